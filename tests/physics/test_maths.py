import math

import numpy as np
import pyomo.core as pyo
import pytest

from retrofit_pyomo.physics import maths


@pytest.mark.parametrize("name", ["exp", "log", "log10", "sqrt"])
def test_a_function_takes_floats_integers_arrays_and_expressions(name):
    function, expected = getattr(maths, name), getattr(math, name)(3)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1)
    expression = function(model.x)
    model.x = 3
    assert [function(3.0), function(3), *function(np.array([3.0])), pyo.value(expression)] == pytest.approx(
        [expected] * 4
    )


def test_a_smooth_corner_is_off_by_half_its_width_and_exact_far_away():
    assert maths.smooth_abs(-3.0, 4.0) == 5
    assert maths.smooth_min(60.0, 60.0, width=0.5) == 59.75
    assert maths.smooth_max(60.0, 60.0, width=0.5) == 60.25
    far = np.array([-1e4, 1e4])
    assert maths.smooth_min(far, 60.0, width=0.5) == pytest.approx([-1e4, 60], abs=1e-5)
    assert maths.smooth_max(far, 60.0, width=0.5) == pytest.approx([60, 1e4], abs=1e-5)


@pytest.mark.parametrize(
    ("a", "b", "mean"), [(35, 20, 26.80410), (20, 35, 26.80410), (math.e, 1, math.e - 1), (7, 7, 7), (7 + 1e-11, 7, 7)]
)
def test_log_mean(a, b, mean):
    assert maths.log_mean(a, b) == pytest.approx(mean, rel=1e-6)
    assert maths.log_mean(np.array([a, 2 * a]), np.array([b, 2 * b])) == pytest.approx([mean, 2 * mean], rel=1e-6)
