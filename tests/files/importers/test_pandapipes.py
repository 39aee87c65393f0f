"""The networks are made and saved by pandapipes itself, and its results are the reference."""

from copy import deepcopy
from functools import cache
from itertools import pairwise
from math import exp, log, pi
from pathlib import Path

import pandapipes as pp
import pandapipes.networks
import pytest
from pandapower.control import ConstControl

import retrofit_pyomo as rp
from retrofit_pyomo.physics.pipes import friction_bar

RETURN = 4  # the return junction beside supply junction j is j + RETURN
BRANCHES = [(0, 1, 0.3, 80), (1, 2, 0.1, 50), (1, 3, 0.1, 40)]


def network(branches=BRANCHES, consumers=True):
    return deepcopy(built(tuple(branches), consumers))


@cache
def built(branches, consumers):
    net = pp.create_empty_network(fluid="water")
    pp.create_junctions(net, 2 * RETURN, pn_bar=5, tfluid_k=340)
    pp.create_circ_pump_const_pressure(net, RETURN, 0, p_flow_bar=6, plift_bar=3, t_flow_k=353.15)
    sizes = {"k_mm": 0.1, "u_w_per_m2k": 1.5, "text_k": 293.15}
    for a, b, km, mm in branches:
        pp.create_pipe_from_parameters(net, a, b, km, mm, outer_diameter_mm=mm + 8, **sizes)
    for a, b, km, mm in reversed(branches):
        pp.create_pipe_from_parameters(net, b + RETURN, a + RETURN, km, mm, outer_diameter_mm=mm + 8, **sizes)
    if consumers:
        pp.create_heat_consumer(net, 2, 2 + RETURN, qext_w=150e3, controlled_mdot_kg_per_s=1.2, name="school")
        pp.create_heat_consumer(net, 3, 3 + RETURN, controlled_mdot_kg_per_s=0.8, deltat_k=30, name="shop")
    return net


@pytest.fixture
def convert(imported, tmp_path):
    def run(net, **options):
        pp.to_json(net, str(tmp_path / "net.json"))
        return imported("pandapipes", tmp_path / "net.json", **options)

    return run


def test_loads_cooling_and_friction_are_those_that_pandapipes_computes(convert):
    net = network()
    pp.pipeflow(net, mode="sequential", friction_model="colebrook", use_numba=False)
    case = convert(net).case
    assert case.consumers["peak_kw"].tolist() == pytest.approx(net.res_heat_consumer["qext_w"] / 1e3, rel=2e-3)
    assert list(case.consumers.index) == ["school", "shop"]
    assert list(case.pipes.index) == ["0", "1", "2"]
    for name, pipe in case.pipes.iterrows():
        theirs = net.res_pipe.loc[int(name)]
        flow = theirs.mdot_from_kg_per_s
        kept = exp(-pipe.heat_loss_w_per_m_k * pipe.length_m / (4185 * flow))
        assert (theirs.t_from_k - 293.15) * (1 - kept) == pytest.approx(theirs.t_from_k - theirs.t_outlet_k, rel=5e-3)
        ours_bar = friction_bar(flow, pipe.length_m, pipe.diameter_m, pipe.roughness_mm)
        assert ours_bar == pytest.approx(theirs.p_from_bar - theirs.p_to_bar, rel=0.04)  # their water is hotter
    assert case.settings.substations.design_return_c == pytest.approx(80 - 30, abs=0.2)


def test_a_trench_has_the_heat_loss_and_friction_of_its_own_two_pipes(convert):
    net = network([*BRANCHES, (2, 3, 0.1, 32)])  # a ring whose pipes are all of one length
    back_from_school = net.pipe.index[(net.pipe.from_junction == 6) & (net.pipe.to_junction == 5)]
    net.pipe.loc[back_from_school, ["u_w_per_m2k", "inner_diameter_mm"]] = [2.5, 54]
    pipes = convert(net).case.pipes
    assert pipes["heat_loss_w_per_m_k"].tolist() == pytest.approx([pi * x for x in (0.132, 2 * 0.058, 0.072, 0.06)])
    assert 2 / pipes.at["1", "diameter_m"] ** 5 == pytest.approx(1 / 0.05**5 + 1 / 0.054**5)


def test_exchangers_behind_flow_controls_and_a_bypass(convert):
    net = network(consumers=False)
    for node, backwards in ((2, False), (3, True)):
        middle = pp.create_junction(net, 5, 340)
        pp.create_flow_control(net, node, middle, 1.0)
        ends = (node + RETURN, middle) if backwards else (middle, node + RETURN)
        pp.create_heat_exchanger(net, *ends, qext_w=1e4 * node, inner_diameter_mm=50)
    pp.create_flow_control(net, 1, 1 + RETURN, 0.1)
    result = convert(net)
    consumers, pipes = result.case.consumers, result.case.pipes
    assert consumers["peak_kw"].tolist() == [20, 30]
    assert consumers["node"].tolist() == pipes.loc[["1", "2"], "to"].tolist()
    assert "flow_control 2, between supply and return" in " ".join(result.warnings)


