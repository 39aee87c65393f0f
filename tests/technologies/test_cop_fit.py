import numpy as np
import pytest

from retrofit_pyomo.technologies.cop_fit import CopFit


def machine(source_c, supply_c):
    """Staffell et al.'s regression of air-source data sheets on the lift, which is not of the fit's own form."""
    lift_k = supply_c - source_c
    return 6.81 - 0.121 * lift_k + 0.00063 * lift_k**2


SHEET = [(source_c, supply_c, machine(source_c, supply_c)) for source_c in (-7, 2, 7, 15) for supply_c in (35, 45, 55)]
FIT = CopFit(SHEET)


def cop(fit, source_c, supply_c):
    return fit.efficiency(supply_c, 30.0, source_c)


def test_it_follows_a_machine_between_the_points_of_its_sheet():
    source_c, supply_c = np.meshgrid(np.linspace(-7, 15, 12), np.linspace(35, 55, 12))
    assert cop(FIT, source_c, supply_c) == pytest.approx(machine(source_c, supply_c), rel=0.02)


def test_the_error_that_it_states_is_that_of_the_function_in_use():
    fit = CopFit([*SHEET[:-1], (15, 55, 2.0)])
    worst = max(abs(cop(fit, float(source_c), float(supply_c)) / x - 1) for source_c, supply_c, x in fit.points)
    assert worst > 0.05
    assert f"within {worst:.1%}" in fit.in_words()


@pytest.mark.parametrize("points", [SHEET, SHEET[:1], SHEET[:3], SHEET[::3], [SHEET[0], SHEET[-1]], SHEET[::4]])
def test_from_any_few_points_the_cop_is_met_and_falls_with_the_supply_far_beyond_them(points):
    fit = CopFit(points)
    assert fit.errors.max() < 0.02
    cops = cop(fit, *np.meshgrid(np.linspace(-30, 20, 51), np.linspace(35, 110, 76)))
    assert 0.8 < cops.min() < cops.max() < 9
    assert (np.diff(cops, axis=0) < 0).all()


def test_running_outside_the_table_is_warned_of():
    fit = CopFit([point for point in SHEET if point[:2] != (-7, 55)])
    assert [fit.warning(supply_c, 30, source_c) for source_c, supply_c in ((-7, 35), (15, 55), (0, 50))] == [None] * 3
    assert "source is outside the -7 to 15 °C" in fit.warning(45, 30, -10)
    assert "supply is outside the 35 to 55 °C" in fit.warning(60, 30, 15)
    assert "more than the 53 K" in fit.warning(55, 30, -7)
