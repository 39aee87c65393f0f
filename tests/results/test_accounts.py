import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.report.result import result_report
from tests.one_house import CARRIERS, heater, one_house, unit

NAME = "=Mill <b>Lane</b>"
PAID = ["investment_eur", "subsidy_eur", "maintenance_eur", "energy_eur", "capacity_charge_eur", "co2_eur", "sales_eur"]


@pytest.fixture(scope="module")
def result():
    """An engine of 100 kW that makes 657 MWh of heat a year from 1,314 MWh of coal."""
    subsidies = {"subsidy_share": 0.2, "subsidy_eur_per_kwh": 0.01, "subsidy_years": 10}
    engine = unit("engine", id="007", name=NAME, lifetime_years=12.5, fixed_maintenance_eur_per_kw_year=3, **subsidies)
    carriers = {
        "coal": CARRIERS["coal"] | {"capacity_charge_eur_per_kw_year": 10},
        "electricity": CARRIERS["electricity"] | {"sale_price_eur_per_kwh": 0.05},
    }
    technologies = {"engine": heater("coal", 500, efficiency=0.5, power_efficiency=0.4)}
    economics = {"co2_price_eur_per_kg": 0.1}
    return rp.solve(one_house([engine], (100, 50), (0.5, 0.5), None, carriers, technologies, economics=economics))


def test_the_summary_has_each_producers_year(result):
    keys = ["annual_heat_mwh", "annual_input_mwh", "annual_power_mwh", "seasonal_efficiency", "full_load_hours"]
    assert result.design.loc["007", keys].tolist() == approx([657, 1314, 525.6, 0.5, 6570])


def test_each_payment_falls_in_its_year(result):
    years, running = result.accounts.set_index("year")[PAID], [300, 39_420, 2000, 26_280, -26_280]
    assert years.loc[0].tolist() == approx([50_000, -10_000, 0, 0, 0, 0, 0])
    assert years.loc[10].tolist() == approx([0, -6570, *running])
    assert years.loc[11].tolist() == approx([0, 0, *running])
    assert years.loc[[12.5, 25, 30], "investment_eur"].tolist() == approx([50_000, 50_000, -30_000])


def test_they_add_up_to_the_total(result):
    accounts = result.accounts
    assert accounts["discounted_eur"].sum() == approx(result.total_cost_eur, rel=1e-9)
    assert (accounts[PAID].T @ 1.05 ** -accounts["year"]).to_dict() == approx({k: result.cost_split[k] for k in PAID})


def test_they_are_stored_and_shown_with_the_name_as_text(result, tmp_path):
    result.write(tmp_path / "result")
    stored = rp.load_result(tmp_path / "result")
    assert stored.accounts.equals(result.accounts)
    assert f"{NAME} (007)" in str(stored) and "Full-load hours" in str(stored)
    page = result_report(result)
    assert "=Mill &lt;b&gt;Lane" in page and NAME not in page and "6,570" in page
