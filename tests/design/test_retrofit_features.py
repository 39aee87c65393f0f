import pytest
from pytest import approx

import retrofit_pyomo as rp
from tests.one_house import ANNUITY, LIFETIME_HOURS, heater, one_house, unit

COAL_EUR = 0.03 * 100 * LIFETIME_HOURS  # for a steady 100 kW
WITH_A_PEAK = {"demand_kw": (100, 200), "weights": (1, 0)}


def sizes_kw(result):
    return result.design["capacity_kw"].tolist()


def test_a_cap_splits_the_load_and_its_multiplier_is_the_cost_of_the_last_tonne():
    result = rp.solve(one_house([unit("dirty"), unit("clean")], economics={"co2_cap_kg_per_kwh": 0.05}))
    assert sizes_kw(result) == approx([25, 75], rel=1e-5)
    assert result.total_cost_eur == approx(25 * 100 + 75 * 300 + (25 * 0.03 + 75 * 0.05) * LIFETIME_HOURS, rel=1e-6)
    # A kWh moved to wood costs 2 cents more, and its share of a dearer kW, and avoids 0.2 kg.
    assert result.marginal_abatement_cost_eur_per_t == approx(1e3 * (0.02 + 200 / LIFETIME_HOURS) / 0.2, rel=1e-4)


def test_a_cap_that_does_not_bind_costs_nothing():
    result = rp.solve(one_house([unit("dirty"), unit("clean")], economics={"co2_cap_kg_per_kwh": 0.3}))
    assert (result.total_cost_eur, result.marginal_abatement_cost_eur_per_t) == (approx(10_000 + COAL_EUR), 0)


def test_a_cap_that_cannot_be_met_names_the_least_that_can():
    case = one_house([unit("dirty"), unit("clean", max_capacity_kw=40)], economics={"co2_cap_kg_per_kwh": 0.05})
    with pytest.raises(rp.InfeasibleError, match=r"0\.12"):  # 60 % of the heat at 0.2 kg/kWh
        rp.solve(case)


@pytest.mark.parametrize(
    ("keys", "capacity_kw", "beyond_fuel_eur"),
    [
        ({"existing_kw": 150}, 150, 0),
        ({"existing_kw": 60}, 100, 40 * 100),
        ({"existing_kw": 150, "fixed_maintenance_eur_per_kw_year": 2}, 150, 2 * 150 * ANNUITY),
        ({"variable_maintenance_eur_per_kwh": 0.003}, 100, 10_000 + COAL_EUR / 10),
        ({"lifetime_years": 15}, 100, 10_000 * (1 + 1.05**-15)),
        ({"lifetime_years": 20}, 100, 10_000 * (1 + 1.05**-20 - 0.5 * 1.05**-30)),
        ({"existing_kw": 100, "lifetime_years": 20, "remaining_years": 10}, 100, 10_000 * 1.05**-10),
        ({"existing_kw": 100, "lifetime_years": 30}, 100, 0),
    ],
)
def test_existing_plant_maintenance_and_replacement(keys, capacity_kw, beyond_fuel_eur):
    result = rp.solve(one_house([unit("dirty", **keys)]))
    assert sizes_kw(result) == approx([capacity_kw], rel=1e-5)
    assert result.total_cost_eur == approx(COAL_EUR + beyond_fuel_eur, rel=1e-6)
    assert sum(result.cost_split.values()) == approx(result.total_cost_eur)


def test_an_own_technology_is_priced_between_its_quotes():
    quotes = [{"capacity_kw": 50, "investment_eur": 30_000}, {"capacity_kw": 250, "investment_eur": 70_000}]
    stove = {"carrier": "wood", "efficiency": 0.8, "quotes": quotes}
    result = rp.solve(one_house([unit("stove")], technologies={"stove": stove}))
    assert result.cost_split["investment_eur"] == approx(40_000, rel=1e-4)
    assert result.cost_split["energy_eur"] == approx(125 * 0.05 * LIFETIME_HOURS)


def test_a_share_of_carnot_follows_its_source_column():
    river = heater("wood", 500, carnot_share=0.5, source_c="river_c")
    producers = [unit("river", min_supply_c=70, max_supply_c=70)]
    result = rp.solve(one_house(producers, (100, 100), (0.5, 0.5), {"river_c": [5, 20]}, technologies={"river": river}))
    assert result.producers["efficiency"].tolist() == approx([0.5 * 343.15 / 65, 0.5 * 343.15 / 50], rel=1e-4)


def test_waste_heat_keeps_to_its_power_and_its_temperature():
    waste = heater("free", 10, efficiency=1, max_supply_c=50)
    free = {"free": {"price_eur_per_kwh": 0, "co2_kg_per_kwh": 0}}
    producers = [unit("dirty"), unit("waste", max_capacity_kw=10)]
    result = rp.solve(one_house(producers, carriers=free, technologies={"waste": waste}))
    assert result.total_cost_eur == approx(0.9 * (10_000 + COAL_EUR) + 100, rel=1e-6)
    assert result.producers.set_index("producer").at["waste", "supply_c"] <= 50 + 1e-6


def test_each_period_runs_what_is_cheapest_at_its_own_price_and_emissions():
    columns = {"coal_price": [0.01, 0.04], "coal_co2": [0.1, 0.3]}
    coal = {"coal": {"price_eur_per_kwh": "coal_price", "co2_kg_per_kwh": "coal_co2"}}
    producers = [unit("dirty", existing_kw=100), unit("clean", existing_kw=100)]
    case = one_house(producers, (100, 100), (0.25, 0.75), columns, coal, economics={"co2_price_eur_per_kg": 0.1})
    result = rp.solve(case)  # with its CO2, coal costs 2 cents and then 7, against 5 for wood
    assert result.total_cost_eur == approx(100 * (0.25 * 0.02 + 0.75 * 0.05) * LIFETIME_HOURS, rel=1e-6)
    assert result.co2_kg_per_kwh == approx(0.25 * 0.1, rel=1e-5)


def test_a_negative_price_gets_a_warning():
    coal = {"coal": {"price_eur_per_kwh": "coal_price", "co2_kg_per_kwh": 0.2}}
    result = rp.solve(one_house([unit("dirty")], (100, 100), (0.5, 0.5), {"coal_price": [-0.01, 0.03]}, coal))
    assert any("waste heat" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("peak", "capacity_kw"),
    [
        ({}, 200),
        ({"simultaneity": 0.7}, 140),
        ({"simultaneity": 0.4}, 100),  # the period with a weight is still served in full
        ({"reserve_margin": 0.1}, 220),
        ({"simultaneity": 0.7, "reserve_margin": 0.1}, 154),
    ],
)
def test_the_peak_sizes_the_plant_and_the_network_still_carries_all_of_it(peak, capacity_kw):
    result = rp.solve(one_house([unit("dirty")], **WITH_A_PEAK, peak=peak))
    assert result.total_cost_eur == approx(100 * capacity_kw + COAL_EUR, rel=1e-6)
    assert result.consumers["heat_kw"].tolist() == approx([100, 200])


@pytest.mark.parametrize(("count", "each_kw"), [(2, 200), (3, 100)])
def test_alike_units_share_the_reserve_against_the_loss_of_one(count, each_kw):
    producers = [unit("dirty", id=f"unit_{number}") for number in range(count)]
    result = rp.solve(one_house(producers, **WITH_A_PEAK, peak={"survive_loss_of_one": True}))
    assert sizes_kw(result) == approx([each_kw] * count, rel=1e-4)
