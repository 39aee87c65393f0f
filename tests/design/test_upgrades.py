"""Radiators, exchangers and pipes as decisions."""

import itertools
import json
import math

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.files.upgraded import upgraded_case
from retrofit_pyomo.files.write import stated_tables
from retrofit_pyomo.model.estimate import Duty, Estimator
from retrofit_pyomo.model.layout import period_layouts
from retrofit_pyomo.physics.pipes import velocity_m_s
from retrofit_pyomo.search import choices
from retrofit_pyomo.search.local import LocalSolver
from tests.few_weeks import LONG_AND_FREE, hamlet_tank, on_days
from tests.small_networks import assert_energy_balances, network, producer

EUR_PER_M = {0.0372: 422, 0.0545: 495, 0.0825: 616}
BOILER = [producer("gas_boiler", max_supply_c=75)]
STREET = [("plant", "a", 100, 0.0825), ("a", "b", 150, 0.0545)]
HOUSES = [("a", 300), ("b", 200)]
WASTE_HEAT = {
    "technologies": {
        "waste": {
            "carrier": "waste",
            "efficiency": 1,
            "max_supply_c": 80,
            "quotes": [{"capacity_kw": 400, "investment_eur": 60_000}],
        }
    },
    "carriers": {"waste": {"price_eur_per_kwh": 0.005, "co2_kg_per_kwh": 0}},
}


def pipe_prices(factor=1.0):
    return {"pipe_prices": [{"diameter_m": d, "eur_per_m": factor * eur} for d, eur in EUR_PER_M.items()]}


def planned(case, *ids):
    is_planned = case.pipes.index.isin(ids)
    cells = pd.DataFrame({"planned": is_planned, "diameter_m": case.pipes["diameter_m"].mask(is_planned)})
    return with_columns(case, {"pipes": cells})


def distant_source(price_factor, **settings):
    """Two kilometres away, by two pipes in a row."""
    pipes = [*STREET, ("b", "half", 1000, 0.1), ("far", "half", 1000, 0.1)]
    plant = [producer("gas_boiler", max_supply_c=75, existing_kw=600), producer("waste", "far", max_capacity_kw=400)]
    return planned(
        network(pipes, HOUSES, plant, upgrades=pipe_prices(price_factor), **WASTE_HEAT, **settings), "p2", "p3"
    )


def assert_built_in_costs_the_rest(result, rel=1e-5):
    rest = rp.solve(upgraded_case(result.case, result.upgrades).with_overrides({"today": None}))
    assert rest.total_cost_eur == pytest.approx(result.total_cost_eur - result.cost_split["upgrades_eur"], rel=rel)
    if not result.case.is_hourly:
        assert_energy_balances(result)


@pytest.fixture(scope="module")
def village(cases):
    return rp.solve(rp.load_case(cases / "village-upgrades", {"economics.co2_price_eur_per_kg": 0.3}))


def test_the_village_meets_its_reference_with_whole_pipes_and_nothing_too_small_to_order(village, cases):
    expected = json.loads((cases / "village-upgrades" / "expected.json").read_text())["0.3"]
    assert village.total_cost_eur == pytest.approx(expected["total_cost_eur"], rel=2e-4)
    after = {kind: own.set_index("id")["after"].to_dict() for kind, own in village.upgrades.groupby("kind")}
    assert after["pipe"] == expected["pipes"]
    for kind in ("radiator", "exchanger"):
        assert after[kind] == pytest.approx({c: x for c, x in expected[f"{kind}_factor"].items() if x > 1.05}, abs=0.04)


def test_the_work_is_priced_by_hand_and_paid_at_the_start(village):
    work, peak_kw = village.upgrades, village.case.consumers["peak_kw"]
    by_hand = {"pipe": 36.1 * 437}
    by_hand = [
        by_hand.get(k) or {"radiator": 150, "exchanger": 30}[k] * peak_kw[c] * (x - 1)
        for k, c, x in work[["kind", "id", "after"]].to_numpy()
    ]
    assert work["cost_eur"].tolist() == pytest.approx(by_hand)
    split = village.cost_split
    assert (split["upgrades_eur"], sum(split.values())) == pytest.approx((sum(by_hand), village.total_cost_eur))
    assert village.cash_flow["investment_eur"][0] == pytest.approx(split["investment_eur"] + sum(by_hand))


def test_the_stored_result_has_the_work_list_and_a_case_that_costs_the_rest(village, tmp_path):
    village.write(tmp_path / "out")
    stored = rp.load_result(tmp_path / "out")
    pd.testing.assert_frame_equal(stored.upgrades, village.upgrades)
    assert str(stored) == str(village) and "p3 takes 9.6 bar" in str(village)
    stored.write(tmp_path / "copy")
    built = rp.load_case(tmp_path / "copy" / "upgraded")
    assert built.offers is None and "upgrades" not in built.source.document.data
    rest_eur = village.total_cost_eur - village.cost_split["upgrades_eur"]
    assert rp.solve(built).total_cost_eur == pytest.approx(rest_eur, rel=1e-5)
    features = json.loads((tmp_path / "out" / "network.geojson").read_text())["features"]
    p3 = next(feature["properties"] for feature in features if feature["properties"]["id"] == "p3")
    assert (p3["diameter_m"], p3["upgrade"]) == (0.0431, "wider pipe, 28.5 mm to 43.1 mm")
    assert "The work list" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(("price_factor", "pays"), [(0.2, True), (1e7, False)])
