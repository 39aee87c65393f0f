"""Elementary and smooth functions that take floats, arrays and Pyomo expressions alike."""

import math
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np

Quantity: TypeAlias = Any
"""A float, an array or a Pyomo expression."""


@cache
def _symbolic(name: str) -> Callable[[Quantity], Quantity]:
    return getattr(import_module("pyomo.core.expr"), name)  # on use, so that reading a case needs no Pyomo


def _elementary(name: str) -> Callable[[Quantity], Quantity]:
    def function(x: Quantity) -> Quantity:
        if type(x) is float:
            return getattr(math, name)(x)
        return _symbolic(name)(x) if hasattr(x, "is_expression_type") else getattr(np, name)(x)

    return function


exp, log, log10, sqrt = map(_elementary, ("exp", "log", "log10", "sqrt"))


def smooth_abs(x: Quantity, width: Quantity) -> Quantity:
    return sqrt(x**2 + width**2)


def smooth_min(x: Quantity, limit: Quantity, width: float) -> Quantity:
    return (x + limit - smooth_abs(x - limit, width)) / 2


def smooth_max(x: Quantity, limit: Quantity, width: float) -> Quantity:
    return (x + limit + smooth_abs(x - limit, width)) / 2


def log_mean(a: Quantity, b: Quantity) -> Quantity:
    """(a − b)/ln(a/b), of positive floats or arrays; a where the two are equal."""
    log_ratio = np.log(a / b)
    level = np.abs(log_ratio) < 1e-9
    return b * (np.expm1(log_ratio) / (log_ratio + level) * ~level + level)
