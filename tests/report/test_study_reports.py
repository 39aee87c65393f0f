import numpy as np
import pandas as pd
import pytest

from retrofit_pyomo.case.settings import CO2_CAP, CO2_PRICE
from retrofit_pyomo.report.compare import compare_report
from retrofit_pyomo.report.pareto import pareto_report
from retrofit_pyomo.report.replay import replay_report
from retrofit_pyomo.report.sweep import sweep_report
from retrofit_pyomo.results.answer import heat_column

LIFT = "network.max_lift_bar"


@pytest.fixture
def sweep(point, markup):
    return sweep_report(
        markup,
        [
            point({LIFT: 10, CO2_PRICE: 0.3}, 4e6, 0.06, 0.9, markup, warnings=["Too large."]),
            point({LIFT: 10, CO2_PRICE: 0.0}, 2e6, 0.2, 0.0, markup),
            point({LIFT: 10, CO2_PRICE: 0.1}, 3e6, 0.1, 0.5, markup),
            point({LIFT: 6, CO2_PRICE: 0.0}, 2.2e6, 0.21, 0.0, markup),
            point({LIFT: 6, CO2_PRICE: 0.1}),
            point({LIFT: 6, CO2_PRICE: 0.3}, 4.4e6, 0.07, 0.8, markup),
        ],
    )


@pytest.fixture
def front(point, markup):
    figures = (None, 2e6, 0.2, 0.0), (0.05, 3e6, 0.05, 1.0), (0.15, 2.6e6, 0.15, 0.3), (0.1, 2.62e6, 0.1, 0.7)
    points = [
        point({CO2_CAP: cap}, *others, markup, **({"marginal_abatement_cost_eur_per_t": 321.0} if cap == 0.15 else {}))
        for cap, *others in figures
    ]
    return pareto_report(markup, [*points, point({CO2_CAP: 0.01})])


@pytest.fixture
def comparison(markup):
    rows = [
        ("a", "quick", "optimal", 100.0, 10, 1.0, ""),
        ("a", markup, "optimal", 100.1, 40, 3.0, ""),
        ("a", "absent", "missing", None, None, None, "It is not installed."),
        (markup, "quick", "optimal", 210.0, 10, 1.0, ""),  # a worse local optimum, so it has not solved the case
        (markup, markup, "optimal", 200.0, 50, 8.0, ""),
        (markup, "absent", "missing", None, None, None, "It is not installed."),
    ]
    runs = pd.DataFrame(rows, columns=["case", "solver", "status", "total_cost_eur", "iterations", "seconds", "reason"])
    histories = {
        ("a", "quick"): pd.DataFrame({"cost_eur": [150, 99, 100], "infeasibility": [1, 0.01, 0]}),
        ("a", markup): pd.DataFrame({"cost_eur": [np.inf, *np.linspace(180, 100.1, 39)]}),
    }
    return compare_report(runs, histories)


@pytest.fixture
def replay(markup):
    """Makes the report of two days at 100 kW, from the hours that fall short."""

    def report(shortfall_kw, **changes):
        hours = pd.DataFrame({"time": pd.date_range("2023-01-31", periods=48, freq="h", tz="Etc/GMT-1")})
        hours = hours.assign(outside_c=-6.0, demand_kw=100.0, limit="capacity")
        hours["shortfall_kw"] = pd.Series(shortfall_kw, dtype=float).reindex(hours.index, fill_value=0.0)
        hours["heat_kw"] = hours[heat_column(markup)] = 100 - hours["shortfall_kw"]
        unserved = hours[hours["shortfall_kw"] > 0]
        curve = pd.DataFrame(
            {"outside_c": [-7.0, -6], "hours": 24, "supply_c": [61.0, 58], "return_c": 40, "lift_bar": 2}
        )
        curve = curve.assign(lowest_supply_c=55, highest_supply_c=65)
        figures = {"total_cost_eur": 1e6, "lcoh_eur_per_kwh": 0.05, "co2_kg_per_kwh": 0.1, "annual_heat_mwh": 4.8}
        figures |= {"annual_running_cost_eur": 50_000, "annual_co2_t": 200, "annual_heat_loss_mwh": 0}
        summary = {
            "name": markup,
            "estimated": figures,
            "replayed": figures | {"annual_running_cost_eur": 52_000, "annual_co2_t": 190},
            "producers": {markup: {"capacity_kw": 100, "heat_share": 1, "estimated_heat_share": 1}},
            "hours": 48,
            "solved_hours": 48,
            "is_planned": False,
            "unserved_hours": len(unserved),
            "unserved_mwh": unserved["shortfall_kw"].sum() / 1e3,
            "curtailed_mwh": 0,
            "warnings": [],
        }
        return replay_report(summary | changes, hours, curve, unserved)

    return report