def test_offers_never_cost_anything_and_the_saving_is_against_the_case_without(price_factor, pays):
    plain = network(STREET, HOUSES)
    prices = {"radiator_eur_per_kw": 150 * price_factor, "exchanger_eur_per_kw": 30 * price_factor}
    before, after = rp.solve(plain), rp.solve(plain.with_overrides({"upgrades": prices | pipe_prices(price_factor)}))
    own = after.summary["upgrades"]
    assert own["saving_eur"] == pytest.approx(before.total_cost_eur - after.total_cost_eur, abs=1)
    assert (len(after.upgrades) > 0, own["saving_eur"] > 1000, own["saving_eur"] >= 0) == (pays, pays, True)
    assert pays or not after.alternatives
    drops_k = before.periods["supply_c"] - after.periods["supply_c"]
    assert list(own["supply_drop_k"].values()) == pytest.approx(drops_k.tolist(), abs=0.02)


def test_too_much_lift_and_velocity_are_cured_by_the_cheapest_of_all_combinations():
    limits = {"max_lift_bar": 3, "max_velocity_m_s": 1.5}
    pipes = [("plant", "a", 110, 0.0431), ("a", "b", 120, 0.0285), ("a", "c", 250, 0.0285)]
    plain = network(pipes, [("a", 100), ("b", 140), ("c", 150)], BOILER, network=limits)
    result = rp.solve(plain.with_overrides({"upgrades": pipe_prices()}))
    assert "no design keeps the limits" in result.summary["upgrades"]["why_no_comparison"]

    def total_eur(choice):
        cells = pd.DataFrame({"diameter_m": [bore for bore, _ in choice]}, plain.pipes.index)
        case = with_columns(plain, {"pipes": cells})
        hottest = Estimator(period_layouts(case)["peak"]).state({BOILER[0]["id"]: Duty(1.0, 75.0)}, 0.0)
        fastest_m_s = velocity_m_s(hottest.pipe_kg_s, cells["diameter_m"]).max()
        is_feasible = hottest.dp_bar.max() <= limits["max_lift_bar"] and fastest_m_s <= limits["max_velocity_m_s"]
        return rp.solve(case, search=False).total_cost_eur if is_feasible else math.inf

    options = [[(own, 0), *((d, m * eur) for d, eur in EUR_PER_M.items() if d > own)] for _, _, m, own in pipes]
    prices_eur = {choice: sum(eur for _, eur in choice) for choice in itertools.product(*options)}
    # Running costs differ by less than this between any two networks here, so a dearer one need not be solved.
    within_reach = [c for c, eur in prices_eur.items() if eur < result.cost_split["upgrades_eur"] + 10_000]
    assert result.total_cost_eur == pytest.approx(min(total_eur(c) + prices_eur[c] for c in within_reach), rel=1e-6)


def test_radiators_that_no_producer_can_serve_get_just_the_surface_that_they_need():
    """At 53 °C, with no valve and so any flow, the building's water may reach 53 °C less the exchanger's least gap."""
    substations = {"valve_drop_bar": 0}
    upgrades = {"radiator_eur_per_kw": 1e4, "min_factor_step": 0}
    case = network(
        [], [("plant", 100)], [producer("gas_boiler", max_supply_c=53)], substations=substations, upgrades=upgrades
    )
    hot_c = 53 - 15 / math.expm1(15 / (3 / math.log(5 / 2)))
    excess_k, design_k = (15 / math.log((t - 20) / (t - 35)) for t in (hot_c, 55))
    assert rp.solve(case).upgrades["after"].tolist() == pytest.approx([(design_k / excess_k) ** 1.3], rel=2e-3)
    coarse = rp.solve(case.with_overrides({"upgrades.min_factor_step": 0.5}))
    assert coarse.upgrades["after"].tolist() == pytest.approx([1.5])


def test_a_distant_source_pays_for_a_cheap_main_and_today_has_none():
    result = rp.solve(distant_source(0.3, today={"supply_c": 75}))
    assert sorted(result.upgrades["id"]) == ["p2", "p3"] and result.upgrades["before"].isna().all()
    assert result.design.at["waste@far", "heat_share"] > 0.9
    without_eur = result.summary["upgrades"]["without"]["total_cost_eur"]  # which is today's boiler, run at its best
    assert result.today["best_temperatures"]["total_cost_eur"] == pytest.approx(without_eur, rel=1e-5)


