"""Starts one model from the answer of a like one."""

import pyomo.core as pyo


def copy_values(source: pyo.ConcreteModel, target: pyo.ConcreteModel) -> None:
    """To the free variables of the same names. The others keep theirs."""
    for variables in source.component_objects(pyo.Var):
        if (twins := pyo.ComponentUID(variables).find_component_on(target)) is None or twins.ctype is not pyo.Var:
            continue
        for index, variable in variables.items():
            if index in twins and not twins[index].fixed and variable.value is not None:
                twins[index].set_value(variable.value, skip_validation=True)
