"""Each tariff, subsidy and yearly limit, against a hand calculation."""

import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.results.verification.verify import verify
from tests.one_house import ANNUITY, CARRIERS, LIFETIME_HOURS, heater, one_house, unit
from tests.small_networks import network, producer


def tariff(**carriers):
    return {name: CARRIERS[name] | keys for name, keys in carriers.items()}


def test_a_fee_is_added_to_the_price():
    periods = {"demand_kw": (100, 50), "weights": (0.5, 0.5), "columns": {"fee": [0.01, 0.004]}}
    result = rp.solve(one_house([unit("dirty")], carriers=tariff(coal={"fee_eur_per_kwh": "fee"}), **periods))
    assert result.cost_split["energy_eur"] == approx((100 * 0.04 + 50 * 0.034) / 2 * LIFETIME_HOURS)


def test_a_carriers_own_co2_price_stays_while_the_cases_is_swept():
    carriers = tariff(coal={"co2_price_eur_per_kg": 0.02}, wood={"co2_kg_per_kwh": 0.1})
    producers = [unit("dirty", capacity_kw=60), unit("clean", capacity_kw=40)]
    study = rp.sweep(one_house(producers, demand_kw=(99.999,), carriers=carriers), co2_price_eur_per_kg=[0, 0.3])
    hourly_eur = [60 * 0.2 * 0.02, 60 * 0.2 * 0.02 + 40 * 0.1 * 0.3]
    assert (study.table["co2_eur"] / LIFETIME_HOURS).tolist() == approx(hourly_eur, rel=1e-4)


CHARGE = {"capacity_charge_eur_per_kw_year": 40}
WITH_A_PEAK = {"demand_kw": (100, 200), "weights": (1, 0)}
BOTH = [unit("dirty", existing_kw=100), unit("clean", existing_kw=100)]


def failing(result, overrides):
    """The checks that the result fails in a stricter case."""
    sizes = result.design["capacity_kw"].to_dict()
    checks = verify(result.case.with_overrides(overrides), result, sizes, result.total_cost_eur)["checks"]
    return [name for name, check in checks.items() if check["residual"] > check["limit"]]


def test_a_capacity_charge_is_paid_on_the_peaks_simultaneous_draw():
    keys = {"carriers": tariff(coal=CHARGE), "technologies": {"dirty": heater("coal", 100, efficiency=0.8)}}
    case = one_house([unit("dirty")], peak={"simultaneity": 0.9}, **keys, **WITH_A_PEAK)
    for result in (rp.solve(case), rp.simulate(case, 70)):
        assert result.carriers["coal"] == approx({"annual_mwh": 125 * 8.76, "highest_draw_kw": 225})
        assert result.cost_split["capacity_charge_eur"] == approx(40 * 225 * ANNUITY)
        assert result.total_cost_eur == approx(180 * 100 + 40 * 225 * ANNUITY + 125 * 0.03 * LIFETIME_HOURS)
    assert failing(result, {"carriers.coal.capacity_charge_eur_per_kw_year": 41}) == ["total_cost"]


def test_a_capacity_charge_moves_the_peak_to_another_carrier_but_not_in_todays_plant():
    producers = [unit("dirty", existing_kw=200), unit("clean")]  # a kW of wood costs 300 €, and the charge 615 €
    case = one_house(producers, carriers=tariff(coal=CHARGE), today={"supply_c": 70}, **WITH_A_PEAK)
    result = rp.solve(case)
    assert result.design["capacity_kw"].tolist() == approx([200, 100], rel=1e-5)
    assert result.today["saving_eur"] == approx(100 * (40 * ANNUITY - 300), rel=1e-4)


def test_the_pumps_count_towards_the_draw_of_electricity():
    result = rp.solve(network([("plant", "a", 300, 0.06)], [("a", 300)], carriers={"electricity": CHARGE}))
    heat_pump = result.producers[result.producers["producer"] == "heat_pump@plant"]
    draw_kw = (heat_pump["input_kw"].to_numpy() + result.periods["pump_kw"]).max()
    assert result.cost_split["capacity_charge_eur"] == approx(40 * draw_kw * ANNUITY, rel=1e-5)
    assert (result.design["capacity_charge_eur"] > 0).all()


@pytest.mark.parametrize("solver", ["ipopt", "reduced-space"])
def test_a_limited_fuel_is_used_up_and_has_a_price(solver):
    result = rp.solve(one_house(BOTH, carriers=tariff(coal={"max_mwh_per_year": 219})), solver)
    assert result.total_cost_eur == approx((25 * 0.03 + 75 * 0.05) * LIFETIME_HOURS, rel=1e-4)
    assert result.limit_prices_eur_per_kwh == approx({"carriers.coal.max_mwh_per_year": 0.02}, rel=1e-3)
    assert failing(result, {"carriers.coal.max_mwh_per_year": 218}) == ["yearly_supply"]


