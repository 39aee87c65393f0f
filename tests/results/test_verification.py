"""A good answer is spoilt in one place, or held against a stricter case, and the verifier must say what is wrong."""

import math
from dataclasses import replace

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.results.answer import TABLES, Tables
from retrofit_pyomo.results.assemble import assemble_answer
from retrofit_pyomo.results.verification.verify import failures, verify
from retrofit_pyomo.solvers.base import Solver
from retrofit_pyomo.solvers.config import make_solver
from tests.small_town import small_town

SUMMED_PEAK_KW = 320
LIMITS = {
    "mass": 0.01,
    "momentum": 0.002,
    "mixing": 0.5,
    "heat": 0.1,
    "exchanger": 0.05,
    "valve": 0.001,
    "lift": 0.001,
    "hot_water": 0.01,
    "supply_temperature": 0.01,
    "capacity": 0.01,
    "solar_yield": 0.01,
    "co2": 5e-5,
    "total_cost": 0.05,
}


@pytest.fixture(scope="module")
def solved():
    model = rp.build_model(small_town())
    return model, rp.solve(model, search=False)


class Answer:
    """A copy of a result, to spoil."""

    def __init__(self, result):
        self.case, self.total_cost_eur = result.case, result.total_cost_eur
        self.tables = {name: getattr(result, name).copy() for name in TABLES}
        self.sizes = result.design.filter(["capacity_kw", "area_m2"]).max(axis=1).to_dict()

    def row(self, table, period, item):
        frame = self.tables[table]
        (index,) = frame.index[(frame["period"] == period) & (frame[table.removesuffix("s")] == item)]
        return index

    def value(self, table, period, item, column):
        return float(self.tables[table].at[self.row(table, period, item), column])

    def add(self, table, period, item, column, change):
        self.tables[table].at[self.row(table, period, item), column] += change

    def failed(self, overrides=None):
        """The checks that fail, each with the place that it names."""
        case = self.case.with_overrides(overrides) if overrides else self.case
        verification = verify(case, Tables(**self.tables), self.sizes, self.total_cost_eur)
        failed = {name: c["where"] for name, c in verification["checks"].items() if not c["residual"] <= c["limit"]}
        assert verification["passed"] == (not failed)
        assert [line.split()[0] for line in failures(verification)] == list(failed)
        return failed


@pytest.fixture
def answer(solved):
    return Answer(solved[1])


def test_a_good_answer_passes_every_check_at_the_documented_limits(solved, answer):
    verification = solved[1].verification
    assert solved[1].status == "optimal"
    assert {name: check["limit"] for name, check in verification["checks"].items()} == LIMITS
    assert verification["not_checked"] == []
    assert answer.failed() == {}


