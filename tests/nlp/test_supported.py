"""Whatever a model holds is honoured, or refused by name."""

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import retrofit_pyomo as rp
from retrofit_pyomo.nlp.supported import UnsupportedModelError


def transform(m, *names, **keywords):
    for name in names:
        pyo.TransformationFactory(name).apply_to(m, **keywords)


def solved(m):
    pyo.assert_optimal_termination(pyo.SolverFactory("retrofit_ipopt").solve(m))
    return m.x[0].value, m.x[1].value


@pytest.fixture
def m():
    """Left alone, its optimum is (3, 1)."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 4), initialize={0: 2, 1: 0.5})
    m.cost = pyo.Objective(expr=(m.x[0] - 3) ** 2 + (m.x[1] - 1) ** 2)
    return m


def sos(m):
    m.mine = pyo.SOSConstraint(var=m.x, sos=1)


def sos_as_suffix(m):
    m.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sosno[m.x] = 1


def piecewise(m, **keywords):
    keywords = {"pw_constr_type": "EQ"} | keywords
    m.mine = pyo.Piecewise(m.x[1], m.x[0], pw_pts=[0, 1, 2, 4], f_rule=[0, 0, 1, 4], **keywords)


def disjunction(m):
    m.mine = Disjunction(expr=[[m.x[0] <= 1], [m.x[0] >= 3.5]])


def lone_disjunct(m):
    m.mine = Disjunct()
    m.mine.limit = pyo.Constraint(expr=m.x[0] <= 1)


def logical(m):
    m.on = pyo.BooleanVar()
    m.inner = pyo.Block()
    m.inner.mine = pyo.LogicalConstraint(expr=m.on)


def complementarity(m):
    m.mine = Complementarity(expr=complements(m.x[0] >= 0, m.x[1] >= 0))


def arc(m):
    m.ends = Port([0, 1], rule=lambda m, i: {"flow": m.x[i]})
    m.mine = Arc(source=m.ends[0], destination=m.ends[1])


def derivative(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.mine = DerivativeVar(m.level)
    m.rise = pyo.Constraint(m.t, rule=lambda m, t: m.mine[t] == -1)
    m.ends = pyo.Constraint([0, 1], rule=lambda m, i: m.level[i] == m.x[i])


def integral(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.mine = Integral(m.t, wrt=m.t, rule=lambda m, t: t**2 * m.x[0])


def external(m):
    m.outside = pyo.ExternalFunction(lambda x: x)
    m.mine = pyo.Constraint(expr=m.outside(m.x[0]) <= 1)


def variable_range(m):
    m.mine = pyo.Constraint(expr=pyo.inequality(0, m.x[0], m.x[1]))


def no_value(m):
    m.mine = pyo.Param(mutable=True)
    m.limit = pyo.Constraint(expr=m.mine * m.x[0] <= 1)


class Unheard(pyo.Constraint):
    """A kind from a library that we do not know."""


def unheard_of(m):
    m.mine = pyo.Constraint(expr=m.x[0] <= 1, ctype=Unheard)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (sos, "mine .*SOSConstraint.*once for each choice"),
        (sos_as_suffix, "sosno .*SOSConstraint"),
        (piecewise, "mine is a Piecewise.*smooth formula"),
        (lambda m: piecewise(m, pw_repn="CC"), "mine is a Piecewise"),
        (disjunction, "mine .*Disjunction"),
        (lambda m: (disjunction(m), transform(m, "gdp.bigm")), "binary_indicator_var is not continuous"),
        (lone_disjunct, "mine .*Disjunct"),
        (logical, "inner.mine .*LogicalConstraint"),
        (complementarity, "mine .*mpec.simple_nonlinear"),
        (lambda m: (complementarity(m), transform(m, "mpec.nl")), "mine.c .*Complementarity"),
        (lambda m: (complementarity(m), transform(m, "mpec.standard_form")), "mine.c .*Complementarity"),
        (arc, "mine .*network.expand_arcs"),
        (derivative, "mine .*dae.finite_difference"),
        (integral, "mine .*Integral"),
        (external, "mine: outside.* cannot be differentiated"),
        (variable_range, "mine: .*two constraints"),
        (no_value, "mine .*no value"),
        (unheard_of, "mine .*Unheard.*plain constraints"),
    ],
)
def test_what_is_not_understood_is_refused_with_its_name_and_a_remedy(m, edit, words):
    edit(m)
    with pytest.raises(UnsupportedModelError, match=words):
        solved(m)


def first_choice(m):
    for disjunct, chosen in zip(m.mine.disjuncts, (True, False), strict=True):
        disjunct.indicator_var.fix(chosen)


@pytest.mark.parametrize(
    ("edit", "optimum"),
    [
        (lambda m: (arc(m), transform(m, "network.expand_arcs")), (2, 2)),
        (lambda m: (derivative(m), transform(m, "dae.finite_difference", nfe=3)), (2.5, 1.5)),
        (lambda m: (complementarity(m), m.x[0].setlb(1), transform(m, "mpec.simple_nonlinear")), (3, 0)),
        (lambda m: (disjunction(m), first_choice(m), transform(m, "gdp.fix_disjuncts")), (1, 1)),
        (lambda m: (disjunction(m), transform(m, "gdp.bigm"), first_choice(m)), (1, 1)),
        # Above a convex curve no choice is needed. The nearest point of y = 1.5 x − 2 to (3, 1):
        (lambda m: piecewise(m, pw_constr_type="LB"), (30 / 13, 19 / 13)),
        (lambda m: (sos(m), m.mine.deactivate()), (3, 1)),
        (lambda m: (logical(m), m.inner.deactivate()), (3, 1)),
    ],
)
def test_what_has_become_plain_constraints_or_is_switched_off_is_solved(m, edit, optimum):
    edit(m)
    assert solved(m) == pytest.approx(optimum, abs=1e-4)


@pytest.fixture(scope="module")
def village(cases):
    return rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3})


def only_one(model):
    model.only_one = pyo.SOSConstraint(var=model.capacity_kw, sos=1)


@pytest.mark.parametrize("solver", ["ipopt", "cyipopt", "uno", "pounce", "reduced-space", "augmented-lagrangian"])
def test_every_solver_refuses(village, solver):
    only_one(model := rp.build_model(village))
    with pytest.raises(rp.UsageError, match="only_one"):
        rp.solve(model, solver)


def test_every_other_job_refuses(village, tmp_path):
    model = rp.build_model(village)
    rp.export(model, tmp_path / "model.nl")
    (tmp_path / "model.sol").write_text("Fine\nOptions\n3\n1\n1\n0\n0\n0\n1\n1\n1\nobjno 0 0\n")
    only_one(model)
    for job in (
        lambda: rp.export(model, tmp_path / "other.nl"),
        lambda: rp.read_solution(model, tmp_path / "model.sol"),
        lambda: rp.diagnose(model),
        lambda: rp.compare(model, ["ipopt"]),
        lambda: rp.sweep(village, [0.1, 0.2], edit=only_one, workers=1),
        lambda: rp.pareto(village, edit=only_one, workers=1),
    ):
        with pytest.raises(rp.UsageError, match="only_one"):
            job()


def test_a_variable_of_another_model_is_refused(village):
    model, other = rp.build_model(village), rp.build_model(village)
    model.small_site = pyo.Constraint(expr=other.capacity_kw["heat_pump"] <= 300)
    with pytest.raises(rp.UsageError, match=r"capacity_kw\[heat_pump\] .*belongs to another"):
        rp.solve(model)