def test_what_a_shut_valve_cuts_off_is_reported(convert):
    net = network()
    pp.create_valve(net, 1, 2, "pi", 40, opened=False)
    result = convert(net)
    assert list(result.case.consumers.index) == ["school"]
    assert "not in the case: shop" in " ".join(result.warnings)


def test_a_supply_side_alone_needs_loads(convert, tmp_path):
    net = pp.create_empty_network(fluid="water")
    pp.create_junctions(net, 2, pn_bar=5, tfluid_k=340)
    pp.create_ext_grid(net, 0, p_bar=5, t_k=328.15)
    pp.create_pipe_from_parameters(net, 0, 1, 0.1, 50)
    pp.create_sink(net, 1, 0.5)
    with pytest.raises(rp.CaseError, match="no load for 1 consumer: sink_0"):
        convert(net)
    (tmp_path / "loads.csv").write_text("id,peak_kw\nsink_0,50\n")
    result = convert(net, loads=tmp_path / "loads.csv")
    assert "No pipe loses heat" in " ".join(result.warnings)
    assert result.case.settings.substations.design_supply_c < 55


def test_a_gas_network_is_refused(convert):
    with pytest.raises(rp.CaseError, match="a gas"):
        convert(pp.create_empty_network(fluid="hgas"))


def test_schutterwald_takes_the_diameter_that_pandapipes_uses_and_solves(convert):
    net = pandapipes.networks.schutterwald_heat()
    result = convert(net)
    case = result.case
    assert "800 mm and 0.1 m" in " ".join(result.warnings)
    assert case.pipes["diameter_m"].tolist() == pytest.approx([0.8] * len(case.pipes))
    assert 2 * case.pipes["length_m"].sum() == pytest.approx(1e3 * net.pipe["length_km"].sum())
    assert case.consumers["peak_kw"].sum() == pytest.approx(net.heat_consumer["qext_w"].sum() / 1e3)
    assert "match" not in str(result)
    assert list(case.coordinates) == ["x_m", "y_m"]
    assert rp.solve(rp.build_model(case), search=False).status == "optimal"


def test_a_file_in_an_old_format(imported, tmp_path):
    old = Path(pp.pp_dir) / "networks" / "network_files" / "sw_heat.json"
    with pytest.raises(rp.CaseError, match="more than a bare pipe"):  # 10 W/(m² K) around 0.8 m
        imported("pandapipes", old)
    (tmp_path / "old.json").write_text(old.read_text().replace(",0.8,0.01,", ",0.02,0.01,"))
    pipes = imported("pandapipes", tmp_path / "old.json").case.pipes
    assert pipes["heat_loss_w_per_m_k"].tolist() == pytest.approx([10 * pi * 0.02] * len(pipes))


def with_heater(net, heat_kw, pump_c=50.0):
    """Moves the plant's pump behind a heater."""
    between = pp.create_junction(net, 5, 340)
    net.circ_pump_pressure.loc[0, ["flow_junction", "t_flow_k"]] = [between, pump_c + 273.15]
    pp.create_heat_exchanger(net, between, 0, qext_w=-1e3 * heat_kw, inner_diameter_mm=80)
    return net


@pytest.mark.parametrize("bypass_kg_s", [0, 0.5])
def test_a_heater_after_the_pump_sets_the_supply_temperature(convert, bypass_kg_s):
    net = with_heater(network(), 400)
    if bypass_kg_s:
        pp.create_flow_control(net, 1, 1 + RETURN, bypass_kg_s)
    case = convert(net).case
    assert case.max_supply_c("boiler") == pytest.approx(50 + 400 / (4.19 * (2 + bypass_kg_s)), abs=0.1)


def test_a_heaters_flow_comes_from_stored_results_or_is_asked_for(convert):
    net = with_heater(network(consumers=False), 300)
    pp.create_heat_consumer(net, 2, 2 + RETURN, qext_w=280e3, treturn_k=325)
    assert "Run pipeflow" in " ".join(convert(net).warnings)
    net.heat_consumer.loc[0, ["treturn_k", "deltat_k"]] = [None, 35]
    pp.pipeflow(net, mode="sequential", use_numba=False)
    net.heat_consumer.loc[0, ["treturn_k", "deltat_k"]] = [net.res_heat_consumer.at[0, "t_outlet_k"], None]
    assert convert(net).case.max_supply_c("boiler") == pytest.approx(net.res_junction.at[0, "t_k"] - 273.15, abs=0.2)


def test_a_heater_beyond_the_first_consumer_is_named(convert):
    net = network()
    between = pp.create_junction(net, 5, 340)
    net.pipe.loc[2, "from_junction"] = between
    pp.create_heat_exchanger(net, 1, between, qext_w=-5e4, inner_diameter_mm=40)
    result = convert(net)
    assert result.case.max_supply_c("boiler") == 80
    assert "heat_exchanger 0 adds along the supply side" in " ".join(result.warnings)


