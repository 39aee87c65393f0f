import numpy as np
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.case.settings import CO2_CAP, CO2_PRICE
from retrofit_pyomo.files.tables import read_csv


@pytest.fixture(scope="module")
def village(cases):
    return rp.load_case(cases / "village")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("front")


@pytest.fixture(scope="module")
def table(village, folder):
    rp.pareto(village, 6, out=folder)
    return read_csv(folder / "pareto.csv")


def test_cost_rises_as_co2_falls_within_each_cap(table):
    assert list(table["status"]) == ["optimal"] * 6
    assert (np.diff(table["total_cost_eur"]) > 0).all()
    assert (np.diff(table["co2_kg_per_kwh"]) < 0).all()
    assert (table["co2_kg_per_kwh"] <= table["co2_cap_kg_per_kwh"] + 1e-7)[1:].all()


def test_the_front_ends_at_the_least_co2(village, table):
    with pytest.raises(rp.InfeasibleError):
        rp.solve(village.with_overrides({CO2_CAP: 0.995 * table["co2_kg_per_kwh"].iloc[-1]}))


def test_the_abatement_cost_is_the_slope_of_the_front(village, table):
    point, step = table.iloc[3], 1e-5
    tighter = rp.solve(village.with_overrides({CO2_CAP: point["co2_cap_kg_per_kwh"] - step}))
    avoided_t = step * village.annual_heat_kwh * village.annuity_years / 1e3
    slope_eur_per_t = (tighter.total_cost_eur - point["total_cost_eur"]) / avoided_t
    assert point["marginal_abatement_cost_eur_per_t"] == pytest.approx(slope_eur_per_t, rel=0.01)


def test_a_design_is_marked_where_a_solve_at_its_own_price_finds_a_cheaper_one(village, table):
    """Where a cap binds, its multiplier is the only price that could select the design."""
    point = table[table["no_price_selects"].astype(bool)].iloc[0]
    price_eur_per_kg = point["marginal_abatement_cost_eur_per_t"] / 1e3
    co2_kg = point["co2_kg_per_kwh"] * village.annual_heat_kwh * village.annuity_years
    best = rp.solve(village.with_overrides({CO2_PRICE: price_eur_per_kg}))
    assert best.total_cost_eur < (1 - 1e-5) * (point["total_cost_eur"] + price_eur_per_kg * co2_kg)
    assert not table["no_price_selects"][0]


def test_the_folder_holds_the_points_of_the_front_alone(table, folder):
    assert {path.name for path in folder.iterdir() if path.is_dir()} == set(table["folder"])
    assert rp.load_result(folder / table["folder"][2]).total_cost_eur == table["total_cost_eur"][2]


def test_a_plant_with_no_choice_has_a_front_of_one_point(street, tmp_path):
    front = rp.pareto(street.with_overrides({"producers.boiler": None}), out=tmp_path)
    assert (len(front.table), front.exit_code) == (1, 0)
    assert "one point" in front.warnings[-1]


@pytest.mark.parametrize("points", [1, 2.5, 10**9])
def test_a_wrong_number_of_points_is_refused(village, points):
    with pytest.raises(rp.UsageError, match="whole number"):
        rp.pareto(village, points)
