"""A counter-flow heat exchanger, in terms of its two ends' temperature gaps and their log mean, heat/UA."""

import numpy as np

from retrofit_pyomo.physics.maths import Quantity, exp, smooth_abs


def gap_sum_k(gap_difference_k: Quantity, mean_gap_k: Quantity) -> Quantity:
    """a + b for two gaps with this difference and log mean.

    Unlike the log mean itself, this is defined everywhere, and unlike a = b·e^((a−b)/m) it has no false root at a = b.
    """
    spread_k = smooth_abs(gap_difference_k, 0.01 * mean_gap_k)
    decay = exp(-1 / mean_gap_k * spread_k)
    return spread_k * (1 + decay) / (1 - decay)


def smaller_gap_k(gap_difference_k: Quantity, mean_gap_k: Quantity) -> Quantity:
    """The smaller of two gaps with this positive difference and this log mean."""
    with np.errstate(under="ignore"):
        decay = exp(-gap_difference_k / mean_gap_k)
    return gap_difference_k * decay / (1 - decay)


def other_gap_k(gap_k: Quantity, mean_gap_k: Quantity) -> Quantity:
    """The b for which logmean(`gap_k`, b) = `mean_gap_k`, for positive floats or arrays."""
    target = np.log(np.asarray(mean_gap_k / gap_k))
    # Newton's method on ln((e^x − 1)/x) = target, with x = ln(b/a). That is convex and rising, so it converges.
    x = np.where(target > 0, 2 * target, -np.exp(np.minimum(-target, 6.0)))
    for _ in range(50):
        x = np.where(np.abs(x) < 1e-6, 1e-6, x)
        ratio = np.expm1(x) / x
        step = (np.log(ratio) - target) / (1 + 1 / np.expm1(x) - 1 / x)
        x = np.maximum(x - step, -600.0)
        if np.all((np.abs(step) < 2e-6) | (x == -600.0)):
            break
    return gap_k * np.exp(x)
