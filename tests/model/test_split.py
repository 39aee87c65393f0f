import pyomo.core as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.model.edits import added_constraints, edited_equations
from retrofit_pyomo.model.split import decisions, split
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.solvers.adjoint.partition import Partition


@pytest.fixture
def model(cases):
    return rp.build_model(rp.load_case(cases / "village"))


def partition(model):
    nlp = Nlp.of(model)
    return nlp, Partition.of(nlp, nlp.model_bounds(), nlp.model_point().x)


def snapshot(model):
    rows = [(row.name, id(row.expr)) for row in model.component_data_objects(pyo.Constraint, active=True)]
    return rows, [part.name for part in model.component_objects()], len(model.scaling_factor), id(model.as_built)


# Two sizes and five periods. Each has two temperatures, and a lift and a flow, or else two flows and twelve valves.
@pytest.mark.parametrize(("kind", "count"), [("lift", 2 + 5 * 4), ("valves", 2 + 5 * 16)])
def test_the_decisions_are_as_many_as_counted_by_hand(model, kind, count):
    with split(model, kind):
        assert len(partition(model)[1].decisions) == count


def test_the_largest_flow_is_the_state(model):
    units = model.period["winter"].producers
    for larger, smaller in (("boiler", "heat_pump"), ("heat_pump", "boiler")):
        units[larger].flow_kg_s.value, units[smaller].flow_kg_s.value = 5, 1
        with split(model, "lift"):
            nlp, parts = partition(model)
        for names in ({nlp.variables[c].name for c in parts.decisions}, {v.name for v in decisions(model)}):
            assert units[smaller].flow_kg_s.name in names and units[larger].flow_kg_s.name not in names


@pytest.mark.parametrize("kind", [None, "lift", "valves"])
def test_it_is_no_edit_and_leaves_no_trace_even_after_an_error(model, kind):
    before = snapshot(model)
    with pytest.raises(KeyboardInterrupt), split(model, kind):
        assert not edited_equations(model) and not added_constraints(model)
        raise KeyboardInterrupt
    assert snapshot(model) == before


def test_an_edited_valve_stays_an_edit(model):
    block = model.period["peak"]
    block.substations.valve["c0"].set_value(block.nodes.dp_bar["plant"] >= block.substations.flow_kg_s["c0"])
    with split(model, "valves"):
        assert edited_equations(model) == {"valve"}
