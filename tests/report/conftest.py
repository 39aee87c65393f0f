import json
import re
import shutil
from html import unescape

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.load import make_case

MARKUP = '</script><b>"&amp;%{x}<!--'
QUIET_FLAGS = "gpu", "quic", "background-networking", "component-update", "sync"


class Html:
    """A report, read without a browser."""

    def __init__(self, source):
        self.source = source
        body = re.sub(r"<(script|style).*?</\1>", "", source[: source.rindex("<script>")], flags=re.S)
        self.text = self._words(body)
        self.headline = self._words(re.search("<h1>(.*?)</h1>", body, re.S)[1])
        self.figures = [
            (self._words(caption), json.loads(data))
            for caption, data in re.findall(
                r'aria-label="Chart: ([^"]*)"></div>\s*<script [^>]*>(.*?)</script>', source
            )
        ]

    @staticmethod
    def _words(markup):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?(strong|a)\b[^>]*>", "", markup))).split())

    def traces(self, caption):
        """Of the first chart with this caption, by name."""
        chart = next(chart for own, chart in self.figures if own == caption)
        return {trace["name"]: trace for trace in chart["data"]}

    @property
    def network(self):
        return json.loads(re.search('id="network-data">(.*?)</script>', self.source)[1])


@pytest.fixture(scope="session")
def html():
    return Html


@pytest.fixture(scope="session")
def markup():
    """An id that would end a script, start a tag, or be filled in by Plotly, if it were not kept as text."""
    return MARKUP


@pytest.fixture(scope="session")
def village(cases):
    return rp.solve(rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3}))


@pytest.fixture(scope="session")
def odd():
    """Two separate networks, a dead end, a period with no demand, no coordinates, and markup in every kind of id."""
    producers = [
        {"id": MARKUP, "technology": "gas_boiler", "node": MARKUP},
        {"id": "island", "technology": "heat_pump", "node": "shore"},
    ]
    pipes = [
        (MARKUP, MARKUP, "fork", 300, 0.06),
        ("near", "fork", "a", 50, 0.04),
        ("far", "b", "fork", 900, 0.03),
        ("spare", "fork", "nobody", 80, 0.04),
        ("alone", "shore", "c", 100, 0.05),
    ]
    tables = {
        "pipes": pd.DataFrame(pipes, columns=["id", "from", "to", "length_m", "diameter_m"]),
        "consumers": pd.DataFrame({"id": ["1", MARKUP, "3"], "node": ["a", "b", "c"], "peak_kw": 60}),
        "periods": pd.DataFrame({"id": ["shut", MARKUP, "2020"], "weight": [0.25, 0.75, 0], "outside_c": [22, 4, -8]}),
        "demand": pd.DataFrame(
            {"period": ["shut", MARKUP, "2020"], "1": [0, 20, 60], MARKUP: [0, 30, 60], "3": [0, 9, 60]}
        ),
    }
    return rp.solve(make_case({"name": MARKUP, "producers": producers}, tables), search=False)


@pytest.fixture(scope="session")
def point(village):
    """Makes a run of a study, from round figures: 1,000 MWh a year, and the heat pump's share of it."""

    def make(values, cost_eur=None, co2_kg_per_kwh=0.1, pump_share=0.5, pump="heat_pump", **more):
        if cost_eur is None:
            return {"values": values, "status": "infeasible", "reason": f"{MARKUP} is too cold.", "summary": None}
        costs = dict.fromkeys(village.cost_split, 0.0)
        producers = {
            name: {
                "technology": technology,
                "capacity_kw": 1000 * share,
                "existing_kw": 0.0,
                "heat_share": share,
                "annual_co2_t": 1000 * co2_kg_per_kwh * share,
                **costs | {"investment_eur": 0.25 * cost_eur * share, "energy_eur": 0.75 * cost_eur * share},
            }
            for name, technology, share in (("boiler", "gas_boiler", 1 - pump_share), (pump, "heat_pump", pump_share))
        }
        figures = {"total_cost_eur": cost_eur, "co2_kg_per_kwh": co2_kg_per_kwh, "annual_co2_t": 1000 * co2_kg_per_kwh}
        summary = village.summary | figures | {"annual_heat_mwh": 1000, "producers": producers} | more
        return {"values": values, "status": "optimal", "reason": "", "summary": summary, "link": "1 #/report.html"}

    return make


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright holds an event loop, which other tests may need."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright: pip install playwright")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs Chromium on the PATH, such as Debian's package chromium")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=[f"--disable-{flag}" for flag in QUIET_FLAGS])
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report offline. Whatever a test then does, no error may be logged, and no other file be asked for."""
    context = browser.new_context(offline=True)
    page, file, complaints, requests = context.new_page(), tmp_path / "report.html", [], []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(source):
        file.write_text(source, encoding="utf-8")
        page.goto(file.as_uri())
        assert page.locator(".chart .plot-container").count() == page.locator(".chart").count() > 0
        return page

    yield open_report
    markup_tags = page.locator("b, .chart tspan[style*=bold]").count()
    context.close()
    assert (complaints, set(requests), markup_tags) == ([], {file.as_uri()}, 0)
