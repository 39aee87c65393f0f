import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.report.result import result_report
from tests.design.test_stages import DEAR_COAL
from tests.one_house import one_house, unit


def test_the_report_shows_what_stands_when_and_how_each_stage_runs(html):
    plant = [unit("dirty", existing_kw=100, keep=False, remaining_years=10), unit("clean", lifetime_years=15)]
    page = html(result_report(rp.solve(one_house(plant, stages=DEAR_COAL))))
    timeline = dict(page.figures)["The plant over time"]["data"]
    assert [(band["base"], band["x"]) for band in timeline[:2]] == [([2030], [10]), ([2040], [20])]
    assert {marks["name"]: marks["x"] for marks in timeline[2:]} == {
        "build or extend": [2040],
        "replace": [2055],
        "close": [2040],
    }
    heat = page.traces("Who supplies the heat in each stage")
    assert heat["dirty"]["y"] == pytest.approx([876, 0]) and heat["clean"]["y"] == pytest.approx([0, 876])
    assert page.traces("What each stage emits")[""]["y"] == pytest.approx([175.2, 0])
    assert "2030–2039 2040–2059" in page.text
