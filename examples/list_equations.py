"""Writes docs/equations.md from the model's own descriptions. Run it after changing one."""

from collections import defaultdict
from pathlib import Path

import pyomo.environ as pyo

import retrofit_pyomo as rp

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "equations.md"

INDICES = {"period": "[t]", "producers": "[k]"}
EVERY_OPTION = {
    "economics.co2_cap_kg_per_kwh": 1,
    "economics.min_renewable_share": 0.1,
    "carriers.gas.capacity_charge_eur_per_kw_year": 10,
    "carriers.gas.max_mwh_per_year": 1000,
    "network": {"max_velocity_m_s": 3, "max_pressure_bar": 16, "heating_curve": "monotone"},
    "peak.reserve_margin": 0.1,
    "peak.survive_loss_of_one": True,
    "substations.hot_water_share": 0.2,
    "producers.old": {"technology": "gas_boiler", "node": "plant", "existing_kw": 50, "keep": False},
    "producers.old.min_load_share": 0.2,
    "producers.sun": {"technology": "solar_thermal", "node": "plant", "max_supply_c": 90},
}
GIVEN_CURVE = {"network.heating_curve": [[-10, 80], [15, 65]]}  # a case has this or a monotone one
INTRODUCTION = """\
# The model's equations

These are the names to use in a [script](variants.md), and those in an exported `.row` or `.col` file. `t` is a period
and `k` a producer. `[…]` is an index, such as the id of a pipe, a node, a consumer or a producer.
`model.period["peak"].pipes.momentum["p0"].pprint()` prints one constraint in full.

A model has only what its case needs: `co2_cap` only with a cap, and `sun` only for a solar field in a sunny period.
[Storage](storage.md#in-a-script), [stages](stages.md#in-a-script) and [upgrades](upgrades.md#in-a-script) add further
names. `python examples/list_equations.py` makes this page from the model itself.
"""


def path(block):
    if block.parent_block() is None:
        return "model"
    name = block.parent_component().local_name
    return f"{path(block.parent_block())}.{name}{INDICES.get(name, '')}"


def by_block(models, kind):
    """Each block's components of a kind, by name, with their descriptions. Like blocks are taken together."""
    blocks = defaultdict(lambda: defaultdict(dict))
    for component in (own for model in models for own in model.component_objects(kind)):
        name = component.local_name + "[…]" * component.is_indexed()
        blocks[path(component.parent_block())][f"`{name}`"][component.doc] = None
    return blocks


def page():
    cases = {"hamlet-year": EVERY_OPTION, "village": GIVEN_CURVE}
    models = [rp.build_model(rp.load_case(ROOT / "cases" / name, options)) for name, options in cases.items()]
    lines = [INTRODUCTION, "## Constraints", "", "| block | constraint | it says |", "|---|---|---|"]
    for block, constraints in sorted(by_block(models, pyo.Constraint).items()):
        lines += [f"| `{block}` | {name} | {' Or: '.join(docs)} |" for name, docs in constraints.items()]
    lines += ["", "## Variables and expressions", "", "| block | variables | expressions |", "|---|---|---|"]
    variables, expressions = by_block(models, pyo.Var), by_block(models, pyo.Expression)
    for block in sorted({*variables, *expressions}):
        lines.append(f"| `{block}` | {', '.join(variables[block])} | {', '.join(expressions[block])} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
