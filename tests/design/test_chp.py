import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.results.verification.verify import verify
from tests.one_house import LIFETIME_HOURS, heater, one_house, unit
from tests.small_networks import network, producer

ENGINE = heater("coal", 500, efficiency=0.5, power_efficiency=0.4)  # 2 kWh of coal give 1 of heat and 0.8 of power
GRID = {"price_eur_per_kwh": 0, "co2_kg_per_kwh": 0, "sale_price_eur_per_kwh": 0.06, "sale_co2_kg_per_kwh": 0.45}


def house(producers=("engine",), grid=GRID, engine=ENGINE, **keys):
    return one_house(
        list(map(unit, producers)), carriers={"electricity": grid}, technologies={"engine": engine}, **keys
    )


@pytest.fixture(scope="module")
def result():
    return rp.solve(house(economics={"co2_price_eur_per_kg": 0.1}))


def test_the_power_is_sold_and_its_credit_lowers_the_co2_but_not_the_payments(result):
    assert result.producers.loc[0, ["input_kw", "power_kw"]].tolist() == approx([200, 80])
    assert result.cost_split["sales_eur"] == approx(-80 * 0.06 * LIFETIME_HOURS)
    assert result.cost_split["co2_eur"] == approx(200 * 0.2 * 0.1 * LIFETIME_HOURS)
    assert result.co2_kg_per_kwh == approx(2 * 0.2 - 0.8 * 0.45)
    assert result.total_cost_eur == approx(50_000 + (6 + 4 - 4.8) * LIFETIME_HOURS)
    assert sum(result.cost_split.values()) == approx(result.total_cost_eur)


def test_the_verifier_sees_power_that_was_not_made(result):
    spoilt = rp.Result(**vars(result) | {"producers": result.producers.assign(power_kw=81.0)})
    checks = verify(result.case, spoilt, {"engine": 100}, result.total_cost_eur)["checks"]
    assert [name for name, check in checks.items() if check["residual"] > check["limit"]] == ["power"]


def test_it_runs_only_where_the_power_pays():
    grid, columns = GRID | {"sale_price_eur_per_kwh": "spot"}, {"spot": [0.07, 0.02]}
    result = rp.solve(house(("engine", "dirty"), grid, demand_kw=(100, 100), weights=(0.5, 0.5), columns=columns))
    assert result.producers["heat_kw"].tolist() == approx([100, 0, 0, 100], abs=1e-3)


def test_the_credit_counts_under_a_cap_and_along_the_front():
    case = house(("engine", "dirty"), GRID | {"sale_price_eur_per_kwh": 0.02})
    capped = rp.solve(case.with_overrides({"economics.co2_cap_kg_per_kwh": 0.12}))
    assert capped.design["capacity_kw"].tolist() == approx([50, 50], rel=1e-5)  # between 0.04 and 0.2 kg/kWh
    assert rp.pareto(case, 2).table["co2_kg_per_kwh"].tolist() == approx([0.2, 0.04], abs=2e-4)


@pytest.mark.parametrize(("sale_eur_per_kwh", "wastes"), [(0.06, False), (0.2, True)])
def test_wasting_heat_for_profit_gets_a_warning(sale_eur_per_kwh, wastes):
    carriers = {"electricity": {"sale_price_eur_per_kwh": sale_eur_per_kwh}}
    own = {"carriers": carriers, "technologies": {"engine": ENGINE | {"carrier": "gas"}}}
    result = rp.solve(network([("plant", "a", 500, 0.08)], [("a", 300)], [producer("engine")], co2_price=0, **own))
    assert (result.periods.at[0, "supply_c"] > 79) == wastes
    assert any("in mild, cold: it earns money" in warning for warning in result.warnings) == wastes


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"grid": {}}, r"engine makes power. Give sale_price_eur_per_kwh under \[carriers.electricity\]"),
        ({"engine": ENGINE | {"efficiency": 0.9}}, "add up to 1.3. Give the heat alone as efficiency"),
        ({"engine": ENGINE | {"power_efficiency": 42}}, "power_efficiency is 42.*per cent"),
        ({"engine": ENGINE | {"carrier": "electricity"}}, "needs a fuel as carrier"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(rp.CaseError, match=words):
        house(**keys)


def test_a_sale_price_is_never_dropped_without_a_word():
    assert "sale of electricity do nothing" in house(("dirty",)).warnings[0]
    with pytest.raises(rp.CaseError, match="only electricity can be sold"):
        house().with_overrides({"carriers.coal.sale_price_eur_per_kwh": 0.1})
