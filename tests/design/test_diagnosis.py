import sys

import pyomo.core as pyo
import pytest

import retrofit_pyomo as rp
from tests.small_networks import BOILER_AND_PUMP, network, producer

LINE = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545)]
HOMES = [("a", 200), ("b", 120)]


@pytest.fixture
def model():
    return rp.build_model(network(LINE, HOMES))


def line_after(report, heading):
    return report.partition(heading)[2].splitlines()[1].strip()


def test_a_model_as_built_is_square_and_is_left_as_it_was():
    pipes = [*LINE, ("b", "plant", 300, 0.0431), ("works", "z", 60, 0.0825)]
    fields = [producer("solar_thermal", "a", curtailment=True), producer("solar_thermal", "b")]
    plant, sun = [*BOILER_AND_PUMP, *fields, producer("gas_boiler", "works")], {"irradiance_w_m2": [500.0, 0, 0]}
    model = rp.build_model(network(pipes, [*HOMES, ("z", 90)], plant, periods=sun, substations={"min_supply_c": 50}))
    before = [(v.fixed, v.value) for v in model.component_data_objects(pyo.Var)]
    report = rp.diagnose(model)
    assert "none is left over" in report and "Model Statistics" in report
    assert "of Freedom" not in report and "singularity" not in report
    assert [(v.fixed, v.value) for v in model.component_data_objects(pyo.Var)] == before


def test_a_deactivated_equation_is_named_with_the_variable_that_it_fixed(model):
    model.period["cold"].substations.demand["c1"].deactivate()
    report = rp.diagnose(model)
    assert line_after(report, "Deactivated or deleted") == "period[cold].substations.demand[c1]"
    assert "Equalities too few: 1" in report
    assert line_after(report, "no equality of their own") == "period[cold].substations.flow_kg_s[c1]"


def test_a_deleted_equation_is_named(model):
    del model.period["cold"].pipes.momentum["p1"]
    assert line_after(rp.diagnose(model), "Deactivated or deleted") == "momentum"


def test_an_added_equality_and_a_fixed_state_are_too_many(model):
    model.warm = pyo.Constraint(expr=model.period["mild"].nodes.return_c["plant"] == 90)
    model.period["cold"].nodes.supply_c["b"].fix()
    report = rp.diagnose(model)
    assert "Equalities too many: 2" in report
    assert line_after(report, "Added equalities") == "warm"
    assert line_after(report, "Fixed states") == "period[cold].nodes.supply_c[b]"
    assert line_after(report, "largest residuals").endswith("warm")


def test_a_new_variable_with_its_own_equation_is_in_order(model):
    model.total_kw = pyo.Var()
    model.total = pyo.Constraint(expr=model.total_kw == sum(model.capacity_kw.values()))
    assert "none is left over" in rp.diagnose(model)


def test_an_equation_that_cannot_be_evaluated_comes_first(model):
    model.odd = pyo.Constraint(expr=pyo.log(-model.capacity_kw["gas_boiler@plant"]) <= 1)
    assert line_after(rp.diagnose(model), "largest residuals") == "undefined  odd"


def test_without_idaes_the_error_says_how_to_install_it(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "idaes.core.util", None)
    with pytest.raises(rp.UsageError, match=r"retrofit_pyomo\[diagnose\]"):
        rp.diagnose(model)
