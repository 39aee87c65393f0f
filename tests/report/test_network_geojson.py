import json
from dataclasses import replace

import pyproj
import pytest
import shapely
from pyogrio import list_layers, raw

import retrofit_pyomo as rp
from retrofit_pyomo.report.geojson import network_geojson
from retrofit_pyomo.report.geopackage import as_geopackage


@pytest.fixture(scope="module")
def result(cases):
    return rp.solve(rp.build_model(rp.load_case(cases / "village")), search=False)


def with_coordinates(result, coordinates):
    return network_geojson(replace(result, case=replace(result.case, coordinates=coordinates)))


def test_metres_are_declared_as_a_local_plane_and_not_passed_off_as_degrees(result):
    crs = pyproj.CRS(json.loads(network_geojson(result))["crs"]["properties"]["name"])
    assert crs.is_engineering
    assert crs.axis_info[0].unit_name == "metre"


def test_degrees_follow_rfc_7946_and_carry_the_tables_figures(result):
    case, metres = result.case, result.case.coordinates
    degrees = metres.assign(lat=51 + metres["y_m"] / 1e5, lon=5 + metres["x_m"] / 1e5)[["lat", "lon"]]
    collection = json.loads(with_coordinates(result, degrees))
    assert set(collection) == {"type", "features"}
    features = {(f["properties"]["kind"], f["properties"]["id"]): f for f in collection["features"]}
    assert len(features) == len(case.pipes) + len(case.consumers) + len(case.producers)
    ends = degrees.loc[case.pipes.loc["p0", ["from", "to"]], ["lon", "lat"]].to_numpy().tolist()
    assert features["pipe", "p0"]["geometry"] == {"type": "LineString", "coordinates": ends}
    assert features["consumer", "c0"]["properties"]["heat_kw:winter"] == pytest.approx(
        case.demand_kw.at["winter", "c0"]
    )
    assert features["producer", "boiler"]["properties"]["capacity_kw"] == result.design.at["boiler", "capacity_kw"]


def test_what_has_no_place_has_no_geometry(result):
    features = json.loads(with_coordinates(result, result.case.coordinates.drop(index="plant")))["features"]
    assert {f["geometry"] for f in features if f["properties"]["kind"] == "producer"} == {None}
    assert with_coordinates(result, None) is None


@pytest.mark.filterwarnings("error")
def test_gdal_reads_the_geopackage_as_the_result_has_it(result, tmp_path):
    case, metres = result.case, result.case.coordinates
    degrees = metres.assign(lon=5 + metres["x_m"] / 1e5, lat=51 + metres["y_m"] / 1e5)[["lon", "lat"]].drop("plant")
    replace(result, case=replace(case, coordinates=degrees)).write(tmp_path / "first")
    rp.load_result(tmp_path / "first").write(tmp_path / "again")
    path = tmp_path / "again" / "network.gpkg"
    assert dict(list_layers(path)) == {"pipes": "LineString", "consumers": "Point", "producers": "Point"}
    meta, _, shapes, columns = raw.read(path, layer="consumers")
    table = dict(zip(meta["fields"], columns, strict=True))
    assert (meta["crs"], list(table["id"])) == ("EPSG:4326", list(case.consumers.index))
    assert table["heat_kw:winter"] == pytest.approx(case.demand_kw.loc["winter"].to_numpy())
    assert shapely.get_coordinates(shapely.from_wkb(shapes)).tolist() == degrees.loc[table["node"]].to_numpy().tolist()
    ends = degrees.loc[case.pipes.iloc[-1][["from", "to"]]].to_numpy().tolist()
    assert shapely.get_coordinates(shapely.from_wkb(raw.read(path, layer="pipes")[2][-1])).tolist() == ends
    assert set(raw.read(path, layer="producers")[2]) == {None}


def test_a_geopackage_in_metres_with_odd_names_and_too_many_columns(tmp_path):
    properties = {"kind": "consumer", "id": "007", 'heat_kw:"); DROP': 1} | {f"c{n}": n for n in range(2500)}
    feature = {"geometry": {"type": "Point", "coordinates": [3, 4]}, "properties": properties}
    (path := tmp_path / "network.gpkg").write_bytes(as_geopackage(json.dumps({"crs": "local", "features": [feature]})))
    meta, _, _, columns = raw.read(path)
    assert (meta["fields"][1], columns[0].tolist(), len(columns)) == ('heat_kw:"); DROP', ["007"], 1990)
    assert pyproj.CRS(meta["crs"]).is_engineering and b"512 columns did not fit" in path.read_bytes()
