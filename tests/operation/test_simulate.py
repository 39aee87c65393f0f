import pytest

import retrofit_pyomo as rp
from tests.small_networks import assert_energy_balances, network, producer, rows

LINE = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545)]
HOMES = [("a", 200), ("b", 120)]
TWO_SITES = [producer("gas_boiler"), producer("heat_pump", "b")]


def test_at_its_design_point_a_substation_has_its_design_flow_return_and_drop():
    peak = rp.simulate(network([], [("plant", 100)]), 60).periods.iloc[-1]
    assert (peak.flow_kg_s, peak.return_c, peak.lift_bar) == pytest.approx((100 / 4.185 / 18, 42, 0.5), rel=1e-4)


@pytest.mark.parametrize("name", ["awkward", "mesh"])
def test_the_lift_is_the_least_that_serves_everyone(cases, name):
    result = rp.simulate(rp.load_case(cases / name), 70)
    assert result.status == "simulated" and result.verification["passed"]
    assert list(result.periods["supply_c"]) == pytest.approx([70] * len(result.periods))
    assert list(result.consumers.groupby("period")["valve_opening"].max()) == pytest.approx(
        [1] * len(result.periods), 1e-3
    )
    assert_energy_balances(result)


@pytest.mark.parametrize(("quantity", "amounts"), [("heat_kw", [0, 60, 150]), ("flow_kg_s", [0.1, 0.1, 0.1])])
def test_a_second_site_gives_what_it_is_told_to(quantity, amounts):
    result = rp.simulate(network(LINE, HOMES, TWO_SITES), 65, **{quantity: {"heat_pump@b": amounts}})
    assert list(result.producers.query("producer == 'heat_pump@b'")[quantity]) == pytest.approx(amounts)
    assert_energy_balances(result)


def test_two_free_sites_are_refused_with_the_remedy():
    with pytest.raises(rp.UsageError, match="--heat heat_pump@b=100"):
        rp.simulate(network(LINE, HOMES, TWO_SITES), 65)


def test_more_heat_than_the_network_takes_names_the_period():
    with pytest.raises(rp.InfeasibleError, match="mild"):
        rp.simulate(network(LINE, HOMES, TWO_SITES), 65, heat_kw={"heat_pump@b": 100})


def test_a_supply_too_cool_for_the_radiators_is_infeasible():
    with pytest.raises(rp.InfeasibleError, match="peak: c0 needs a supply above"):
        rp.simulate(network(LINE, HOMES), 50)


def test_going_past_the_plants_limits_is_a_warning():
    result = rp.simulate(network(LINE, HOMES, network={"max_lift_bar": 0.35}), 90)
    assert rows(result.producers, "peak").at["gas_boiler@plant", "supply_c"] == pytest.approx(90)
    assert ["lift" in result.warnings[0], "supply temperature by 10 K" in result.warnings[1]] == [True, True]


def test_a_folder_in_place_of_a_case_is_refused():
    with pytest.raises(rp.UsageError, match="load_case"):
        rp.simulate("town", 70)
