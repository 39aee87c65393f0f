"""Pyomo's rows and variables, as a user may have left them: removed, fixed or bounded."""

import pandas as pd
import pyomo.core as pyo


def active_row(block: pyo.Block, name: str, index: str | int | None = None) -> pyo.Constraint | None:
    """None where the user has removed it."""
    rows = block.component(name)
    return rows[index] if rows is not None and index in rows and rows[index].active else None


def equality(block: pyo.Block, name: str, index: str | int | None = None) -> pyo.Constraint | None:
    """None where the user has removed it, or made it an inequality."""
    row = active_row(block, name, index)
    return row if row is not None and row.equality else None


def value_range(variable: pyo.Var) -> tuple[float | None, float | None]:
    return (variable.value, variable.value) if variable.fixed else variable.bounds


def values(variable: pyo.Var) -> pd.Series:
    return pd.Series(variable.extract_values(), dtype=float)


def copy_values(source: pyo.ConcreteModel, target: pyo.ConcreteModel) -> None:
    """Starts a model from the answer of a like one: each free variable gets the value of its namesake."""
    for variables in source.component_objects(pyo.Var):
        if (twins := pyo.ComponentUID(variables).find_component_on(target)) is None or twins.ctype is not pyo.Var:
            continue
        for index, variable in variables.items():
            if index in twins and not twins[index].fixed and variable.value is not None:
                twins[index].set_value(variable.value, skip_validation=True)
