import math

import pytest

import retrofit_pyomo as rp
from tests.one_house import ANNUITY, one_house, unit
from tests.small_networks import network, producer, rows

LONG_LINE = [("plant", "a", 200, 0.0703), ("a", "b", 900, 0.0431)]


def in_frost(ground_c, **keys):
    plant = [producer("gas_boiler", min_supply_c=110, max_supply_c=120, existing_kw=300)]
    periods = {"outside_c": [10, -30, -32], "ground_c": [10, ground_c, ground_c]}
    return network(LONG_LINE, [("a", 120), ("b", 80)], plant, {"c1": [20, 1, 80]}, periods, **keys)


def test_water_that_would_freeze_is_named():
    case = in_frost(-35, today={"supply_c": 110})
    result = rp.solve(case)
    far = rows(result.consumers, "cold").loc["c1"]
    kept = math.exp(-case.pipes.at["p1", "heat_loss_w_per_m_k"] * 900 / (4185 * far["flow_kg_s"]))
    assert (end_c := -35 + (far["return_c"] + 35) * kept) < 0
    assert f"freeze in cold: the return of p1 cools to as low as {end_c:.1f} °C" in result.warnings[0]
    assert "With today's plant at today's supply temperature, water would freeze in cold." in result.warnings
    assert any("freeze" in warning for warning in rp.simulate(case, 115).warnings)


def test_a_buried_pipe_does_not_freeze():
    assert not rp.solve(in_frost(2)).warnings


@pytest.mark.parametrize(
    ("keys", "saving_eur"),
    [
        ({"existing_kw": 50, "fixed_maintenance_eur_per_kw_year": 10}, 500 * ANNUITY),
        ({"existing_kw": 50, "lifetime_years": 20, "remaining_years": 10}, 50 * 300 / 1.05**10),
        ({"capacity_kw": 50}, 50 * 300),
    ],
)
def test_a_unit_that_never_runs_says_what_closing_it_would_save(keys, saving_eur):
    case = one_house([unit("dirty", existing_kw=100), unit("clean", **keys)])
    result = rp.solve(case)
    assert result.warnings == [
        f"clean never runs, but is still paid for. Closing it would save {saving_eur:,.0f} €. "
        f"To do so, {'give it keep = false' if 'existing_kw' in keys else 'set producers.clean=none'}."
    ]
    closed = rp.solve(case.with_overrides({"producers.clean": None}))
    assert result.total_cost_eur - closed.total_cost_eur == pytest.approx(saving_eur, abs=1)


def test_an_idle_unit_that_is_free_or_holds_the_reserve_is_left_in_peace():
    boiler = unit("dirty", existing_kw=100)
    assert not rp.solve(one_house([boiler, unit("clean", existing_kw=50)])).warnings
    assert not rp.solve(one_house([boiler, unit("clean", capacity_kw=50)], peak={"reserve_margin": 0.2})).warnings
