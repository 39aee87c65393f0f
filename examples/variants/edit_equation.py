"""Rewrites a built equation in place: a fifth more friction at the peak. Verification says what it could not check."""

from pathlib import Path

import retrofit_pyomo as rp

CASE = Path(__file__).parents[2] / "cases" / "village"

model = rp.build_model(rp.load_case(CASE))
for momentum in model.period["peak"].pipes.momentum.values():
    drop_bar, friction_bar = momentum.expr.args
    momentum.set_value(drop_bar == 1.2 * friction_bar)
result = rp.solve(model)
print(*result.warnings, sep="\n")
