import json
from math import cos, log, pi, radians

import networkx as nx
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.case.graph import pipe_graph

PLANT = ((0, 0), {"type": "plant"})
MAIN = ([(0, 0), (200, 0)], {"id": "main", "DN": 100})


def house(place, name="house", **said):
    return place, {"name": name, "peak_kw": 20, **said}


def way_m(case, consumer):
    graph = nx.Graph()
    graph.add_weighted_edges_from(case.pipes[["from", "to", "length_m"]].to_numpy())
    return nx.shortest_path_length(graph, "plant", case.consumers.at[consumer, "node"], weight="weight")


def loops(case):
    return len(case.pipes) - len(pipe_graph(case.pipes)) + 1


@pytest.mark.parametrize("start_y", [0, 0.3, -0.3])
def test_a_branch_that_meets_falls_short_of_or_overshoots_a_line_cuts_it(layer, imported, start_y):
    case = imported(
        "geojson", layer(PLANT, MAIN, ([(80, start_y), (80, 50)], {"id": "b", "DN": 40}), house((80, 50)))
    ).case
    assert case.pipes["length_m"].to_dict() == pytest.approx({"main_1": 80, "main_2": 120, "b": 50 - start_y})
    assert way_m(case, "house") == pytest.approx(130 - start_y)


def test_four_ends_that_nearly_meet_are_one_node(layer, imported):
    arms = [[(0, 0), (99.8, 0)], [(99.85, 0.05), (100, 60)], [(100.2, 0), (200, 0)], [(100.2, -0.05), (100, -60)]]
    houses = [house(arm[1], f"h{i}") for i, arm in enumerate(arms[1:])]
    case = imported("geojson", layer(PLANT, *((arm, {"DN": 50}) for arm in arms), *houses)).case
    assert sorted(degree for _, degree in pipe_graph(case.pipes).degree) == [1, 1, 1, 1, 4]


def test_lines_shorter_than_the_snap_keep_their_length(layer, imported):
    pieces = [([(0.3 * i, 0), (0.3 * (i + 1), 0)], {"DN": 50}) for i in range(40)]
    assert way_m(imported("geojson", layer(PLANT, *pieces, house((12, 0)))).case, "house") == pytest.approx(12)


def test_crossing_lines_are_joined_only_at_a_vertex_of_both(layer, imported):
    def ring(main, middle):
        return layer(
            PLANT, (main, {"DN": 80}), ([(0, 0), (100, 50), *middle, (100, -50)], {"DN": 50}), house((100, -50))
        )

    over = imported("geojson", ring([(0, 0), (200, 0)], []))
    assert loops(over.case) == 0
    assert "not joined: p1 × p2" in " ".join(over.assumptions)
    assert loops(imported("geojson", ring([(0, 0), (100, 0), (200, 0)], [(100, 0)])).case) == 1


@pytest.mark.parametrize("offset_m", [0, 0.3])
def test_a_line_drawn_twice_is_one_trench(layer, imported, offset_m):
    twin = ([(200, offset_m), (0, offset_m)], {"id": "twin", "DN": 100})
    result = imported("geojson", layer(PLANT, MAIN, twin, house((200, 0))))
    assert result.case.pipes["length_m"].tolist() == pytest.approx([200])
    assert "twin" in " ".join(result.left_out)


def test_a_line_marked_as_the_return_is_no_second_trench(layer, imported):
    back = ([(0, 0), (5, 3), (195, 3), (200, 0)], {"DN": 100, "side": "Rücklauf"})
    result = imported("geojson", layer(PLANT, MAIN, back, house((200, 0)), name="supply_network.geojson"))
    assert list(result.case.pipes.index) == ["main"]
    assert "1 line marked as return" in " ".join(result.left_out)


def test_a_ring_drawn_as_one_line_is_a_loop(layer, imported):
    ring = ([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], {"DN": 80})
    case = imported("geojson", layer(PLANT, ring, house((0, 100)))).case
    assert (loops(case), case.pipes["length_m"].sum()) == (1, pytest.approx(400))


def test_a_wide_gap_is_an_error_that_says_where_and_how_wide(layer, imported):
    path = layer(PLANT, MAIN, ([(202, 0), (300, 0)], {"id": "far", "DN": 50}), house((300, 0)), house((50, 0), "near"))
    with pytest.raises(rp.CaseError, match=r"to house\. .*2\.00 m, between lines main and far.*--snap-m"):
        imported("geojson", path)
    assert way_m(imported("geojson", path, snap_m=2.5).case, "house") == pytest.approx(298)


def test_a_building_beside_a_line_gets_a_service_pipe_to_its_wall(layer, imported):
    footprint = {"type": "Polygon", "coordinates": [[(60, 15), (60, 30), (70, 30), (70, 18), (60, 15)]]}
    case = imported("geojson", layer(PLANT, MAIN, house(footprint, peak_kw=100))).case
    # 100 kW at 18 K is 1.33 kg/s, which loses about 230 Pa/m in DN 40 and 70 Pa/m in DN 50.
    assert case.pipes.loc["service", ["length_m", "diameter_m"]].tolist() == pytest.approx([15, 0.0545])
    assert way_m(case, "house") == pytest.approx(75)