def test_a_distant_source_is_left_and_its_height_then_binds_nothing():
    """90 m of water weigh 8.7 bar. The town is infeasible as it stands, so there is no design to fall back on."""
    case = distant_source(3, network={"max_pressure_bar": 8, "max_lift_bar": 0.6})
    heights = pd.DataFrame({"id": case.nodes, "elevation_m": [90.0 * (node == "far") for node in case.nodes]})
    tables = stated_tables(case) | {"nodes": heights, "periods": case.periods.reset_index()}
    result = rp.solve(
        make_case(case.source.document.data, tables | {"demand": case.demand_kw.rename_axis("period").reset_index()})
    )
    assert result.nodes.set_index("node").loc["far", "supply_bar"].isna().all()
    assert result.upgrades["id"].tolist() == ["p1"] and result.design.at["waste@far", "capacity_kw"] == 0
    assert not result.pipes[result.pipes["pipe"].isin(["p2", "p3"])]["flow_kg_s"].any()
    assert_built_in_costs_the_rest(result)


@pytest.mark.parametrize(("ring_m", "laid"), [(40, ["p3"]), (900, ["p1"])])
def test_a_short_ring_relieves_a_narrow_pipe_and_a_long_one_does_not(ring_m, laid):
    pipes = [("plant", "a", 300, 0.0825), ("a", "b", 600, 0.0372), ("plant", "c", 100, 0.0825), ("c", "b", ring_m, 0.1)]
    case = network(pipes, [*HOUSES, ("c", 200)], BOILER, upgrades=pipe_prices(), network={"max_lift_bar": 1.5})
    result = rp.solve(planned(case, "p3"))
    assert result.upgrades["id"].tolist() == laid
    assert_built_in_costs_the_rest(result, rel=1e-3)  # a loop has several local optima


def test_a_new_street_is_laid_as_far_as_anyone_lives_and_cannot_be_simulated_before():
    pipes = [*STREET, ("b", "c", 200, 0.1), ("c", "field", 50, 0.1)]
    case = planned(network(pipes, [*HOUSES, ("c", 50)], BOILER, upgrades=pipe_prices()), "p2", "p3")
    assert rp.solve(case).upgrades[["id", "after", "cost_eur"]].to_numpy().tolist() == [["p2", 0.0372, 200 * 422]]
    with pytest.raises(UsageError, match="Only planned pipes reach c2"):
        rp.simulate(case, 70)


def test_a_simulation_runs_the_network_as_it_stands():
    result, plain = rp.simulate(distant_source(0.3), 70), rp.simulate(network(STREET, HOUSES, BOILER), 70)
    assert result.periods["lift_bar"].tolist() == pytest.approx(plain.periods["lift_bar"].tolist())
    assert any("as it stands" in warning for warning in result.warnings)


def test_a_route_that_the_solver_cannot_decide_is_warned_of(monkeypatch):
    solve = LocalSolver.solve

    def fails_once_laid(local, start, bounds):
        is_laid = (
            hasattr(local.model, "upgrades")
            and bounds.x_lower[local.nlp.columns(local.model.upgrades.is_laid.values())]
        )
        return None if is_laid else solve(local, start, bounds)

    monkeypatch.setattr(LocalSolver, "solve", fails_once_laid)
    assert "No solve converged with upgrades.is_laid[p2] = 1" in rp.solve(distant_source(0.3)).warnings[-1]


def test_bores_that_were_left_untried_are_warned_of(monkeypatch):
    monkeypatch.setattr(choices, "MOST_BRANCHES", 0)
    case = network(
        [("plant", "a", 500, 0.0285)], [("a", 120)], BOILER, upgrades=pipe_prices(), network={"max_lift_bar": 4}
    )
    result = rp.solve(case)
    assert 0 < result.search["open_share"] < result.cost_split["upgrades_eur"] / result.total_cost_eur
    assert "Not every choice of bores was tried" in result.warnings[-1]


def test_a_script_may_rule_a_route_out():
    model = rp.build_model(distant_source(0.3))
    model.upgrades.is_laid["p2"].fix(0)
    result = rp.solve(model)
    assert result.upgrades.empty and "edited" in result.summary["upgrades"]["why_no_comparison"]


def test_a_replay_runs_the_network_as_it_is_upgraded_and_counts_the_cost(cases):
    cool = {"producers.solar": None, "producers.heat_pump": None, "producers.boiler.max_supply_c": 52}
    case = on_days(
        rp.load_case(cases / "hamlet-year", LONG_AND_FREE | cool | {"upgrades.radiator_eur_per_kw": 150}), [10]
    )
    result = rp.solve(case)
    assert result.cost_split["upgrades_eur"] > 0.02 * result.total_cost_eur
    replay = rp.replay(case, result)
    assert replay.unserved.empty
    own = replay.summary["replayed"]
    once_eur = own["total_cost_eur"] - case.annuity_years * own["annual_running_cost_eur"]
    assert once_eur == pytest.approx(result.cost_split["investment_eur"] + result.cost_split["upgrades_eur"])


def test_radiators_are_sized_with_a_tank_over_the_hours():
    offer = {
        "upgrades.radiator_eur_per_kw": 20,
        "substations.hot_water_share": 0,
        "economics.co2_price_eur_per_kg": 0.5,
    }
    result = rp.solve(hamlet_tank(offer, days=(10, 11, 100)))
    assert result.summary["upgrades"]["saving_eur"] > 100 and (result.upgrades["after"] > 1.05 - 1e-4).all()
    assert_built_in_costs_the_rest(result, rel=1e-3)
