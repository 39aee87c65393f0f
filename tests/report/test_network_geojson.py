import json
from dataclasses import replace

import pyproj
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.report.geojson import network_geojson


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
