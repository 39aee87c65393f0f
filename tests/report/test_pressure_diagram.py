from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.report.result import result_report
from tests.hill import BAR_PER_M, hill


def test_it_leads_over_the_terrain_into_the_dead_ends(opened):
    page = opened(result_report(rp.solve(hill(max_pressure_bar=9), search=False)))

    def lines():
        traces = page.evaluate("document.getElementById('pressure-diagram').data.map((t) => [t.name, t.x, t.y])")
        return {name: dict(zip(x, y, strict=True)) for name, x, y in traces}

    assert lines()["terrain"] == {0: 500, 800: 530, 1000: 560}
    assert lines()["return"][1000] == approx(560 + 1 / BAR_PER_M, abs=0.02)
    page.select_option("#pressure-path", label="the highest pressure")
    assert lines()["supply"][90] == approx(lines()["highest allowed, 9 bar"][90], abs=0.02)
    page.select_option("[name=period]", label="shut")
    assert page.is_hidden("#pressure-figure")