@pytest.mark.parametrize("order", [("flow", "exchanger"), ("exchanger", "flow"), ("flow", "valve", "exchanger")])
def test_an_exchanger_has_the_flow_that_is_set_in_its_branch(convert, order):
    net = network(consumers=False)
    junctions = [2, *(pp.create_junction(net, 5, 340) for _ in order[1:]), 2 + RETURN]
    create = {
        "flow": lambda a, b: pp.create_flow_control(net, a, b, 1.2),
        "valve": lambda a, b: pp.create_valve(net, a, b, "ju", 50),
        "exchanger": lambda a, b: pp.create_heat_exchanger(net, a, b, qext_w=1e5, inner_diameter_mm=50),
    }
    for kind, ends in zip(order, pairwise(junctions), strict=True):
        create[kind](*ends)
    design = convert(net).case.settings.substations
    assert design.design_return_c == pytest.approx(80 - 100 / (4.19 * 1.2), abs=0.1)


@pytest.mark.parametrize("stated", [{"qext_w": -4e4}, {"deltat_k": -30}])
def test_a_consumer_that_gives_heat_is_a_site(convert, stated):
    net = network()
    pp.create_heat_consumer(net, 3 + RETURN, 3, controlled_mdot_kg_per_s=0.3, **stated)
    case = convert(net).case
    assert {producer.node for producer in case.producers.values()} == {"0", "3"}
    assert list(case.consumers.index) == ["school", "shop"]


def test_the_usual_insulation_lies_on_the_stated_outer_diameter(convert):
    net = network()
    net.pipe["u_w_per_m2k"] = 0.0
    casing_mm = 88 + (160 - 2 * 3 - 88.9)  # as thick as on DN 80
    resistance = log(casing_mm / 88) / 0.027 + log(4000 / casing_mm) / 1.4
    assert convert(net).case.pipes.at["0", "heat_loss_w_per_m_k"] == pytest.approx(2 * pi / resistance)


@pytest.mark.parametrize(
    ("name", "add"),
    [
        ("source 0", lambda net: pp.create_source(net, 1, 0.1)),
        ("mass_storage 0", lambda net: pp.create_mass_storage(net, 1, 0.1)),
        ("ext_grid 0", lambda net: pp.create_ext_grid(net, 1, p_bar=5, t_k=350)),
        ("compressor 0", lambda net: pp.create_compressor(net, 1, pp.create_junction(net, 5, 340), 1.1)),
    ],
)
def test_an_element_that_the_case_lacks_is_named(convert, name, add):
    net = network()
    add(net)
    assert name in " ".join(str(convert(net)).split())


@pytest.mark.parametrize(
    ("name", "add"),
    [
        ("sink 0", lambda net: pp.create_sink(net, 1, 0.1)),
        ("qext_w of pipe 0", lambda net: net.pipe.insert(0, "qext_w", 100.0)),
        ("text_k of pipe 2 is", lambda net: net.pipe.update({"text_k": {2: 283.15}})),
        ("loss_coefficient of pipe 1 is", lambda net: net.pipe.update({"loss_coefficient": {1: 5.0}})),
        ("loss_coefficient of valve 0", lambda net: pp.create_valve(net, 1, 2, "pi", 40, loss_coefficient=5)),
        ("pump 0", lambda net: pp.create_pump(net, 1, pp.create_junction(net, 5, 340), "P1")),
        ("controller 0", lambda net: ConstControl(net, "heat_consumer", "qext_w", [0])),
        ("900 m of return pipe", lambda net: net.pipe.update({"length_km": {5: 0.9}})),
        ("Pipes 0 lose no heat", lambda net: net.pipe.update({"u_w_per_m2k": {0: 0.0, 5: 0.0}})),
        ("water-glycol", lambda net: setattr(net.fluid, "name", "water-glycol")),
    ],
)
def test_what_can_change_the_answer_gets_one_warning(convert, name, add):
    net = network()
    add(net)
    (warning,) = convert(net).warnings
    assert name in warning


def test_a_grid_that_fixes_only_the_temperature_sets_the_supply(convert):
    net = network()
    net.circ_pump_pressure.loc[0, ["type", "t_flow_k"]] = ["p", None]
    pp.create_ext_grid(net, 0, t_k=383.15, type="t")
    assert convert(net).case.max_supply_c("boiler") == 110


def test_an_old_pump_feeds_its_from_junction(convert):
    net = network(consumers=False)
    pp.create_heat_exchanger(net, 2, 2 + RETURN, qext_w=1e5, inner_diameter_mm=50)
    old = {"flow_junction": "from_junction", "return_junction": "to_junction", "t_flow_k": "t_k"}
    net.circ_pump_pressure = net.circ_pump_pressure.rename(columns=old)
    case = convert(net).case
    assert (case.producers["boiler"].node, case.consumers["node"].tolist()) == ("0", ["2"])
