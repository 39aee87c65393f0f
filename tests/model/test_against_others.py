"""The network's physics against a published band, measurements and another simulator. `-rP` shows the figures."""

from math import log, pi

import numpy as np
import pandapipes as pp
import pandas as pd
import pytest
from pandapipes.properties.fluids import create_constant_fluid

import retrofit_pyomo as rp
from retrofit_pyomo.model.component import Stream
from retrofit_pyomo.physics.pipes import heat_loss_w_per_m_k
from tests.model.imposed_flows import network_state
from tests.small_networks import rows

CP_KJ_PER_KG_K = 4.185
ZERO_C_IN_K = 273.15

# Network exercise 0 of DESTEST, IBPSA Project 1's District Energy Simulation Test (ibpsa/project1-destest, BSD-3).
# The sizes are the revised ones that PyDHN's authors list, and the band spans the six results submitted.
DESTEST_PIPES = [  # ends; length in m; bore, wall and insulation in mm
    (["ih", "id"], 26.83, 40.8, 4.6, 31),
    (["hg", "gf", "dc", "cb"], 24, 32.6, 3.7, 26),
    (["fe", "ba"], 24, 26.2, 2.9, 30),
    ([(junction, f"house {junction}{side}") for junction in "abcdefgh" for side in "12"], 12, 20.4, 2.3, 34),
]
DESTEST_BAND = {
    "supply_drop_to_e_kpa": (22.39, 25.40),
    "supply_at_e_c": (69.567, 69.61),
    "supply_at_house_c": (69.43, 69.48),
    "return_at_plant_c": (39.46, 39.85),
    "plant_heat_kw": (308.2, 314.3),
}


def destest_loss_w_per_m_k(bore_mm, wall_mm, insulation_mm):
    """The exercise sets the temperature outside the insulation, so the ground plays no part."""
    outer_mm = bore_mm + 2 * wall_mm
    return 2 * pi / (log(outer_mm / bore_mm) / 0.35 + log(1 + 2 * insulation_mm / outer_mm) / 0.026)


@pytest.fixture(scope="module")
def destest():
    rows = [
        (f"{a}-{b}", a, b, length_m, sizes_mm[0] / 1e3, 0.007, destest_loss_w_per_m_k(*sizes_mm))
        for ends, length_m, *sizes_mm in DESTEST_PIPES
        for a, b in ends
    ]
    columns = ["id", "from", "to", "length_m", "diameter_m", "roughness_mm", "heat_loss_w_per_m_k"]
    houses, house_kg_s = [house for _, house in DESTEST_PIPES[-1][0]], 553 / 3600
    heat_kw = CP_KJ_PER_KG_K * house_kg_s * 30
    draws = pd.DataFrame({"id": houses, "node": houses, "flow_kg_s": house_kg_s, "heat_kw": heat_kw})
    nodes, flow_kg_s = network_state(pd.DataFrame(rows, columns=columns), draws, [Stream("i", None, 70.0)], 10.0)
    return {
        "supply_drop_to_e_kpa": -100 * nodes.dp_bar["e"] / 2,
        "supply_at_e_c": nodes.supply_c["e"],
        "supply_at_house_c": nodes.supply_c["house e1"],
        "return_at_plant_c": nodes.return_c["i"],
        "plant_heat_kw": CP_KJ_PER_KG_K * flow_kg_s[["i-h", "i-d"]].sum() * (70 - nodes.return_c["i"]),
    }


@pytest.mark.parametrize("figure", DESTEST_BAND)
def test_destest_figures_lie_within_the_published_band(destest, figure):
    print(f"{figure}: {destest[figure]:.3f}")
    lowest, highest = DESTEST_BAND[figure]
    assert lowest <= destest[figure] <= highest


def verbier_pipes(folder):
    """The supply side, which the return side mirrors, in the soil of the authors' benchmark."""
    pipes = pd.read_csv(folder / "network" / "pipes.csv").query("is_supply")
    steel_m = pipes.d_int + 2 * pipes.t_int
    loss = heat_loss_w_per_m_k(steel_m, 1 + 2 * pipes.t_ins / steel_m, 0.8, 2.4, pipes.lambda_ins)
    ours = {"pipe_id": "id", "inlet_node": "from", "outlet_node": "to", "length": "length_m", "d_int": "diameter_m"}
    return pipes[list(ours)].rename(columns=ours).assign(roughness_mm=pipes.roughness, heat_loss_w_per_m_k=loss)