def test_a_far_building_is_an_error_unless_it_has_no_load(layer, imported):
    with pytest.raises(rp.CaseError, match=r"\(farm\) is 400 m from the nearest pipe"):
        imported("geojson", layer(PLANT, MAIN, house((200, 0)), house((50, 400), "farm")))
    result = imported("geojson", layer(PLANT, MAIN, house((200, 0)), house((50, 400), "farm", peak_kw=0)))
    assert list(result.case.consumers.index) == ["house"]
    assert "farm" in " ".join(result.left_out)


@pytest.mark.parametrize(
    ("said", "fields"),
    [
        ({"DN": "DN 100"}, {}),
        ({"dn": "100/200"}, {}),
        ({"DN": 100.0, "diameter_mm": None}, {}),
        ({"Diameter [mm]": "107,1"}, {}),
        ({"size": 100}, {"dn": "Size"}),
        ({"bore": 10.71}, {"diameter_cm": "bore"}),
    ],
)
def test_sizes_as_they_are_written(layer, imported, said, fields):
    pipe = imported("geojson", layer(PLANT, (MAIN[0], said), house((200, 0))), fields=fields).case.pipes.iloc[0]
    assert pipe["diameter_m"] == pytest.approx(0.1143 - 2 * 0.0036)
    # The foam fills the ring from the steel's 114.3 mm to the inside of a casing of 200 × 3.2 mm, 1 m down.
    resistance = log(193.6 / 114.3) / 0.027 + log(4 / 0.1936) / 1.4
    assert pipe["heat_loss_w_per_m_k"] == pytest.approx(2 * pi / resistance)


@pytest.mark.parametrize(("dn", "casing_m", "isoplus"), [(50, 0.125, 0.2013), (100, 0.2, 0.2543), (300, 0.45, 0.4126)])
def test_heat_losses_agree_with_a_makers_table(layer, imported, tmp_path, dn, casing_m, isoplus):
    """The figures are those of ISOPLUS_DRE*_STD in pandapipes' library, which does not say how the pipes are laid.

    We assume soil of 1 W/(m K), 0.8 m of cover, and an equally warm pipe 0.15 m away. Our formula has no neighbour.
    """
    imported("geojson", layer(PLANT, (MAIN[0], {"DN": dn}), house((200, 0))))
    depth_m, settings = 0.8 + casing_m / 2, tmp_path / "case0" / "case.toml"
    laying = f"[network]\nground_w_per_m_k = 1.0\ndepth_m = {depth_m}"
    settings.write_text(settings.read_text(encoding="utf-8").replace("[network]", laying), encoding="utf-8")
    alone = rp.load_case(settings.parent).pipes["heat_loss_w_per_m_k"].item()
    neighbour_m_k_per_w = log(1 + (2 * depth_m / (casing_m + 0.15)) ** 2) / (4 * pi)
    assert 1 / (1 / alone + neighbour_m_k_per_w) == pytest.approx(isoplus, rel=0.05)


@pytest.mark.parametrize(("said", "message"), [({"diameter": 100}, "--field dn=NAME"), ({"DN": 63}, "no DN size")])
def test_a_size_is_never_guessed(layer, imported, said, message):
    with pytest.raises(rp.CaseError, match=message):
        imported("geojson", layer(PLANT, (MAIN[0], said), house((200, 0))))


def test_a_stated_length_is_shared_among_the_pieces(layer, imported):
    case = imported("geojson", layer(PLANT, (MAIN[0], {"DN": 80, "length_m": 240}), house((50, 0)))).case
    assert case.pipes["length_m"].tolist() == pytest.approx([60, 180])


def test_degrees_and_web_mercator_give_the_length_on_the_ground(layer, imported):
    def length_m(a, b, crs=None, **options):
        path = layer((a, {"type": "plant"}), ([a, b], {"DN": 50}), house(b), crs=crs)
        return imported("geojson", path, **options).case.pipes["length_m"].sum()

    assert length_m((10, 60), (10.01, 60)) == pytest.approx(558.0, rel=1e-3)  # a degree is 55,800 m at 60° N
    assert length_m((179.995, 60), (-179.995, 60), "EPSG:4326") == pytest.approx(558.0, rel=1e-3)
    at_60_north = (1e6, 8399738), (1e6 + 1000, 8399738)
    on_ground = pytest.approx(1000 * cos(radians(60)), rel=5e-3)
    assert length_m(*at_60_north, "urn:ogc:def:crs:EPSG::3857") == on_ground
    assert length_m(*at_60_north, crs=None) == pytest.approx(1000)
    path = layer((at_60_north[0], {"type": "plant"}), (list(at_60_north), {"DN": 50}), house(at_60_north[1]))
    assert imported("geojson", path, crs="3857").case.pipes["length_m"].sum() == on_ground


def test_a_drawing_in_few_metres_is_not_taken_for_degrees(layer, imported):
    case = imported("geojson", layer(PLANT, ([(0, 0), (60, 0)], {"DN": 50}), house((60, 0)))).case
    assert (list(case.coordinates), way_m(case, "house")) == (["x_m", "y_m"], pytest.approx(60))


