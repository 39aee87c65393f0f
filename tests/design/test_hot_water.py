"""Hot water at the substations, worked out by hand for a house on the plant's node."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import operate
from retrofit_pyomo.solvers.config import make_solver
from tests.one_house import one_house, unit
from tests.results.test_verification import Answer
from tests.small_networks import assert_energy_balances, network, rows

CP = 4.185


def house(demand_kw=(6, 10, 100), max_supply_c=80, **substations):
    weights = [1 / len(demand_kw)] * len(demand_kw)
    summer = {"outside_c": [18] + [0] * (len(demand_kw) - 1)}
    return one_house([unit("dirty", max_supply_c=max_supply_c)], demand_kw, weights, summer, substations=substations)


def two_houses(columns, **substations):
    tables = {
        "consumers": pd.DataFrame({"id": ["a", "b"], "node": "plant", "peak_kw": 100} | columns),
        "periods": pd.DataFrame({"id": ["mild", "cold"], "weight": [0.75, 0.25], "outside_c": 0}),
        "demand": pd.DataFrame({"period": ["mild", "cold"], "a": [20, 100], "b": [20, 100]}),
    }
    return make_case({"producers": [unit("gas_boiler")], "substations": substations}, tables)


@pytest.fixture(autouse=True)
def with_the_warning(monkeypatch, summer_c):
    monkeypatch.setattr("retrofit_pyomo.case.warnings.SUMMER_C", summer_c)


@pytest.fixture(scope="module")
def at_design_supply():
    return rp.simulate(house(hot_water_kw=10, min_supply_c=60), 60)


def test_with_no_space_heating_the_circuit_alone_sets_the_flow_and_the_return(at_design_supply):
    summer = at_design_supply.consumers[:2]
    assert summer["flow_kg_s"].tolist() == approx([6 / (CP * 15), 10 / (CP * 15)], rel=1e-5)
    assert summer["return_c"].tolist() == approx([45, 45], abs=1e-4)


def test_at_the_peak_the_radiators_are_at_their_design_point_and_the_valve_takes_both_flows(at_design_supply):
    peak, radiators_kg_s, taps_kg_s = at_design_supply.consumers.iloc[2], 90 / (CP * 18), 10 / (CP * 15)
    assert peak["hot_water_kg_s"] == approx(taps_kg_s)
    assert peak["flow_kg_s"] == approx(radiators_kg_s + taps_kg_s, rel=1e-4)
    assert peak["dp_bar"] == approx(0.3 + 0.2 * ((radiators_kg_s + taps_kg_s) / (100 / (CP * 18))) ** 2, rel=1e-4)


def test_shut_radiators_ask_for_no_temperature():
    """Open, those of 80/40 °C never need less than 60 °C."""
    hot = {"radiator_supply_c": 80, "design_supply_c": 85, "hot_water_return_c": 25, "min_supply_c": 50}
    result = rp.simulate(house([10], 90, hot_water_kw=10, **hot), 50)
    assert result.consumers["flow_kg_s"][0] == approx(10 / (CP * 25), rel=1e-5)


@pytest.mark.parametrize("solver", ["ipopt", "reduced-space", "augmented-lagrangian"])
def test_a_heat_pump_runs_no_hotter_than_the_taps_need(solver):
    case = network([("plant", "a", 300, 0.07)], [("a", 200)], substations={"hot_water_kw": 30}, co2_price=0.5)
    result = rp.solve(case, solver, search=False)
    assert rows(result.consumers, "mild").at["c0", "supply_c"] == approx(65, abs=0.02)
    assert "the hot-water temperature" in result.periods["binding_limits"][0]
    assert_energy_balances(result)


@pytest.mark.parametrize(
    ("period", "changes"),
    [
        ("t2", {"hot_water_kg_s": 0.01}),
        ("t0", {"hot_water_kg_s": -0.01}),
        ("t0", {"flow_kg_s": 0.01, "return_c": 1.42}),
    ],
)
def test_the_verifier_catches_a_wrong_flow_in_either_circuit(at_design_supply, period, changes):
    answer = Answer(at_design_supply)
    assert answer.failed() == {}
    for column, change in changes.items():
        answer.add("consumers", period, "house", column, change)
    assert answer.failed()["taps"] == f"{period}, house"


def test_one_model_serves_hours_with_open_and_with_shut_radiators():
    case = house((40, 45, 50, 70, 100), hot_water_kw=48, min_supply_c=60)
    held = case.with_overrides({"producers.dirty.min_supply_c": 60, "producers.dirty.max_supply_c": 60})
    hours = operate(finished_plant(held, {"dirty": 200}), case.periods, case.demand_kw, make_solver("ipopt"))
    assert hours["return_c"].tolist() == approx(rp.simulate(case, 60).periods["return_c"].tolist(), abs=0.01)
    assert set(hours["failed_checks"]) == {""}


def test_an_hour_too_cool_for_the_taps_falls_short_in_proportion():
    case = house([10, 100], hot_water_kw=10)
    plant = finished_plant(case, {"dirty": 200})
    cool = plant.producers["dirty"].model_copy(update={"max_supply_c": 60})  # as today's plant may be run
    plant = replace(plant, settings=plant.settings.model_copy(update={"producers": (cool,)}))
    summer = operate(plant, case.periods, case.demand_kw, make_solver("ipopt")).iloc[0]
    assert (summer["shortfall_kw"], summer["limit"]) == (approx(10 * (65 - 60) / (65 - 45), rel=1e-4), "temperature")


@pytest.mark.parametrize(
    ("columns", "keys", "hot_water_kw"),
    [
        ({}, {"hot_water_share": 0.25}, [10, 10]),
        ({"hot_water_kw": [3, None]}, {"hot_water_share": 0.25}, [3, 10]),
        ({"hot_water_share": [0.5, None]}, {"hot_water_kw": 7}, [20, 7]),
        ({"hot_water_kw": [0, None]}, {"hot_water_kw": 7}, [0, 7]),
    ],
)
def test_a_consumers_own_figure_wins_and_a_share_is_of_the_mean_demand(columns, keys, hot_water_kw):
    consumers = two_houses(columns, **keys).consumers
    assert consumers["hot_water_kw"].tolist() == approx(hot_water_kw)
    assert consumers["min_supply_c"].fillna(0).tolist() == [65 * bool(kw) for kw in hot_water_kw]


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({}, {"hot_water_kw": 5, "hot_water_share": 0.2}, "Remove one of them"),
        ({"hot_water_kw": 5, "hot_water_share": 0.2}, {}, "Remove one of them"),
        ({}, {"hot_water_share": 20}, "hot_water_share is 20, above the limit of 1. If this is in per cent"),
        ({}, {"hot_water_share": "some"}, 'hot_water_share is "some", which is neither a number nor "profile"'),
        ({}, {"hot_water_share": "profile"}, "no standard profile shapes the demand of a, b"),
        ({"hot_water_kw": [120, 5]}, {}, "leaves the radiators nothing"),
        ({}, {"hot_water_kw": 5, "min_supply_c": 45}, r"min_supply_c \(45\) must be above hot_water_return_c"),
        ({}, {"hot_water_kw": 5, "min_supply_c": 85}, "min_supply_c is 85 for its hot water"),
    ],
)
def test_contradictions_are_refused(columns, keys, message):
    with pytest.raises(rp.CaseError, match=message):
        two_houses(columns, **keys)


@pytest.mark.parametrize(
    ("keys", "warns"), [({}, True), ({"hot_water_kw": 0}, False), ({"hot_water_share": 0.2}, False)]
)
def test_summer_demand_with_no_word_on_hot_water_gets_a_warning(keys, warns):
    assert any("no hot water" in warning for warning in house(**keys).warnings) == warns


def test_a_standard_profile_knows_its_share_and_an_aggregated_case_keeps_it(tmp_path):
    bdew = pytest.importorskip("demandlib.bdew")
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    outside_c = pd.Series(20 - abs(hours.dayofyear - 183) / 8 + hours.hour / 12, hours)
    (year := tmp_path / "year").mkdir()
    outside_c.rename("outside_c").to_csv(year / "weather.csv", index_label="time")
    (year / "consumers.csv").write_text("id,node,annual_mwh,profile\na,plant,87.6,apartments\n")
    (year / "case.toml").write_text('producers = [{ id = "b", technology = "gas_boiler", node = "plant" }]')
    assert 'hot_water_share = "profile"' in rp.load_case(year).warnings[0]
    case = rp.load_case(year, {"substations.hot_water_share": "profile"})

    # demandlib scales each profile to a sum of 1, so the whole is a mix of the two parts.
    kind = {"temperature": outside_c, "shlp_type": "MFH", "building_class": 11, "wind_class": 0}
    whole, rooms, taps = (
        bdew.HeatBuilding(hours, **kind, **part).get_normalized_bdew_profile()
        for part in ({}, {"ww_incl": False}, {"ww_only": True})
    )
    share = ((whole - rooms) / (taps - rooms)).median()
    assert case.consumers.at["a", "hot_water_kw"] == approx(10 * share, rel=0.01)
    write_case(case, tmp_path / "periods")
    assert rp.load_case(tmp_path / "periods").consumers.at["a", "hot_water_kw"] == approx(10 * share, rel=0.01)
