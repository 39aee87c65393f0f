"""A booster pump, as docs/architecture.md says to add a component. Here it joins as an overlay, and has no keys."""

import pandas as pd
import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.case.costs import pumping_cost
from retrofit_pyomo.model.build import assemble
from retrofit_pyomo.model.component import Asset
from retrofit_pyomo.model.layout import period_layouts
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.water import pump_kw
from retrofit_pyomo.results.verification import verify
from retrofit_pyomo.results.verification.verifier import Verifier
from tests.small_networks import network, producer, rows

EUR_PER_BAR = 5000.0


class Booster(Asset):
    table = "boosters"

    def size(self, model):
        return model.size_bar

    def investment_eur(self, size):
        return EUR_PER_BAR * size

    def declare_variables(self, period):
        if stage_of(period).component("size_bar") is None:
            stage_of(period).size_bar = pyo.Var(bounds=(0, None))
        period.boost_bar = pyo.Var(bounds=(0, None), initialize=0.0)

    def declare_constraints(self, period):
        period.boost = pyo.Constraint(expr=period.boost_bar <= self.size(stage_of(period)))
        period.boost_kw = pyo.Expression(expr=pump_kw(period.pipes.flow_kg_s["p0"], period.boost_bar, 0.81))

    def pressure_gains(self, period):
        yield "p0", period.boost_bar

    def running_cost(self, period):
        return pumping_cost(self.case, period.given.weather, period.boost_kw)

    def rows(self, period, tables):
        return pd.DataFrame({"boost_bar": period.boost_bar.value, "pump_kw": period.boost_kw()}, [self.name])


class BoosterVerifier(Verifier):
    def pressure_gains(self, t):
        yield pd.Series(["p0"]), t.other_tables["boosters"]["boost_bar"]

    def running_costs(self, t, as_stated):
        boost_bar = t.other_tables["boosters"]["boost_bar"].sum()
        yield pumping_cost(t.case, t.weather, pump_kw(t.pipes.at["p0", "flow_kg_s"], boost_bar, 0.81))

    def size_cost_eur(self, case, sizes):
        return EUR_PER_BAR * sizes["booster"]


@pytest.fixture(scope="module")
def case():
    plant = [producer("gas_boiler", id="boiler", min_supply_c=70, max_supply_c=70)]
    return network([("plant", "a", 400, 0.0372)], [("a", 200)], plant, network={"max_lift_bar": 1})


def with_booster(case, name="booster"):
    return assemble(case, [period_layouts(case)], [Booster(case, name)])


def test_it_gives_the_lift_that_the_plant_lacks_and_is_paid_for_and_stored(case, monkeypatch, tmp_path):
    roomy = rp.solve(case.with_overrides({"network.max_lift_bar": 20}))
    lacking_bar = roomy.periods["lift_bar"].max() - 1
    monkeypatch.setattr(verify, "VERIFIERS", [*verify.VERIFIERS, BoosterVerifier()])
    result = rp.solve(with_booster(case))
    assert result.boosters["booster"]["size_bar"] == pytest.approx(lacking_bar, rel=1e-4)
    assert result.total_cost_eur == pytest.approx(roomy.total_cost_eur + EUR_PER_BAR * lacking_bar, rel=1e-6)
    assert sum(result.cost_split.values()) == pytest.approx(result.total_cost_eur)
    for table, column in ((result.periods, "pump_kw"), (result.pipes, "friction_bar")):
        twin = roomy.periods if table is result.periods else roomy.pipes
        assert table[column].tolist() == pytest.approx(twin[column].tolist(), rel=1e-3)

    result.write(tmp_path)
    stored = rp.load_result(tmp_path)
    assert rows(stored.other_tables["boosters"], "peak").at["booster", "boost_bar"] == pytest.approx(lacking_bar, 1e-4)
    assert "booster" in str(stored) and "booster" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_without_its_verifier_no_answer_passes(case):
    with pytest.raises(rp.SolverError, match="momentum is off"):
        rp.solve(with_booster(case))


def test_it_may_not_take_a_producers_name(case):
    with pytest.raises(rp.UsageError, match='"boiler" is given to two things'):
        with_booster(case, "boiler")
