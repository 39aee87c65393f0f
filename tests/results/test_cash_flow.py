import numpy as np
import pandas as pd
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.case.costs import Payment
from retrofit_pyomo.results.cash_flow import COLUMNS, cash_flow_table, returns
from tests.few_weeks import hamlet_tank
from tests.one_house import CARRIERS, heater, one_house, two_stages, unit

TODAY = {"today": {"supply_c": 80}}


def assert_adds_up(result, rate=0.05):
    table = result.cash_flow
    assert table["total_eur"].tolist() == approx(table[list(COLUMNS)].sum(axis=1).tolist())
    assert table["discounted_eur"].tolist() == approx((table["total_eur"] / (1 + rate) ** table["year"]).tolist())
    assert table["discounted_eur"].sum() == approx(result.total_cost_eur, rel=1e-9)


@pytest.fixture(scope="module")
def by_hand():
    """The example in docs/cash-flow.md."""
    producers = [unit("clean", existing_kw=100), unit("new")]
    return rp.solve(one_house(producers, technologies={"new": heater("coal", 1000)}, **TODAY))


def test_the_cash_flow_payback_and_return_match_a_hand_calculation(by_hand):
    assert by_hand.cash_flow["investment_eur"].tolist() == approx([100_000] + 30 * [0], abs=1)
    assert by_hand.cash_flow["energy_eur"].tolist() == approx([0] + 30 * [26_280], abs=1)
    assert by_hand.today["as_run"]["cash_flow_eur"] == approx([0] + 30 * [43_800], abs=1)
    assert by_hand.payback_years == approx(100_000 / 17_520, rel=1e-4)
    assert by_hand.discounted_payback_years == approx(6 + (100_000 - 88_926) / 12_451, rel=1e-4)
    assert by_hand.internal_rate_of_return == approx(0.1738, abs=5e-5)
    assert by_hand.payback_notes == []
    assert "pays back in 5.7 years, or 6.9 with interest" in str(by_hand) and "17.4 %" in str(by_hand)


def test_it_is_stored_with_its_fixed_columns(by_hand, tmp_path):
    by_hand.write(tmp_path / "result")
    stored = pd.read_csv(tmp_path / "result" / "cash_flow.csv")
    names = "investment", "subsidy", "maintenance", "energy", "sales", "co2", "total", "discounted"
    assert list(stored) == ["year", *(f"{name}_eur" for name in names)]
    assert stored["year"].tolist() == list(range(31))
    assert rp.load_result(tmp_path / "result").cash_flow.equals(by_hand.cash_flow)


@pytest.mark.parametrize("rate", [0, 0.05])
def test_every_kind_of_payment_adds_up_and_todays_too(rate):
    subsidies = {"subsidy_share": 0.2, "subsidy_eur_per_kwh": 0.01, "subsidy_years": 10}
    life = {"lifetime_years": 12.5, "fixed_maintenance_eur_per_kw_year": 3}
    engine = unit("engine", existing_kw=100, remaining_years=3.25, **life, **subsidies)
    carriers = {
        "coal": CARRIERS["coal"] | {"capacity_charge_eur_per_kw_year": 10},
        "electricity": CARRIERS["electricity"] | {"sale_price_eur_per_kwh": 0.05},
    }
    technologies = {"engine": heater("coal", 500, efficiency=0.5, power_efficiency=0.4)}
    economics = {"co2_price_eur_per_kg": 0.1, "discount_rate": rate}
    result = rp.solve(one_house([engine], (100,), (1,), None, carriers, technologies, economics=economics, **TODAY))
    assert_adds_up(result, rate)
    table = result.cash_flow.set_index("year")
    assert table["investment_eur"][[3, 4]].sum() == approx(50_000, rel=1e-4)
    assert table["investment_eur"][30] == approx(-50_000 * (40.75 - 30) / 12.5, rel=1e-4)
    assert table.loc[10, list(COLUMNS)].tolist() == approx([0, -8760, 300, 52_560 + 2000, -35_040, 35_040], abs=1)
    assert table["subsidy_eur"][11] == 0
    assert result.today["as_run"]["cash_flow_eur"] == approx(table["total_eur"].tolist(), abs=1)  # the same plant
    assert (result.payback_years, result.internal_rate_of_return) == (0, None)