def test_verbier_temperatures_are_those_measured(shared):
    """Boghetti and Kämpf's OpenDHN data (doi 10.5281/zenodo.10793816, CC BY 4.0)."""
    folder = shared / "data" / "opendhn-verbier"
    measured = pd.DataFrame({file.stem: pd.read_csv(file, index_col=0).iloc[0] for file in folder.glob("data/*.csv")})
    taps = pd.read_csv(folder / "network" / "substations.csv", index_col="sub_id")["inlet_node"]
    sites = pd.read_csv(folder / "network" / "heating_stations.csv", index_col="hs_id")["outlet_node"]
    draws = pd.DataFrame({"node": taps, "flow_kg_s": measured.mass_flow, "heat_kw": measured.power / 1e3}, taps.index)
    feeds = [
        Stream(sites["HS0"], None, measured.supply_temperature["HS0"]),
        Stream(sites["HS1"], measured.mass_flow["HS1"], measured.supply_temperature["HS1"]),
    ]
    nodes, _ = network_state(verbier_pipes(folder), draws.reset_index(names="id"), feeds, ground_c=-2.5)

    supply_error_k = taps.map(nodes.supply_c) - measured.supply_temperature[taps.index]
    return_error_k = sites.map(nodes.return_c) - measured.return_temperature[sites.index]
    print(f"supply, absolute error: {supply_error_k.abs().agg(['median', 'max']).round(2).to_dict()} K")
    print(f"supply, 5th, 50th and 95th percentile: {np.percentile(supply_error_k, [5, 50, 95]).round(2)} K")
    print(f"return at the plants: {return_error_k.round(2).to_dict()} K")
    assert supply_error_k.count() == 150
    assert supply_error_k.abs().median() < 1
    assert (return_error_k.abs() < 1).all()


def our_water():
    return create_constant_fluid("water", "liquid", density=983.0, heat_capacity=4185.0, viscosity=4.67e-4)


def pandapipes_state(pipes, draws, feed, ground_c):
    """As `network_state`, from a network with a junction on each side of a node, and two pipes in each trench."""
    net = pp.create_empty_network(fluid=our_water(), add_stdtypes=False)
    names, supply_k = pd.unique(pd.concat([pipes["from"], pipes["to"]])), feed.temperature_c + ZERO_C_IN_K
    supply, back = (pd.Series(pp.create_junctions(net, len(names), 20, supply_k), names) for _ in range(2))
    bore_mm = 1e3 * pipes.diameter_m.to_numpy()
    for starts, ends in ((supply[pipes["from"]], supply[pipes["to"]]), (back[pipes["to"]], back[pipes["from"]])):
        pp.create_pipes_from_parameters(
            net,
            starts.to_numpy(),
            ends.to_numpy(),
            length_km=pipes.length_m.to_numpy() / 1e3,
            inner_diameter_mm=bore_mm,
            outer_diameter_mm=bore_mm,
            k_mm=pipes.roughness_mm.to_numpy(),
            u_w_per_m2k=(pipes.heat_loss_w_per_m_k / (pi * pipes.diameter_m)).to_numpy(),
            text_k=ground_c + ZERO_C_IN_K,
        )
    taps = supply[draws.node].to_numpy(), back[draws.node].to_numpy()
    pp.create_heat_consumers(net, *taps, 1e3 * draws.heat_kw.to_numpy(), draws.flow_kg_s.to_numpy())
    pp.create_circ_pump_const_pressure(net, back[feed.node], supply[feed.node], 20, plift_bar=10, t_flow_k=supply_k)
    pp.pipeflow(net, mode="sequential", friction_model="colebrook", iter=100, max_iter_colebrook=100, use_numba=False)
    t_c, p_bar = net.res_junction.t_k - ZERO_C_IN_K, net.res_junction.p_bar
    dp_bar = supply.map(p_bar) - back.map(p_bar) - 10
    return pd.DataFrame({"supply_c": supply.map(t_c), "return_c": back.map(t_c), "dp_bar": dp_bar})