def test_a_renewable_share_counts_each_carriers_own():
    keys = {"carriers": tariff(wood={"renewable_share": 0.8}), "economics": {"min_renewable_share": 0.4}}
    result = rp.solve(one_house(BOTH, today={"supply_c": 70}, **keys))
    assert (result.renewable_share, *result.design["heat_share"]) == approx((0.4, 0.5, 0.5))
    assert result.limit_prices_eur_per_kwh == approx({"economics.min_renewable_share": 0.02 / 0.8}, rel=1e-4)
    assert result.today["as_run"]["total_cost_eur"] == approx(100 * 0.03 * LIFETIME_HOURS)
    assert failing(result, {"economics.min_renewable_share": 0.41}) == ["renewable_share"]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (
            {"carriers": tariff(coal={"max_mwh_per_year": 400})},
            "needs 525.6 MWh of coal, and its max_mwh_per_year is 400",
        ),
        (
            {"carriers": tariff(wood={"renewable_share": 1}), "economics": {"min_renewable_share": 0.5}},
            "min_renewable_share is 0.5, and the most that we could reach is 0.4",
        ),
    ],
)
def test_a_yearly_limit_that_cannot_be_kept_is_named_and_a_simulation_warns(keys, reason):
    case = one_house([unit("dirty"), unit("clean", max_capacity_kw=40)], **keys)
    with pytest.raises(rp.InfeasibleError, match=reason):
        rp.solve(case)
    assert "goes past the case's limit on" in rp.simulate(case, 70).warnings[0]


def test_only_the_available_share_runs_or_counts_as_reserve():
    case = one_house([unit("dirty", availability=0.8)], peak={"reserve_margin": 0.1})
    result = rp.solve(case)
    assert result.design.at["dirty", "capacity_kw"] == approx(110 / 0.8)
    assert failing(result, {"producers.dirty.availability": 0.79}) == ["reserve"]
    assert failing(result, {"producers.dirty.availability": 0.7, "peak.reserve_margin": 0}) == ["capacity"]
    assert rp.simulate(case, 70).design.at["dirty", "capacity_kw"] == approx(100 / 0.8)
    with pytest.raises(rp.InfeasibleError, match=r"lacks 20\.0 kW of it \(dirty 100 kW at an availability of 0\.8\)"):
        rp.solve(case.with_overrides({"producers.dirty.max_capacity_kw": 100, "peak.reserve_margin": 0}))


def test_a_unit_that_is_out_of_service_leaves_the_period_to_another():
    periods = {"demand_kw": (100, 40), "weights": (0.5, 0.5), "columns": {"open": [1, 0]}}
    case = one_house([unit("dirty", availability="open"), unit("clean")], **periods)
    assert rp.solve(case).design["capacity_kw"].tolist() == approx([100, 40], rel=1e-5)
    assert rp.simulate(case, 70).design["capacity_kw"].tolist() == approx([0, 100])
    with pytest.raises(rp.UsageError, match="dirty is not available in t1"):
        rp.simulate(case, 70, heat_kw={"dirty": 20})


@pytest.mark.parametrize(
    ("keys", "subsidy_eur"),
    [
        ({"subsidy_share": 0.4, "lifetime_years": 15}, 4000),
        ({"subsidy_share": 0.4, "existing_kw": 60, "remaining_years": 5}, 1600),
        ({"subsidy_eur_per_kwh": 0.01, "subsidy_years": 10}, 8760 * (1 - 1.05**-10) / 0.05),
        ({"subsidy_eur_per_kwh": 0.01, "subsidy_years": 50}, LIFETIME_HOURS),
        ({"subsidy_eur_per_kwh": 0.01}, LIFETIME_HOURS),
    ],
)
def test_a_subsidy_is_paid_on_the_first_investment_or_on_the_heat_of_so_many_years(keys, subsidy_eur):
    result = rp.solve(one_house([unit("dirty", **keys)]))
    assert result.cost_split["subsidy_eur"] == approx(-subsidy_eur)
    coal_eur = 3 * LIFETIME_HOURS
    assert result.total_cost_eur == approx(result.cost_split["investment_eur"] + coal_eur - subsidy_eur)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"subsidy_years": 10}, "subsidy_years is how long subsidy_eur_per_kwh is paid"),
        ({"subsidy_share": 40}, "subsidy_share is 40.*per cent"),
        ({"subsidy_share": 0.95, "lifetime_years": 60}, "would earn money. Give at most 0.88"),
        ({"availability": 95}, "availability is 95.*per cent"),
        ({"availability": "open"}, 'availability needs the column "open"'),
    ],
)
def test_a_producers_keys_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(rp.CaseError, match=words):
        one_house([unit("dirty", **keys)])


def test_wasting_renewable_heat_to_reach_the_share_gets_a_warning():
    """The stove is full in the cold, so only more losses in mild weather can raise its share."""
    producers = [producer("gas_boiler"), producer("stove", id="stove", capacity_kw=80)]
    own = {"carriers": tariff(wood={"renewable_share": 1}), "technologies": {"stove": heater("wood", 300)}}
    case = network([("plant", "a", 500, 0.08)], [("a", 300)], producers, **own)
    free = rp.solve(case)
    forced = rp.solve(case.with_overrides({"economics.min_renewable_share": free.renewable_share + 0.01}))
    assert forced.periods.at[0, "supply_c"] > free.periods.at[0, "supply_c"] + 5
    assert ["waste heat" in " ".join(result.warnings) for result in (free, forced)] == [False, True]


def test_a_solar_field_yields_its_available_share_and_counts_as_renewable():
    producers = [producer("gas_boiler"), producer("solar_thermal", id="sun", area_m2=20)]
    sunny = {"periods": {"irradiance_w_m2": [700, 0, 0]}, "economics": {"min_renewable_share": 0.01}}
    case = network([("plant", "a", 100, 0.08)], [("a", 300)], producers, **sunny)
    whole, half = (rp.solve(case.with_overrides({"producers.sun.availability": share})) for share in (1, 0.5))
    assert half.design.at["sun", "annual_heat_mwh"] == approx(whole.design.at["sun", "annual_heat_mwh"] / 2)
    assert half.renewable_share == approx(half.design.at["sun", "heat_share"])