@pytest.mark.parametrize(
    ("cell", "change", "check", "where"),
    [
        (("pipes", "winter", "link", "flow_kg_s"), 0.001, "mass", "_gate"),
        (("pipes", "winter", "stub", "flow_kg_s"), 0.001, "mass", "winter"),
        (("producers", "peak", "boiler", "flow_kg_s"), 0.01, "mass", "peak, plant"),
        (("consumers", "winter", "shop", "flow_kg_s"), 0.001, "heat", "winter, shop"),
        (("consumers", "summer", "shop", "flow_kg_s"), 1e-9, "heat", "summer, shop"),
        (("consumers", "winter", "pool", "bypass_kg_s"), 0.05, "exchanger", "winter, pool"),
        (("consumers", "winter", "school", "bypass_kg_s"), -0.001, "mass", "winter, school"),
        (("consumers", "winter", "school", "heat_kw"), 0.2, "heat", "winter, school"),
        (("consumers", "winter", "school", "return_c"), 0.2, "heat", "winter, school"),
        (("consumers", "winter", "school", "supply_c"), 0.06, "exchanger", "winter, school"),
        (("nodes", "winter", "square", "supply_c"), 0.5, "mixing", "winter"),
        (("nodes", "winter", "square", "return_c"), -0.5, "mixing", "winter"),
        (("producers", "winter", "boiler", "supply_c"), -0.5, "mixing", "winter"),
        (("producers", "winter", "boiler", "heat_kw"), 0.1, "capacity", "winter, boiler"),
        (("producers", "summer", "field", "supply_c"), -2.0, "exchanger", "summer, field"),
        (("producers", "winter", "boiler", "input_kw"), 1.0, "total_cost", "split"),
        (("nodes", "peak", "plant", "dp_bar"), -0.003, "momentum", "peak, main"),
        (("nodes", "winter", "capped", "dp_bar"), 0.003, "momentum", "winter, stub"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, tuple) else None,
)
def test_a_wrong_flow_temperature_heat_or_pressure_is_caught_and_placed(answer, cell, change, check, where):
    answer.add(*cell, change)
    assert where in answer.failed()[check]


def test_a_flow_round_the_ring_keeps_the_mass_and_breaks_the_momentum(answer):
    for pipe, change_kg_s in (("east", 0.05), ("link", -0.05), ("west", 0.05)):
        answer.add("pipes", "peak", pipe, "flow_kg_s", change_kg_s)
    failed = answer.failed()
    assert "momentum" in failed
    assert "mass" not in failed


@pytest.mark.parametrize(("error", "failed"), [(-6e-4, {"total_cost"}), (6e-4, {"total_cost"}), (4e-4, set())])
def test_a_wrong_cost_is_caught(answer, error, failed):
    answer.total_cost_eur *= 1 + error
    assert set(answer.failed()) == failed


def test_the_cost_is_worked_out_from_the_flows_and_not_from_the_fuel_that_the_table_claims(answer):
    saved_kw = answer.value("producers", "winter", "boiler", "input_kw") / 10
    answer.add("producers", "winter", "boiler", "input_kw", -saved_kw)
    answer.total_cost_eur -= saved_kw * 0.5 * 8760 * 15.3725 * (0.0319 + 0.05 * 0.181)
    assert "total_cost" in answer.failed()


@pytest.mark.parametrize(
    "cell",
    [
        ("pipes", "winter", "stub", "flow_kg_s"),
        ("nodes", "peak", "square", "supply_c"),
        ("nodes", "peak", "square", "return_c"),
        ("nodes", "peak", "capped", "dp_bar"),
        *(("consumers", "peak", "pool", c) for c in ("heat_kw", "flow_kg_s", "supply_c", "return_c", "bypass_kg_s")),
        *(("producers", "peak", "boiler", column) for column in ("heat_kw", "flow_kg_s", "supply_c", "pump_kw")),
    ],
    ids="-".join,
)
def test_a_nan_in_a_table_fails(answer, cell):
    answer.add(*cell, math.nan)
    assert answer.failed()


def test_a_nan_for_the_cost_or_a_size_fails(solved):
    costless, sizeless = Answer(solved[1]), Answer(solved[1])
    costless.total_cost_eur = sizeless.sizes["boiler"] = math.nan
    assert set(costless.failed()) == {"total_cost"}
    assert set(sizeless.failed()) == {"capacity", "total_cost"}


@pytest.mark.parametrize(
    ("table", "item"), [("pipes", "stub"), ("nodes", "capped"), ("consumers", "shop"), ("producers", "electric")]
)
def test_a_missing_row_fails_even_where_nothing_flows(answer, table, item):
    answer.tables[table].drop(answer.row(table, "summer", item), inplace=True)
    assert answer.failed()


def test_too_little_pressure_everywhere_fails_at_the_critical_valve(answer):
    nodes = answer.tables["nodes"]
    nodes.loc[nodes["period"] == "winter", "dp_bar"] -= 0.002
    critical = answer.tables["periods"].set_index("period").at["winter", "critical_consumer"]
    assert answer.failed() == {"valve": f"winter, {critical}"}


def test_radiators_that_need_hotter_water_fail_the_exchanger(answer):
    assert set(answer.failed({"substations.radiator_return_c": 41})) == {"exchanger"}


def test_a_lift_above_the_limit(answer):
    lift_bar = float(answer.tables["producers"]["lift_bar"].max())
    assert set(answer.failed({"network.max_lift_bar": lift_bar - 0.002})) == {"lift"}
    assert answer.failed({"network.max_lift_bar": lift_bar - 0.0005}) == {}


def test_water_too_cool_for_the_taps(answer):
    coolest_c = float(answer.tables["consumers"].query("consumer != 'pool'")["supply_c"].min())
    assert set(answer.failed({"substations.min_supply_c": coolest_c + 0.02})) == {"hot_water"}
    assert answer.failed({"substations.min_supply_c": coolest_c + 0.005}) == {}


@pytest.mark.parametrize(
    ("producer", "key", "extreme", "change_k"),
    [
        ("boiler", "max_supply_c", "max", -0.02),
        ("boiler", "min_supply_c", "min", 0.02),
        ("field", "max_supply_c", "max", -0.02),
    ],
)
def test_a_producer_outside_its_temperatures(answer, producer, key, extreme, change_k):
    supply_c = float(answer.tables["producers"].groupby("producer")["supply_c"].agg(extreme)[producer])
    failed = answer.failed({f"producers.{producer}.{key}": supply_c + change_k})
    assert set(failed) == {"supply_temperature"}
    assert failed["supply_temperature"].endswith(producer)


@pytest.mark.parametrize(("short_share", "failed"), [(2e-4, {"capacity": "peak, boiler"}), (0.5e-4, {})])
def test_more_heat_than_capacity(answer, short_share, failed):
    answer.sizes["boiler"] -= short_share * SUMMED_PEAK_KW
    assert answer.failed() == failed


@pytest.mark.parametrize(
    ("change_m2", "curtailment", "passes"),
    [(-0.2, False, False), (0.2, False, False), (-0.2, True, False), (0.2, True, True)],
)
def test_a_field_gives_its_yield_or_with_curtailment_less(answer, change_m2, curtailment, passes):
    answer.sizes["field"] += change_m2
    failed = answer.failed({"producers.field.curtailment": curtailment})
    assert failed == ({} if passes else {"solar_yield": "summer, field"})


def test_a_field_gives_nothing_in_the_dark(answer):
    producers, columns = answer.tables["producers"], ["heat_kw", "flow_kg_s", "supply_c"]
    boiler, field = (answer.row("producers", "peak", name) for name in ("boiler", "field"))
    producers.loc[[boiler, field], columns] = producers.loc[[field, boiler], columns].to_numpy()
    assert answer.failed()["solar_yield"] == "peak, field"


@pytest.mark.parametrize(
    ("rule", "spare_share"), [({"peak.reserve_margin": 0.1}, 0.1), ({"peak.survive_loss_of_one": True}, 1)]
)
def test_too_little_reserve(answer, rule, spare_share):
    answer.sizes["electric"] = 0.999 * spare_share * answer.sizes["boiler"]
    assert answer.failed(rule)["reserve"].startswith("peak")
    answer.sizes["electric"] = spare_share * answer.sizes["boiler"]
    assert "reserve" not in answer.failed(rule)


@pytest.mark.parametrize("factor", [0.999, math.nan])
def test_wrong_emissions_are_caught(answer, factor):
    answer.tables["periods"]["co2_kg_per_h"] *= factor
    assert set(answer.failed()) == {"co2"}


def test_emissions_above_the_cap(solved, answer):
    emitted = solved[1].co2_kg_per_kwh
    assert set(answer.failed({"economics.co2_cap_kg_per_kwh": emitted - 1e-4})) == {"co2_cap"}
    assert answer.failed({"economics.co2_cap_kg_per_kwh": emitted}) == {}


def test_a_model_that_holds_a_wrong_answer_gives_a_failed_result(solved):
    model = solved[0].clone()
    model.period["winter"].pipes.flow_kg_s["main"].value *= 1.01
    result = assemble_answer(model)
    assert result.status == "failed"
    assert not result.verification["passed"]


class Boaster(Solver):
    """Calls an answer optimal after moving it off the balances."""

    name = "boaster"

    def __init__(self, variable):
        self.variable = variable

    def _solve(self, nlp, start, bounds, time_limit_s):
        outcome = make_solver("ipopt").solve(nlp, start, bounds, time_limit_s)
        x = outcome.point.x.copy()
        x[nlp.columns([self.variable])] *= 1.01
        return replace(outcome, point=replace(outcome.point, x=x))


def test_an_answer_that_fails_is_an_error_whatever_the_solver_calls_it():
    model = rp.build_model(small_town())
    with pytest.raises(rp.SolverError, match=r"failed verification: mass is off by .*winter") as raised:
        rp.solve(model, Boaster(model.period["winter"].pipes.flow_kg_s["main"]), search=False)
    assert raised.value.exit_code == 4


def test_a_copy_of_a_model_is_no_edit(solved):
    assert assemble_answer(solved[0].clone()).verification == solved[1].verification


def test_an_equation_that_the_user_changed_is_named_as_not_checked(solved):
    model = solved[0].clone()
    model.period["winter"].pipes.momentum["main"].deactivate()
    model.period["winter"].nodes.dp_bar["plant"].value += 0.5
    result = assemble_answer(model)
    assert result.verification["passed"]
    assert result.verification["not_checked"] == ["momentum"]
    assert any("could not check momentum" in warning for warning in result.warnings)