def test_layers_in_different_systems_meet(layer, imported):
    # UTM zone 32 has its central meridian at 9° E, where 50° N is at a northing of 5,538,630.7 m.
    layer(([(500000, 5538630.7), (500200, 5538630.7)], {"DN": 50}), crs="EPSG:25832", name="pipes.geojson")
    layer(house((500200, 5538630.7)), crs="EPSG:25832", name="buildings.geojson")
    layer(((500100, 5538630.7), {"name": "V1"}), crs="EPSG:25832", name="valves.geojson")
    result = imported("geojson", layer(((9, 50), {}), name="plant.geojson").parent)
    assert result.case.pipes["length_m"].tolist() == pytest.approx([200 / 0.9996], abs=0.01)
    assert result.case.coordinates.loc["plant"].tolist() == pytest.approx([9, 50])
    assert "valves.geojson" in " ".join(result.left_out)


def test_the_plant_is_asked_for_and_can_be_named(layer, imported):
    path = layer(((0, 0), {"name": "North"}), ((200, 0), {"name": "South"}), MAIN, house((90, 0)))
    with pytest.raises(rp.CaseError, match="--plant NAME"):
        imported("geojson", path)
    case = imported("geojson", path, plants=["north", "South"]).case
    assert {producer.node for producer in case.producers.values()} == {"plant_1", "plant_2"}


def test_the_uesgraphs_sample_asks_for_loads_and_then_solves(shared, imported, tmp_path):
    folder = shared / "data" / "uesgraphs"
    with pytest.raises(rp.CaseError, match=r"(?s)no load for 4 consumers: W11_3.*--loads FILE.*id,annual_mwh,peak_kw"):
        imported("geojson", folder)
    (tmp_path / "loads.csv").write_text("id,peak_kw\n" + "".join(f"W11_{i},{40 * i}\n" for i in range(1, 5)))
    result = imported("geojson", folder, loads=tmp_path / "loads.csv")
    case = result.case
    lines = json.loads((folder / "network.geojson").read_text())["features"]
    measured_by_gis = {str(line["properties"]["id"]): line["properties"]["length"] for line in lines}
    for stale in ("7", "9", "10", "17"):  # two vertices were moved after the GIS measured these
        del measured_by_gis[stale]
    assert case.pipes["length_m"][list(measured_by_gis)].to_dict() == pytest.approx(measured_by_gis, rel=1e-4)
    assert "line 7, 17 is not the drawn length" in " ".join(result.warnings)
    assert rp.solve(rp.build_model(case)).status == "optimal"


POINT = {"type": "Point", "coordinates": [200, 20]}
FOOTPRINT = {"type": "Polygon", "coordinates": [[[195, 15], [205, 15], [205, 25], [195, 25], [195, 15]]]}


def test_a_collection_is_one_building_and_an_empty_polygon_is_none(layer, imported):
    both = {"type": "GeometryCollection", "geometries": [POINT, FOOTPRINT]}
    empty = {"type": "Polygon", "coordinates": [[]]}
    case = imported("geojson", layer(PLANT, MAIN, house(both), house(empty, "gone"))).case
    assert case.consumers["peak_kw"].to_dict() == {"house": 20}
    assert case.pipes["length_m"].sum() == pytest.approx(200 + 15)


def test_a_building_that_is_drawn_twice_is_warned_of(layer, imported):
    (warning,) = imported("geojson", layer(PLANT, MAIN, house(POINT), house(FOOTPRINT))).warnings
    assert "same name and load, and each counts: house" in warning


def test_a_supply_area_is_no_plant(layer, imported):
    layer((FOOTPRINT, {}), name="supply_area.geojson")
    case = imported("geojson", layer(PLANT, MAIN, house((200, 0))).parent).case
    assert case.coordinates.at[case.producers["boiler"].node, "x_m"] == 0


def test_zeros_that_may_be_blanks(layer, imported):
    def result(**zero):
        return imported("geojson", layer(PLANT, (MAIN[0], MAIN[1] | zero), house((200, 0))))

    assert result(casing_mm=0, outer_diameter_mm=0).case.pipes.equals(result().case.pipes)
    assert "main are bare steel" in " ".join(result(insulation_mm=0).warnings)


def test_a_layers_z_gives_the_elevations(layer, imported):
    source = layer(
        ((0, 0, 0), {"type": "plant"}),
        ([(0, 0, 400), (100, 0, 420), (200, 0, 410)], {"DN": 80}),
        ((50, 30, -9999), {"name": "beside", "peak_kw": 20}),
        ((200, 20, 415), {"name": "above", "peak_kw": 20}),
    )
    case = imported("geojson", source).case
    height_m = case.consumers["node"].map(case.elevation_m)
    assert (case.elevation_m[case.producers["boiler"].node], *height_m) == pytest.approx((400, 410, 415))
    assert case.pipes["length_m"].sum() == pytest.approx(250)
    assert case.settings.substations.hot_water_share == 0.2 and set(case.consumers["min_supply_c"]) == {65}
