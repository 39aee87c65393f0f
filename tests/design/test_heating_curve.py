"""An imposed and a monotone heating curve. The periods are at 14, 0 and −10 °C."""

import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import operate
from retrofit_pyomo.solvers.config import make_solver
from tests.results.test_verification import Answer
from tests.small_networks import network, producer

CURVE = [[10, 55], [-10, 75]]
CURVE_C = [55, 65, 75]


def street(curve, producers=None, **keys):
    """A long pipe, so that the taps need a hotter supply in the mild period than the radiators do in the cold one."""
    own = producers or [producer("gas_boiler")]
    return network([("plant", "a", 1500, 0.1)], [("a", 300)], own, network={"heating_curve": curve}, **keys)


@pytest.mark.parametrize("solver", ["ipopt", "reduced-space"])
def test_the_supply_follows_the_pairs_and_is_level_beyond_them(solver):
    result = rp.solve(street(CURVE), solver, search=False)
    assert result.periods["supply_c"].tolist() == approx(CURVE_C, abs=0.01)
    assert Answer(result).failed({"network.heating_curve": [[10, 55], [-10, 75.02]]}) == {
        "heating_curve": "peak, plant"
    }


def test_each_site_that_runs_follows_it_and_one_that_is_too_cool_stands_idle():
    sites = [producer("gas_boiler"), producer("heat_pump", "a", max_supply_c=70)]
    units = rp.solve(street(CURVE, sites, co2_price=0.5)).producers.set_index(["producer", "period"])
    assert units.loc["heat_pump@a", "supply_c"].fillna(0).tolist() == approx([55, 65, 0], abs=0.01)
    assert units.at[("gas_boiler@plant", "peak"), "supply_c"] == approx(75, abs=0.01)


def test_a_monotone_curve_is_never_hotter_on_a_warmer_day():
    free, monotone = (rp.solve(street(curve, substations={"hot_water_kw": 30})) for curve in (None, "monotone"))
    assert free.periods["supply_c"][0] > free.periods["supply_c"][1] + 1
    assert monotone.periods["supply_c"].diff().min() == approx(0, abs=0.01)
    assert monotone.total_cost_eur > free.total_cost_eur
    assert Answer(free).failed({"network.heating_curve": "monotone"}).keys() == {"heating_curve"}


def test_a_curve_that_is_too_cool_is_named():
    with pytest.raises(rp.InfeasibleError, match=r"peak: network.heating_curve gives 56.0 °C at -10.0 °C .* Raise the"):
        rp.solve(street([[0, 56]]))


def test_replayed_hours_follow_it_and_a_simulation_and_todays_plant_do_not():
    case = street(CURVE, [producer("gas_boiler", existing_kw=500)], today={"supply_c": 78})
    plant = finished_plant(case, {"gas_boiler@plant": 500})
    assert operate(plant, case.periods, case.demand_kw, make_solver("ipopt"))["supply_c"].tolist() == approx(CURVE_C)
    assert list(rp.solve(case).today["as_run"]["supply_c"].values()) == approx([78] * 3)
    assert "limit on heating curve by 23 K (mild, plant)" in rp.simulate(case, 78).warnings[0]


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ("rising", 'neither "monotone" nor pairs'),
        ([70, 60], 'neither "monotone" nor pairs'),
        ([], 'neither "monotone" nor pairs'),
        ([[55, 10], [75, -10]], "put the outside temperature first"),
        ([[0, 343]], "If this is in kelvin"),
        ([[0, 70], [0, 60]], "an outside temperature twice"),
        ([[-10, 90], [10, 70]], 'gives 90.0 °C in "peak", but no producer that reaches c0 supplies more than 80'),
        (CURVE, 'gives 55.0 °C in "mild", but c0 has a min_supply_c of 65'),
    ],
)
def test_contradictions_are_refused(curve, message):
    with pytest.raises(rp.CaseError, match=message):
        street(curve, substations={"hot_water_kw": 30})
