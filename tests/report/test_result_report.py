import re
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.report.result import result_report
from retrofit_pyomo.results.verification.verify import CHECKS


@pytest.fixture
def changed(village, html):
    """The village's report, with other keys in its summary. None takes a key out."""

    def report(**keys):
        summary = {key: value for key, value in (village.summary | keys).items() if value is not None}
        return html(result_report(replace(village, summary=summary)))

    return report


def test_it_leads_with_the_answer_and_any_warning(village, changed):
    page = changed(warnings=["The river may freeze."])
    pump_kw, boiler_kw = village.design["capacity_kw"][["heat_pump", "boiler"]]
    assert page.headline == f"Build a heat pump of {pump_kw:,.0f} kW and a gas boiler of {boiler_kw:,.0f} kW."
    lead = page.text[: page.text.index("The plant and its cost")]
    assert "costs 4.11 million € over 30 years" in lead  # as in the case's expected.json
    assert f"emits {village.annual_co2_t:.0f} tonnes" in lead
    assert "The river may freeze." in lead
    assert "no proof" in page.text


def test_the_charts_add_up_to_the_result(village, changed):
    page = changed()
    costs = page.traces("Where the money goes over 30 years")
    assert 1e6 * sum(sum(trace["x"]) for trace in costs.values()) == pytest.approx(village.total_cost_eur, rel=1e-5)
    heat = page.traces("Who supplies how much")
    needed_kw = village.periods["demand_kw"] + village.periods["heat_loss_kw"]
    assert list(pd.DataFrame([trace["y"] for trace in heat.values()]).sum()) == pytest.approx(list(needed_kw), rel=1e-4)
    blocks = page.traces("Load duration curve")["periods"]
    assert blocks["text"] == ["winter", "autumn", "spring", "summer"]
    area_mwh = sum(hours * kw for hours, kw in zip(blocks["width"], blocks["y"], strict=True)) / 1e3
    assert area_mwh == pytest.approx(village.annual_heat_mwh, rel=1e-5)


def test_every_axis_with_figures_has_a_unit_and_a_producer_one_colour(changed):
    page, colours = changed(), set()
    for _, chart in page.figures:
        for axis in (chart["layout"]["xaxis"], chart["layout"]["yaxis"]):
            assert "ticktext" in axis or re.search(r"\(.+\)$", axis["title"]["text"])
        colours |= {trace["marker"]["color"] for trace in chart["data"] if trace["name"] == "heat pump"}
    assert colours == {plant["colour"] for plant in page.network["plants"] if plant["id"] == "heat_pump"}


def test_a_year_is_drawn_hour_by_hour_with_its_periods(cases, html):
    case = rp.load_case(cases / "hamlet-year", {"time.periods": 2, "producers.solar.area_m2": 100})
    page = html(result_report(rp.solve(case, search=False)))
    curve, load_kw = page.traces("Load duration curve")["every hour"], case.year.demand_kw.sum(axis=1)
    assert (curve["x"][0], curve["x"][-1]) == (1, len(load_kw))
    assert (curve["y"][0], curve["y"][-1]) == pytest.approx((load_kw.max(), load_kw.min()))
    assert f"miss the line by {100 * case.year.duration_curve_error:.1f} %" in page.text
    assert "a solar field of 100 m²" in page.headline


def test_a_close_design_that_is_cleaner_is_in_the_lead(village, changed):
    producers = {"boiler": {"capacity_kw": 0.0}, "heat_pump": {"capacity_kw": 1834.0}}
    other = {"total_cost_eur": 4.2e6, "extra_cost_share": 0.004, "producers": producers}
    text = changed(alternatives=[other | {"co2_kg_per_kwh": 0.75 * village.co2_kg_per_kwh}]).text
    assert "Another design emits 25 % less CO₂, and its cost differs by only +0.40 %" in text
    assert "Alternative 1 not built 1,834 kW 4,200,000" in text


@pytest.mark.parametrize(
    ("search", "words"), [({"cut_short": True}, "before the time ran out"), ({"enabled": False}, "one local solve")]
)
def test_a_lesser_search_is_admitted(village, changed, search, words):
    assert words in changed(search=village.search | search).text


