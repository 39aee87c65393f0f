import retrofit_pyomo as rp
from retrofit_pyomo.report.result import result_report
from tests.one_house import one_house, unit


def colour_range(page):
    return page.evaluate("map.data.filter((t) => t.marker?.showscale).map((t) => [t.marker.cmin, t.marker.cmax])")


def test_the_controls_change_the_map_and_the_path(village, opened):
    page, nodes = opened(result_report(village)), village.nodes.set_index("period")
    critical = village.periods.set_index("period")["critical_consumer"]
    assert page.inner_text("#map-caption") == "Supply temperature in the period “peak”"

    page.get_by_label("Period", exact=False).first.select_option(label="winter")
    page.get_by_label("Colour by").select_option(label="Differential pressure")
    [(low, high)], winter_bar = colour_range(page), nodes.loc["winter", "dp_bar"]
    assert winter_bar.min() <= low < high <= winter_bar.max()
    assert "Differential pressure (bar)" in page.text_content("#map")
    assert f"critical consumer: {critical['winter']}" in page.text_content("#map")
    assert page.evaluate("document.getElementById('path-pressure').data[0].y[0]") == round(winter_bar.max(), 3)

    page.get_by_label("One scale for all periods").check()
    assert colour_range(page)[0][1] > winter_bar.max()
    page.get_by_label("Colour by").select_option(label="Velocity")
    assert colour_range(page)[0][1] == round(village.pipes["velocity_m_s"].max(), 3)

    before = page.evaluate("map.layout.xaxis.range")
    page.hover("#map")
    page.click("#map [data-title='Zoom in']")
    page.get_by_label("Colour by").select_option(label="Return temperature")
    after = page.evaluate("map.layout.xaxis.range")
    assert before[0] < after[0] < after[1] < before[1]


def test_ids_show_as_text_and_a_still_period_has_no_colours(odd, opened, markup):
    page = opened(result_report(odd))
    assert page.title().startswith(markup)
    assert {markup, f"critical consumer: {markup}"} <= set(page.locator("#map .legendtext").all_text_contents())
    assert markup in page.locator(".xtick").all_text_contents()
    page.evaluate("Plotly.Fx.hover(map, [{curveNumber: map.data.findIndex((t) => t.text), pointNumber: 0}])")
    assert f"Pipe {markup}, 60 mm" in page.text_content("#map .hovertext")

    page.select_option("[name=period]", label="shut")
    assert colour_range(page) == []
    assert "stands still" in page.inner_text("#path-note")
    assert page.is_hidden("#path-charts")
    page.select_option("[name=period]", label=markup)
    assert markup in page.inner_text("#map-caption")
    assert page.is_visible("#path-charts")


def test_it_fits_a_phone_and_prints_from_there_at_full_width(village, opened):
    page = opened(result_report(village))
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 400")
    page.evaluate(
        "addEventListener('beforeprint', () => (window.printed = map.querySelector('svg').width.baseVal.value))"
    )
    assert page.pdf(format="A4").startswith(b"%PDF")
    assert page.evaluate("printed") == 900


def test_a_full_first_page_fits_one_sheet_of_a4(opened):
    names = [f"The long name of boiler house {number}" for number in range(4)]
    producers = [unit("dirty", id=name, name=name, capacity_kw=30, lifetime_years=7) for name in names]
    result = rp.solve(one_house(producers), search=False)
    result.summary["warnings"] = [f"{name} is at a place where {25 * 'much '}may go wrong." for name in 2 * names]
    page = opened(result_report(result))
    page.emulate_media(media="print")
    assert page.evaluate("document.querySelector('header').getBoundingClientRect().height") < (297 - 32) / 25.4 * 96
    assert page.evaluate("getComputedStyle(document.querySelector('.overleaf')).breakBefore") == "page"
