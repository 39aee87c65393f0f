"""Whatever is added to a source either changes the case, or is named once in the notes."""

import json
import random
import string

import pandapipes as pp
import pytest

SEEDS = pytest.mark.parametrize("seed", range(6))
OURS = {"pipes": {"insulation_mm": 55, "wall_mm": 5}, "consumers": {"room_c": 22, "min_supply_c": 62}}


def addition(seed, kind=None):
    """A made-up name with a value or, for every third seed, one that we read for this kind."""
    chance = random.Random(seed)
    if seed % 3 == 0 and kind in OURS:
        return chance.choice(list(OURS[kind].items()))
    name = "".join(chance.choices(string.ascii_letters, k=8)) + chance.choice(["", "_kw", "_mm"])
    return name, chance.choice([0, 3.5, "text"])


def assert_used_or_named(name, before, after):
    used = not (before.case.pipes.equals(after.case.pipes) and before.case.consumers.equals(after.case.consumers))
    assert sum(note.count(name) for note in (*after.left_out, *after.warnings)) == (0 if used else 1)


def add_column(path, name, value):
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"{header},{name}", *(f"{row},{value}" for row in rows)]))


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
@pytest.mark.parametrize("kind", ["plants", "pipes", "consumers"])
def test_a_property_of_a_feature(layer, imported, seed, kind):
    features = {
        "plants": ((0, 0), {"type": "plant"}),
        "pipes": ([(0, 0), (200, 0)], {"DN": 50}),
        "consumers": ((200, 0), {"name": "house", "peak_kw": 20}),
    }
    before = imported("geojson", layer(*features.values()))
    name, value = addition(seed, random.Random(seed).choice(list(OURS)))  # ours too, on the wrong kind of feature
    features[kind][1][name] = {"inner": value} if seed == 4 else value
    assert (before.left_out, before.warnings) == ((), ())
    assert_used_or_named(name, before, imported("geojson", layer(*features.values())))


@SEEDS
def test_a_column_of_the_loads(dhnx_folder, imported, tmp_path, seed):
    loads = tmp_path / "loads.csv"
    loads.write_text("id,peak_kw\nconsumers-0,50\n")
    before = imported("dhnx", dhnx_folder(), loads=loads)
    add_column(loads, *(added := addition(seed, "consumers")))
    assert_used_or_named(added[0], before, imported("dhnx", dhnx_folder(), loads=loads))


@SEEDS
def test_a_column_or_a_file_of_a_dhnx_folder(dhnx_folder, imported, seed):
    folder = dhnx_folder()
    before = imported("dhnx", folder)
    kind = ["consumers", "producers", "forks", "pipes", "pipes", "sequences/producers-temp_inlet"][seed]
    name, value = addition(seed, kind)
    add_column(folder / f"{kind}.csv", name, 1 if "/" in kind else value)
    (folder / random.Random(seed).choice([".", "sequences"]) / "extra.csv").write_text("a,b\n1,2\n")
    after = imported("dhnx", folder)
    assert_used_or_named(name, before, after)
    assert str(after).count("extra.csv") == 1


@pytest.fixture(scope="module")
def saved_net():
    net = pp.create_empty_network(fluid="water")
    pp.create_junctions(net, 4, pn_bar=5, tfluid_k=340)
    pp.create_circ_pump_const_pressure(net, 3, 0, p_flow_bar=6, plift_bar=3, t_flow_k=353.15)
    pp.create_pipes_from_parameters(net, [0, 2], [1, 3], 0.1, 50, u_w_per_m2k=1)
    pp.create_heat_consumer(net, 1, 2, qext_w=5e4, deltat_k=30)
    return pp.to_json(net)


@SEEDS
def test_a_column_or_a_table_of_a_pandapipes_network(saved_net, imported, tmp_path, seed):
    (path := tmp_path / "net.json").write_text(saved_net)
    before, content = imported("pandapipes", path), json.loads(saved_net)
    name, value = addition(seed)
    part = content["_object"][["junction", "pipe", "heat_consumer", "circ_pump_pressure"][seed % 4]]
    table = json.loads(part["_object"])
    part["_object"] = table | {"columns": [*table["columns"], name], "data": [[*row, value] for row in table["data"]]}
    content["_object"]["own_kind"] = part
    path.write_text(json.dumps(content))
    after = imported("pandapipes", path)
    assert_used_or_named(name, before, after)
    assert_used_or_named("own_kind", before, after)
