import io
import re

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.report.names import client_warnings
from retrofit_pyomo.report.result import result_report
from retrofit_pyomo.report.workbook import result_workbook
from tests.one_house import CARRIERS, heater, one_house, two_stages, unit


@pytest.fixture(scope="module")
def result():
    """A new boiler for 100,000 €, less a fifth, saves 17,520 € a year."""
    new = heater("coal", 1000)
    new["quotes"][1]["source"] = "offer <i>2291"
    producers = [
        unit("clean", id="old_one", name="Old <b>boiler", existing_kw=100),
        unit("coal_boiler", id="new_one", lifetime_years=20, subsidy_share=0.2),
        unit("air_heat_pump", max_capacity_kw=0),
    ]
    carriers = {"coal": CARRIERS["coal"] | {"source": "the contract"}}
    return rp.solve(one_house(producers, carriers=carriers, technologies={"coal_boiler": new}, today={"supply_c": 80}))


def test_it_says_what_to_build_when_and_what_that_brings(result, html):
    first = html(result_report(result)).text.partition("The plant and its cost")[0]
    assert "Build a coal boiler of 100 kW" in first
    assert "Investment 100,000 € at the start, less a grant of 20,000 €" in first
    assert (
        "At the start Build new one 100 kW 100,000 € Keep Old <b>boiler 100 kW After 20 years Replace new one" in first
    )
    assert "Also on offer, and not chosen: air heat pump. Money" in first
    assert "Payback 4.6 years" in first and "5 today" in first
    assert not re.search(r"\w_\w|solve|search|optim|heuristic|ipopt", first, re.I)


def test_every_price_has_its_source(result, html):
    text = html(result_report(result)).text

    def source_of(words):
        return sources[int(re.search(rf"{words} (\d)", text)[1]) - 1]

    sources = re.findall("<li>(.*?)</li>", re.search("<ol.*?</ol>", result_report(result))[0])
    assert source_of("coal Price 0.03 €/kWh") == "The contract."
    assert source_of("Quote for 1,000 kW 1,000,000 €") == "Offer &lt;i&gt;2291."
    assert "no source named" in source_of("Grant on the investment 20 %")
    assert "Danish Energy Agency" in source_of("Lifetime 25 years")
    assert "There is no heat storage" in text


def test_with_stages_it_gives_the_years_and_the_accounts_keep_what_is_closed(html):
    old = unit("dirty", existing_kw=100, keep=False, fixed_maintenance_eur_per_kw_year=1)
    result = rp.solve(one_house([old, unit("clean", lifetime_years=15)], stages=two_stages()))
    page = html(result_report(result))
    assert (
        page.headline
        == "In 2030, keep the dirty of 100 kW. In 2040, build 100 kW of clean, and close the dirty of 100 kW."
    )
    assert (
        "2030 Keep dirty 100 kW 2040 Build clean 100 kW 30,000 € Close dirty 100 kW 2055 Replace clean 100" in page.text
    )
    assert "of coal a year, at up to 100" in page.text  # which only the first stage draws
    cash_flow = pd.read_excel(io.BytesIO(result_workbook(result)), "Cash flow")
    assert cash_flow["calendar year"].tolist() == list(range(2030, 2061))
    assert "Price, from 2040 0.09 €/kWh" in page.text
    assert re.search(rf"Total [\d,]+ [\d,]+ {result.total_cost_eur:,.0f}", page.text)


def test_the_client_gets_warnings_with_names_and_without_keys():
    warnings = [
        "boiler never runs, but is still paid for. Closing it would save 9 €. To do so, give it keep = false.",
        "heat_pump: it is small. Add a boiler.",
        "The friction is high in mill_link. To allow it, set network.max_friction_pa_per_m.",
        "Stage 2027: 400 kW is small.",
        "Stage 2035: 1,400 kW is small.",
        "Stage 2027: The friction is above the usual 300 Pa/m in p4_1: up to 454 Pa/m, in peak.",
        "The velocity is above the usual 3.00 m/s in p0: up to 3.65 m/s, in peak.",
        "The demand is above peak_kw for a.",
        "pipes.csv: the lengths are odd.",
        "3 of the search's 9 local solves failed.",
    ]
    assert client_warnings(warnings, {"boiler": "Old Faithful", "heat_pump": "river pump"}) == [
        "Old Faithful never runs, but is still paid for. Closing it would save 9 €.",
        "River pump: it is small. Add a boiler.",
        "The friction is high in mill link.",
        "Stage 2027: 400 kW is small.",
        "Some pipes are narrow for their flow, which can cause noise and wear.",
    ]