def test_a_simulation_recommends_nothing(changed):
    page = changed(status="simulated", search=None, alternatives=None, solver=None)
    assert "Nothing was optimised" in page.text
    assert not re.search("Build|best design|came close|search", page.text)


def test_a_failed_check_takes_the_headline(village, changed):
    checks = {"mass": {"residual": float("inf"), "limit": 0.01, "unit": "%", "where": "peak, n1"}}
    page = changed(status="failed", verification={"passed": False, "checks": checks, "not_checked": ["total_cost"]})
    assert "failed verification" in page.headline
    assert "peak, n1 failed" in page.text
    assert "could not be checked: total cost" in page.text
    assert "best design" not in page.text


def test_every_check_has_plain_words():
    assert all(" " in check.title for check in CHECKS.values())


@pytest.mark.parametrize(("eur_per_t", "words"), [(212.0, "costs 212 € beyond that price."), (0.0, "at no extra cost")])
def test_a_cap_comes_with_its_price(village, html, eur_per_t, words):
    case = village.case.with_overrides({"economics.co2_cap_kg_per_kwh": 0.08})
    summary = village.summary | {"marginal_abatement_cost_eur_per_t": eur_per_t}
    text = html(result_report(replace(village, case=case, summary=summary))).text
    assert "capped at 80 g per kWh" in text
    assert words in text


def test_the_saving_against_today_and_the_part_of_temperatures(changed):
    def run(eur, co2_t):
        return {"total_cost_eur": eur, "annual_co2_t": co2_t, "supply_c": {"shut": None, "mild": 70.0, "cold": 80.0}}

    runs = {"as_run": run(6e6, 800), "best_temperatures": run(5.5e6, 760), "new_design": run(4e6, 300)}
    savings = {"saving_eur": 2e6, "saving_co2_t_per_year": 500}
    savings |= {"temperature_saving_eur": 5e5, "temperature_saving_co2_t_per_year": 40}
    text = changed(today=runs | savings).text
    assert "it saves 2 million € over 30 years, and emits 500 tonnes less CO₂" in text
    assert "25 % of the saving in cost comes from temperatures alone" in text
    assert "as it is run 70 to 80 6,000,000" in text
    text = changed(today=runs | dict.fromkeys([*savings, "as_run"])).text
    assert "as it is run no figure; a warning says why" in text
    assert "it saves" not in text


def test_the_ranking_of_improvements(changed, markup):
    substations = [{"consumer": markup, "measure": "larger_exchanger", "saving_eur": 12345.6}]
    ranking = {"caveat": "Only a first guess.", "measures": {"larger_exchanger": "half as much again"}}
    text = changed(improvements=ranking | {"substations": substations, "pipes": []}).text
    assert f"{markup} larger exchanger 12,346" in text
    assert "Only a first guess." in text


def test_a_period_with_no_demand_stands_still(odd, html):
    page = html(result_report(odd))
    assert "shut 2,190 22.0 0 The network stands still." in page.text
    assert page.network["periods"][0]["path"] is None
    assert not re.search(r"\b(nan|None)\b", page.text)


def test_a_case_with_no_pipes_has_no_map(html):
    tables = {
        "consumers": pd.DataFrame({"id": ["hall"], "node": "plant", "peak_kw": 100}),
        "periods": pd.DataFrame({"id": ["always"], "weight": 1, "outside_c": 0}),
        "demand": pd.DataFrame({"period": ["always"], "hall": 100}),
    }
    case = make_case({"producers": [{"id": "boiler", "technology": "gas_boiler", "node": "plant"}]}, tables)
    page = html(result_report(rp.solve(case, search=False)))
    assert page.headline == "Build a gas boiler of 100 kW."
    assert "This case has no pipes" in page.text
    assert 'id="map"' not in page.source


def test_the_same_result_gives_the_same_page(odd):
    assert result_report(odd) == result_report(odd)


def test_a_result_with_no_case_is_refused(village):
    with pytest.raises(UsageError, match=r"report\.html"):
        result_report(replace(village, case=None))


def test_plotly_is_read_and_never_imported():
    script = "from retrofit_pyomo.report import page; import sys; page._plotly_js(); print('plotly' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
