"""The networks are made and saved by pandapipes itself, and its results are the reference."""

from math import exp, pi
from pathlib import Path

import pandapipes as pp
import pandapipes.networks
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.physics.pipes import friction_bar

RETURN = 4  # the return junction beside supply junction j is j + RETURN
BRANCHES = [(0, 1, 0.3, 80), (1, 2, 0.1, 50), (1, 3, 0.1, 40)]


def network(branches=BRANCHES, consumers=True):
    net = pp.create_empty_network(fluid="water")
    pp.create_junctions(net, 2 * RETURN, pn_bar=5, tfluid_k=340)
    pp.create_circ_pump_const_pressure(net, RETURN, 0, p_flow_bar=6, plift_bar=3, t_flow_k=353.15)
    sizes = {"k_mm": 0.1, "u_w_per_m2k": 1.5, "text_k": 283.15}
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
        assert (theirs.t_from_k - 283.15) * (1 - kept) == pytest.approx(theirs.t_from_k - theirs.t_outlet_k, rel=5e-3)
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
    assert "flow_control 2, between supply and return." in result.left_out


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