def summed_loss_bar(pipes, nodes):
    return (pipes["from"].map(nodes.dp_bar) - pipes["to"].map(nodes.dp_bar)).abs().sum()


@pytest.mark.parametrize("name", ["genk-standin", "mesh"])
def test_pressures_and_temperatures_at_peak_load_are_those_of_pandapipes(cases, name):
    case = rp.load_case(cases / name)
    pipes = case.pipes[["from", "to", "length_m", "diameter_m", "roughness_mm", "heat_loss_w_per_m_k"]]
    heat_kw = case.demand_kw.loc["peak"]
    draws = case.consumers[["node"]].assign(heat_kw=heat_kw, flow_kg_s=heat_kw / (CP_KJ_PER_KG_K * 30))
    problem = pipes.reset_index(names="id"), draws.reset_index(names="id")
    feed, ground_c = Stream(case.producers["boiler"].node, None, 70.0), case.periods.ground_c["peak"]

    ours, _ = network_state(*problem, [feed], ground_c)
    theirs = pandapipes_state(*problem, feed, ground_c)

    summed_error = summed_loss_bar(pipes, ours) / summed_loss_bar(pipes, theirs) - 1
    worst_path_error = ours.dp_bar.min() / theirs.dp_bar.min() - 1
    error_k = (ours - theirs)[["supply_c", "return_c"]].abs().max(skipna=False)
    print(f"{len(ours)} nodes: summed losses {summed_error:+.2%}, worst path {worst_path_error:+.2%}")
    print(f"largest difference in temperature: {error_k.to_dict()} K")
    assert abs(summed_error) < 0.02
    assert abs(worst_path_error) < 0.02
    assert (error_k < 0.2).all()


@pytest.mark.parametrize(("water", "density_error"), [(our_water(), 0), ("water", 0.01)], ids=["ours", "real"])
def test_pressures_on_a_hill_are_those_of_pandapipes_and_its_heights_are_imported(
    cases, tmp_path, water, density_error
):
    """It is given our plant and our draws. Real water of 75 and 40 °C weighs 975 and 992 kg/m³, within 1 % of ours."""
    case = rp.load_case(cases / "village-hot-water")
    result, pipes = rp.simulate(case, 75), case.pipes
    ours, draws = (rows(table, "peak") for table in (result.nodes, result.consumers))
    net, plant, supply_k = pp.create_empty_network(fluid=water), ours.loc["plant"], 75 + ZERO_C_IN_K
    heights = {"height_m": case.elevation_m[ours.index].to_numpy()}
    supply, back = (
        pd.Series(pp.create_junctions(net, len(ours), 5, supply_k, **heights), ours.index) for _ in range(2)
    )
    for starts, ends in ((supply[pipes["from"]], supply[pipes["to"]]), (back[pipes["to"]], back[pipes["from"]])):
        sizes = pipes.length_m.to_numpy() / 1e3, 1e3 * pipes.diameter_m.to_numpy()
        pp.create_pipes_from_parameters(net, starts.to_numpy(), ends.to_numpy(), *sizes, k_mm=0.05, u_w_per_m2k=1.0)
    taps = supply[case.consumers.node].to_numpy(), back[case.consumers.node].to_numpy()
    pp.create_heat_consumers(net, *taps, 1e3 * draws.heat_kw.to_numpy(), draws.flow_kg_s.to_numpy())
    pp.create_circ_pump_const_pressure(net, back["plant"], supply["plant"], plant.supply_bar, plant.dp_bar, supply_k)
    pp.pipeflow(
        net, mode="bidirectional", friction_model="colebrook", iter=100, max_iter_colebrook=100, use_numba=False
    )

    theirs = pd.DataFrame({"supply_bar": supply, "return_bar": back}).map(net.res_junction.p_bar.get)
    error_bar = (ours[theirs.columns] - theirs).abs().max(skipna=False)
    print(f"lift {plant.dp_bar:.2f} bar; largest difference {error_bar.to_dict()} bar")
    assert (error_bar < 0.02 * plant.dp_bar + density_error * 0.0964 * np.ptp(heights["height_m"])).all()

    pp.to_json(net, str(tmp_path / "net.json"))
    imported = rp.import_case("pandapipes", tmp_path / "net.json", tmp_path / "case").case
    assert sorted(imported.elevation_m) == pytest.approx(sorted(case.elevation_m))
