"""Seeded synthetic towns: trees and meshes, one to three sites, tight and roomy pipes, cool and hot radiators."""

from collections.abc import Iterable

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.files.network import PIPE_COLUMNS

BORES_M = (
    np.array([21.7, 28.5, 37.2, 43.1, 54.5, 70.3, 82.5, 107.1, 132.5, 160.3, 210.1, 263.0, 312.7, 393.8, 495.4]) / 1e3
)
RADIATORS = {
    "cool": {"radiator_supply_c": 45, "radiator_return_c": 35, "design_supply_c": 50, "design_return_c": 37},
    "usual": {},
    "hot": {"radiator_supply_c": 70, "radiator_return_c": 50, "design_supply_c": 76, "design_return_c": 53},
}


def random_case(seed: int, features: Iterable[str] = ()) -> Case:
    """One of the robustness benchmark's cases, of 5 to 300 consumers. Each of `FEATURES` adds to the same town."""
    rng = np.random.default_rng(seed)
    consumers = round(float(np.exp(rng.uniform(np.log(5), np.log(300)))))
    case = town(
        seed,
        consumers,
        loops=int(rng.integers(1, 2 + consumers // 10)) * int(rng.random() < 0.5),
        sites=int(rng.choice([1, 2, 3], p=[0.5, 0.3, 0.2])),
        design_pa_per_m=float(rng.choice([60, 200, 600])),
        radiators=str(rng.choice(list(RADIATORS))),
        co2_price=float(rng.choice([0, rng.uniform(0, 0.15), rng.uniform(0.15, 0.5)])),
        periods=int(rng.integers(2, 5)),
        shut_share=float(rng.choice([0, 0, 0.15])),
    )
    for name in features:
        case = FEATURES[name](case, np.random.default_rng([seed, *name.encode()]))
    return case


def with_tariffs(case: Case, rng: np.random.Generator) -> Case:
    """A CHP engine, a wood boiler, tariffs, subsidies and yearly limits, each in about half the towns."""
    first, second, *_ = case.producers
    site, heat_mwh = case.producers[first].node, case.annual_heat_kwh / 1e3

    def offer(name: str, eur_per_kw: float, **keys: object) -> dict:
        quotes = [
            {"capacity_kw": kw, "investment_eur": eur_per_kw * kw * (kw / 1000) ** -0.15} for kw in (50, 1e3, 4e4)
        ]
        return {
            f"technologies.{name}": {"quotes": quotes, **keys},
            f"producers.{name}": {"technology": name, "node": site},
        }

    engine = offer("engine", 800, carrier="gas", efficiency=0.48, power_efficiency=0.42) | {
        "carriers.electricity.sale_price_eur_per_kwh": rng.uniform(0.04, 0.14),
        "carriers.electricity.sale_co2_kg_per_kwh": rng.choice([0, 0.3]),
    }
    wood = {"price_eur_per_kwh": 0.025, "co2_kg_per_kwh": 0, "renewable_share": 1}
    stove = offer("stove", 450, carrier="wood", efficiency=0.88) | {
        "carriers.wood": wood | {"max_mwh_per_year": rng.uniform(0.1, 0.9) * heat_mwh}
    }
    options = [
        engine,
        stove,
        {"carriers.electricity.capacity_charge_eur_per_kw_year": rng.uniform(20, 150)},
        {"carriers.gas.capacity_charge_eur_per_kw_year": rng.uniform(3, 30)},
        {"carriers.electricity.fee_eur_per_kwh": rng.uniform(0, 0.06), "carriers.electricity.co2_price_eur_per_kg": 0},
        {
            "carriers.electricity.renewable_share": rng.uniform(0.5, 1),
            "economics.min_renewable_share": rng.uniform(0, 0.8),
        },
        {
            f"producers.{first}.availability": rng.uniform(0.8, 1),
            f"producers.{second}.availability": rng.uniform(0.5, 1),
        },
        {f"producers.{second}.subsidy_share": rng.uniform(0.1, 0.4)},
        {f"producers.{second}.subsidy_eur_per_kwh": rng.uniform(0, 0.04), f"producers.{second}.subsidy_years": 10},
    ]
    return case.with_overrides({key: value for keys in options if rng.random() < 0.5 for key, value in keys.items()})


def with_network(case: Case, rng: np.random.Generator) -> Case:
    """A hill, with hot water, limits on flow and pressure, and a heating curve, each in over half the towns."""
    nodes = case.coordinates
    rise = np.sin(nodes["x_m"] / rng.uniform(150, 600)) + np.cos(nodes["y_m"] / rng.uniform(150, 600))
    nodes["elevation_m"] = 300 + (height_m := rng.uniform(5, 80)) * rise / np.ptp(rise)
    tables = {
        "pipes": case.pipes[list(PIPE_COLUMNS[1:])].reset_index(),
        "consumers": case.consumers[["node", "peak_kw"]].reset_index(),
        "nodes": nodes.reset_index(),
        "periods": case.periods.reset_index(),
        "demand": case.demand_kw.reset_index(names="period"),
    }
    peak_c = min(case.settings.substations.design_supply_c + rng.uniform(19, 28), 79.5)
    options = [
        {"substations.hot_water_share": rng.uniform(0.1, 0.5), "substations.hot_water_return_c": rng.choice([25, 45])},
        {"network.max_velocity_m_s": rng.uniform(1.2, 3)},
        {"network.max_friction_pa_per_m": rng.uniform(300, 1500)},
        {"network.max_pressure_bar": height_m / 10 + rng.uniform(4, 10)},
        {"network.middle_pressure_bar": "constant"},
        {"network.heating_curve": "monotone" if rng.random() < 0.5 else [[-10, peak_c], [10, rng.uniform(68, peak_c)]]},
    ]
    keys = {key: value for keys in options if rng.random() < 0.65 for key, value in keys.items()}
    return make_case(case.source.document.data, tables).with_overrides(keys)


def with_catalogue(case: Case, rng: np.random.Generator) -> Case:
    """The catalogue's technologies in place of the paper's. Heat pumps may have a data sheet, and stop in the cold."""
    twins = {"gas_boiler": "condensing_gas_boiler", "heat_pump": "pump", "electric_boiler": "power_to_heat_boiler"}
    sheet = {"source_c": [-7, 2, 12], "supply_c": [45, 65], "cop": [[2.8, 2.0], [3.4, 2.4], [4.4, 3.0]]}
    options = {"cop_table": sheet, "min_source_c": rng.uniform(-12, 8)}
    pump = {"based_on": "air_heat_pump"} | {key: value for key, value in options.items() if rng.random() < 0.6}
    keys = {f"producers.{p.id}.technology": twins.get(p.technology, p.technology) for p in case.producers.values()}
    return case.with_overrides({"technologies.pump": pump, "carriers.gas.co2_kg_per_kwh": 0.202, **keys})


def with_choices(case: Case, rng: np.random.Generator) -> Case:
    """Least sizes, fixed investments, least loads and an old unit that may be closed, each in about half the towns."""
    first, second, *others = (f"producers.{name}" for name in case.producers)
    peak_kw = case.peak_load_kw
    old = {"existing_kw": rng.uniform(0.3, 1.5) * peak_kw, "keep": False, "remaining_years": rng.uniform(2, 35)}
    options = [
        {f"{first}.{key}": value for key, value in (old | {"fixed_maintenance_eur_per_kw_year": 5}).items()},
        {f"{first}.min_load_share": rng.uniform(0.05, 0.3), f"{first}.units": int(rng.integers(1, 4))},
        {f"{second}.min_load_share": rng.uniform(0.2, 0.6), f"{second}.units": int(rng.integers(1, 3))},
        *({f"{own}.min_capacity_kw": rng.uniform(0.1, 0.6) * peak_kw} for own in (second, *others)),
        *({f"{own}.fixed_investment_eur": rng.uniform(10, 300) * peak_kw} for own in (first, second, *others)),
    ]
    return case.with_overrides({key: value for keys in options if rng.random() < 0.55 for key, value in keys.items()})


FEATURES = {"catalogue": with_catalogue, "choices": with_choices, "network": with_network, "tariffs": with_tariffs}


def town(
    seed: int,
    consumers: int,
    loops: int = 0,
    sites: int = 1,
    design_pa_per_m: float = 150.0,
    radiators: str = "usual",
    co2_price: float = 0.3,
    periods: int = 3,
    shut_share: float = 0.0,
    mean_peak_kw: float = 120.0,
    spacing_m: float = 75.0,
) -> Case:
    """`periods` counts those with a weight; the peak comes on top."""
    rng = np.random.default_rng([seed, consumers])
    points = rng.uniform(0, spacing_m * np.sqrt(1.7 * consumers), (round(1.7 * consumers), 2))
    taps = rng.choice(np.arange(1, len(points)), consumers, replace=False)
    peak_kw = mean_peak_kw * rng.lognormal(-0.18, 0.6, consumers)
    plants = [0, *rng.choice(np.arange(1, len(points)), sites - 1, replace=False)]
    names = [f"c{i}" for i in range(consumers)]
    tables = {
        "pipes": _pipes(rng, points, dict(zip(taps, peak_kw, strict=True)), loops, design_pa_per_m),
        "consumers": pd.DataFrame({"id": names, "node": [f"n{tap}" for tap in taps], "peak_kw": peak_kw}),
        "nodes": pd.DataFrame({"id": [f"n{i}" for i in range(len(points))], "x_m": points[:, 0], "y_m": points[:, 1]}),
        **_periods(rng, pd.Series(peak_kw, names), periods, shut_share),
    }
    kinds = ["gas_boiler", "heat_pump"]
    if sites == 3 or seed % 5 == 4:
        kinds.append(str(rng.choice(["gas_boiler", "heat_pump", "electric_boiler"])))
    producers = [
        {"id": f"{kind}_{i}", "technology": kind, "node": f"n{plants[i % sites]}"} for i, kind in enumerate(kinds)
    ]
    settings = {
        "name": f"town-{seed}",
        "economics": {"co2_price_eur_per_kg": co2_price, "operating_hours": 8208},
        "substations": RADIATORS[radiators],
        "producers": producers,
    }
    return make_case(settings, tables)


def _pipes(rng: np.random.Generator, points: np.ndarray, peak_kw: dict, loops: int, pa_per_m: float) -> pd.DataFrame:
    """Streets between neighbouring points: a tree from the first plant, sized for the peak, and some cross links."""
    streets = nx.Graph()
    for triangle in Delaunay(points).simplices:
        for a, b in zip(triangle, np.roll(triangle, 1), strict=True):
            streets.add_edge(int(a), int(b), weight=float(np.linalg.norm(points[a] - points[b])) + 0.05)
    # Streets that lead away from the plant are favoured, or the tree would wind too far for any pump.
    distance = nx.single_source_dijkstra_path_length(streets, 0)
    for a, b, street in streets.edges(data=True):
        street["rank"] = street["weight"] - 0.9 * abs(distance[a] - distance[b])
    tree = list(nx.bfs_edges(nx.minimum_spanning_tree(streets, weight="rank"), 0))
    beyond_kw = {node: peak_kw.get(node, 0.0) for node in streets}
    for near, far in reversed(tree):
        beyond_kw[near] += beyond_kw[far]
    used = {frozenset(street) for street in tree}
    spare = [street for street in streets.edges if frozenset(street) not in used]
    links = [spare[i] for i in rng.permutation(len(spare))[:loops]]
    rows = []
    for a, b in tree + links:
        flow_kg_s = min(beyond_kw[a], beyond_kw[b]) / (4.185 * 30)
        needed_m = (0.02 * 8 * flow_kg_s**2 / (np.pi**2 * 983 * pa_per_m)) ** 0.2
        bore_m = BORES_M[min(np.searchsorted(BORES_M, needed_m), len(BORES_M) - 1)]
        ends = (a, b) if rng.random() < 0.7 else (b, a)
        rows.append((f"p{len(rows)}", *(f"n{end}" for end in ends), streets[a][b]["weight"], bore_m))
    return pd.DataFrame(rows, columns=["id", "from", "to", "length_m", "diameter_m"])


def _periods(rng: np.random.Generator, peak_kw: pd.Series, count: int, shut_share: float) -> dict[str, pd.DataFrame]:
    load = np.sort(0.03 + 0.7 * (np.arange(count) + rng.uniform(0, 0.8, count)) / count) ** 1.3 + 0.02
    weight = rng.uniform(0.5, 1.5, count) * np.exp(-2.5 * load)
    ids = [*(f"t{i}" for i in range(count)), "peak"]
    shares = np.minimum(load[:, None] * rng.lognormal(0, 0.25, (count, len(peak_kw))), 1)
    shares[:, 1:] *= rng.random((count, len(peak_kw) - 1)) >= shut_share
    demand = pd.DataFrame(np.vstack([shares, np.ones(len(peak_kw))]) * peak_kw.to_numpy(), ids, peak_kw.index)
    periods = {"id": ids, "weight": [*weight / weight.sum(), 0], "outside_c": [*(18 - 28 * load), -10]}
    return {"periods": pd.DataFrame(periods), "demand": demand.rename_axis("period").reset_index()}