def test_a_later_stage_is_paid_at_its_start():
    producers = [unit("dirty", existing_kw=100), unit("clean", lifetime_years=12.5, subsidy_share=0.1)]
    result = rp.solve(one_house(producers, stages=two_stages(), **TODAY))
    assert_adds_up(result)
    table = result.cash_flow
    assert table["stage"].tolist() == 11 * [2030] + 20 * [2040]
    assert table["energy_eur"].tolist() == approx([0] + 10 * [26_280] + 20 * [43_800], abs=2)
    assert table.loc[10, ["investment_eur", "subsidy_eur"]].tolist() == approx([30_000, -3000], rel=1e-4)
    assert result.payback_years == approx(10 + 27_000 / 35_040, rel=1e-4)


def test_a_tank_of_a_later_stage_adds_up():
    """It costs 400 €/m³."""
    tank = {"volume_m3": 20, "available_year": 2040, "lifetime_years": 100, "subsidy_share": 0.25}
    changes = {f"storages.tank.{key}": value for key, value in tank.items()}
    changes |= {
        "producers.heat_pump": None,
        "stages": [{"year": 2030}, {"year": 2040}],
        "economics.discount_rate": 0.01,
    }
    result = rp.solve(hamlet_tank(changes, days=(10, 100)), search=False)
    assert_adds_up(result, 0.01)
    assert result.cash_flow["investment_eur"][[10, 110, 200]].tolist() == approx([8000, 8000, -800], rel=1e-3)
    assert result.cash_flow["subsidy_eur"][10] == approx(-2000, rel=1e-3)


def test_a_payment_within_a_year_keeps_its_sum_and_its_present_value():
    table = cash_flow_table([Payment(12.5, "investment_eur", 1000)], 20, 0.05)
    assert table["total_eur"][[12, 13]].tolist() == approx([493.9, 506.1], abs=0.05)
    assert table["discounted_eur"].sum() == approx(1000 * 1.05**-12.5)


def against_today(savings_eur):
    paid = [Payment(year, "energy_eur", 1000 - eur) for year, eur in enumerate(savings_eur)]
    today = {"cash_flow_eur": np.full(len(paid), 1000.0)}
    return returns(cash_flow_table(paid, len(paid) - 1, 0.05), today, 0.05)


@pytest.mark.parametrize(
    ("savings_eur", "payback_years", "rate", "note"),
    [
        ([-100, 0, 121], 1 + 100 / 121, 0.1, None),
        ([-100, 0, 81], None, -0.1, "does not pay back"),
        ([-100, 102], 100 / 102, 0.02, "With interest"),
        ([-100, 130, -22], 100 / 130, 0.1, None),  # −80 % fits too
        ([-100, 230, -132], None, None, "10.0 % and 20.0 % fit alike"),
        ([-100, -10, -10], None, None, "at any rate"),
        ([0, 10, 10], 0, None, "never costs more"),
        ([1e-4, -100, 110], 1 + 100 / 110, 0.1, None),
        ([0, 10, -50, 80], 2.5, None, "before it needs any"),
    ],
)
def test_each_figure_or_why_there_is_none(savings_eur, payback_years, rate, note):
    found = against_today(savings_eur)
    assert (found["payback_years"], found["internal_rate_of_return"]) == approx((payback_years, rate))
    assert note in " ".join(found["payback_notes"]) if note else not found["payback_notes"]


def test_a_replacement_that_puts_the_design_behind_again_delays_the_payback():
    found = against_today([-100, 80, 80, -100, 80, 80])
    assert found["payback_years"] == approx(3.5) and "behind again" in found["payback_notes"][0]


def test_a_today_that_cannot_serve_the_demand_gives_a_reason():
    result = rp.solve(one_house([unit("dirty", existing_kw=60)], **TODAY))
    assert (result.payback_years, result.internal_rate_of_return) == (None, None)
    assert "no payback" in str(result)