def test_a_sweep_has_the_papers_figures_against_the_price(sweep, html):
    page = html(sweep)
    assert page.headline == "How the best plant changes with max lift and CO₂ price"
    assert page.traces("Capacity")["boiler"]["y"] == [1000, 500, 100]
    assert page.traces("Share of the heat")["boiler"]["y"] == [100, 50, 10]
    assert page.traces("Cost by producer")["boiler"]["y"] == [2, 1.5, 0.4]
    assert page.traces("Emissions by producer")["boiler"]["y"] == [200, 50, 6]
    assert 'href="1%20%23/report.html"' in sweep


def test_a_failed_point_is_a_gap_with_its_reason(sweep, html, markup):
    page = html(sweep)
    lines = list(page.traces("Total cost").values())
    assert [(line["x"], line["y"]) for line in lines] == [([0, 0.1, 0.3], [2, 3, 4]), ([0, 0.1, 0.3], [2.2, None, 4.4])]
    assert f"6 0.1 infeasible {markup} is too cold." in page.text
    assert "Too large. (max lift 10 bar, CO₂ price 0.3 €/kg)" in page.text


def test_a_sweep_at_one_price_runs_along_its_other_key(point, html):
    key = "producers.heat_pump.capacity_kw"
    page = html(sweep_report("town", [point({CO2_PRICE: 0.1, key: size}, 1e6) for size in (500, None)]))
    for _, chart in page.figures:
        axis = chart["layout"]["xaxis"]
        assert axis["title"]["text"] == "heat_pump capacity (kW)"
        assert dict(zip(axis["tickvals"], axis["ticktext"], strict=True)) == {0: "500", 1: "none"}
    assert "In every run: CO₂ price 0.1 €/kg" in page.text


@pytest.mark.parametrize("report", [sweep_report, pareto_report])
def test_a_study_of_one_run_or_with_no_answer(report, point, html):
    assert html(report("town", [point({CO2_PRICE: 0.1})])).headline == "No run found an answer."
    assert "500 kW 500 kW 1,000,000" in html(report("town", [point({}, 1e6)])).text


def test_a_front_shows_the_plant_along_it(front, html):
    page = html(front)
    assert page.headline == "Cutting CO₂ by 75 % costs 1 million € more."
    assert page.traces("Capacity")["boiler"]["y"] == [1000, 700, 300, 0]
    assert page.traces("The cheapest design found for each level of CO₂")["only a cap finds it"]["x"] == [150]
    assert "150.0 321" in page.text
    assert "10.0 infeasible" in page.text


def test_performance_profiles_count_only_the_best_cost(comparison, html, markup):
    page = html(comparison)
    quick, steady, absent = ((trace["x"], trace["y"]) for trace in page.traces("By time").values())
    assert quick == ([1, 4.5], [50, 50])
    assert steady == ([1, 3, 4.5], [50, 100, 100])
    assert absent == ([1, 4.5], [0, 0])
    assert page.headline == f"{markup} solved 2 of 2 cases."
    assert "It is not installed." in page.text


def test_convergence_is_the_distance_from_the_best_cost(comparison, html):
    assert html(comparison).traces("Distance from the best cost")["quick"]["y"] == pytest.approx([50, 1, 0], abs=1e-9)


def test_a_comparison_in_which_nothing_ran(html):
    run = {"case": "a", "solver": "s", "status": "failed", "total_cost_eur": None, "iterations": None, "seconds": None}
    assert html(compare_report(pd.DataFrame([run]), {})).headline == "No solver found a verified answer."


def test_a_replay_sets_the_year_beside_the_estimate(replay, html):
    page = html(replay({}))
    assert page.headline == "The design serves every hour of the year."
    assert "52,000 € a year to operate, 4.0 % above the estimate" in page.text
    assert "190 tonnes of CO₂, 5.0 % below the estimate" in page.text
    assert "Outside (°C) −7 −6 Mean supply (°C) 61 58" in page.text
    assert "that could be solved" in html(replay({}, solved_hours=47)).headline


def test_a_replay_lists_the_hours_that_fall_short(replay, html):
    page = html(replay({24: 30.0, 25: 10.0}))
    assert page.headline == "The design falls short in 2 hours of the year."
    assert "2023-02-01 00:00 −6.0 100 30.0 capacity" in page.text
    heat, short = page.traces("Who supplies the heat, day by day").values()
    assert (heat["y"], short["x"]) == ([2.4, 2.36], ["2023-02-01"])


@pytest.mark.parametrize("study", ["sweep", "front", "comparison", "replay"])
def test_each_opens_offline_and_keeps_ids_as_text(study, request, opened, markup):
    made = request.getfixturevalue(study)
    page = opened(made({24: 30.0}) if callable(made) else made)
    assert markup in page.locator(".legendtext").all_text_contents()
    assert markup in page.locator(".producer").all_text_contents()
