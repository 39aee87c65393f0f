"""What a layer's properties and its coordinate system say, beside the drawing."""

from math import log, pi

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.importers.importing import check_station
from retrofit_pyomo.files.importers.network import Notes

PLANT = ((0, 0), {"type": "plant"})
MAIN = ([(0, 0), (200, 0)], {"DN": 50})
HOUSE = ((200, 0), {"name": "house", "peak_kw": 20})


def street(a, b, **said):
    return (a, {"type": "plant"}), ([a, b], {"DN": 50, **said}), (b, HOUSE[1])


@pytest.mark.parametrize(
    ("said", "fields"),
    [
        ({"heat_demand_W": 20_000}, {"peak_kw": "heat_demand_W"}),
        ({"heat_demand_W": 20_000}, {"peak_w": "heat_demand_w"}),
        ({"Q": 0.02}, {"peak_mw": "Q"}),
        ({"heat": {"Load [MW]": 0.02}}, {"peak_kw": "heat.Load [MW]"}),
        ({"heat": {"load": 20}}, {"peak_kw": "load"}),
    ],
)
def test_a_field_has_the_unit_that_either_name_states(layer, imported, said, fields):
    result = imported("geojson", layer(PLANT, MAIN, (HOUSE[0], said)), fields=fields)
    assert (result.case.consumers["peak_kw"].tolist(), result.left_out) == ([20], ())


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"peak_kw": "heat_kWh"}, "no unit of peak_kw"), ({"peak_kw": "q"}, "may be a.q, b.q")],
)
def test_a_field_that_cannot_be_meant_is_refused(layer, imported, fields, message):
    with pytest.raises(rp.RetrofitError, match=message):
        imported(
            "geojson", layer(PLANT, MAIN, (HOUSE[0], {"heat_kWh": 9, "a": {"q": 1}, "b": {"q": 2}})), fields=fields
        )


@pytest.mark.parametrize(
    ("said", "steel_mm", "foam_mm"),
    [
        ({"DN": 20}, 26.9, 84),
        ({"DN": "50/140"}, 60.3, 134),
        ({"DN": 50, "outer_diameter_mm": 140}, 60.3, 134),
        ({"DN": 50, "insulation_mm": 40}, 60.3, 140.3),
        ({"diameter_mm": 51.4, "outer_diameter_mm": 63, "insulation_mm": 30}, 63, 123),
        ({"outer_diameter_mm": 63, "wall_mm": 5.8, "insulation_mm": 30}, 63, 123),
    ],
)
def test_insulation_lies_on_the_steel(layer, imported, said, steel_mm, foam_mm):
    pipe = imported("geojson", layer(PLANT, (MAIN[0], said), HOUSE)).case.pipes.iloc[0]
    resistance = log(foam_mm / steel_mm) / 0.027 + log(4000 / foam_mm) / 1.4
    assert pipe["heat_loss_w_per_m_k"] == pytest.approx(2 * pi / resistance)


def test_a_property_that_lacks_only_its_unit_is_a_warning(layer, imported):
    result = imported("geojson", layer(*street((0, 0), (200, 0), Insulation=40)))
    assert "as in insulation_mm" in " ".join(result.warnings)


@pytest.mark.parametrize("mark", [{"Status": "planned"}, {"status": "außer Betrieb"}, {"active": False}])
def test_what_is_not_in_service_is_left_out(layer, imported, mark):
    detour, shed = ([(0, 0), (100, 50), (200, 0)], {"id": "detour", **mark}), ((90, 0), {"name": "shed", **mark})
    result = imported("geojson", layer(PLANT, MAIN, HOUSE, detour, shed))
    assert (result.case.pipes["length_m"].tolist(), list(result.case.consumers.index)) == ([200], ["house"])
    assert all(name in " ".join(result.left_out) for name in ("detour", "shed"))


@pytest.mark.parametrize(
    ("supply", "back", "gap_m"),
    [
        ({"name": "flow line 0"}, {"name": "return line 0"}, 1),
        ({}, {"id": "RL_12"}, 2),
        ({"side": "V"}, {"side": "R"}, 4),
        ({"is_return": False}, {"is_return": True}, 1),
    ],
)
def test_return_lines_and_their_links_are_no_trenches(layer, imported, supply, back, gap_m):
    lines = (MAIN[0], {"DN": 50, **supply}), ([(0, gap_m), (200, gap_m)], back), ([(200, 0), (200, gap_m)], {})
    result = imported("geojson", layer(PLANT, *lines, HOUSE))
    assert (result.case.pipes["length_m"].tolist(), result.warnings) == ([200], ())


@pytest.mark.parametrize("name", ["Rue du Retour", "supply and return", "R7"])
def test_a_trench_that_only_sounds_like_a_return_is_kept(layer, imported, name):
    branch = ([(200, 0), (200, 80)], {"DN": 50, "name": name})
    case = imported("geojson", layer(PLANT, (MAIN[0], {"DN": 50, "name": "S1"}), branch, ((200, 80), HOUSE[1]))).case
    assert case.pipes["length_m"].sum() == 280


def test_unmarked_lines_side_by_side_are_named(layer, imported):
    twin = ([(0, 0), (2, 2), (198, 2), (200, 0)], {"DN": 50})
    assert "2 lines run side by side" in " ".join(imported("geojson", layer(PLANT, MAIN, twin, HOUSE)).warnings)


@pytest.mark.parametrize(
    "crs", [{"type": "name", "properties": {"name": "EPSG:3857"}}, {"type": "EPSG", "properties": {"code": 3857}}]
)
def test_a_system_that_each_geometry_names(layer, imported, crs):
    features = [
        ({"type": "Point" if isinstance(xy, tuple) else "LineString", "coordinates": xy, "crs": crs}, said)
        for xy, said in street((1e6, 8399738), (1e6 + 1000, 8399738))  # at 60° N, where Mercator doubles lengths
    ]
    assert imported("geojson", layer(*features)).case.pipes["length_m"].sum() == pytest.approx(500, rel=5e-3)


@pytest.mark.parametrize(
    "crs",
    [
        "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::7837",
        "urn:ogc:def:crs,crs:EPSG:6.12:5783,crs:EPSG:6.12:25832",
        "EPSG:25832+7837",
        "EPSG:5555",
        "http://www.opengis.net/def/crs/EPSG/0/25832",
    ],
)
def test_of_a_compound_system_the_maps_is_used(layer, imported, crs):
    result = imported("geojson", layer(*street((500000, 5538630.7), (500200, 5538630.7)), crs=crs))
    assert (result.case.coordinates.loc["plant"].tolist(), result.warnings) == (pytest.approx([9, 50]), ())


@pytest.mark.parametrize(
    ("a", "b", "said", "crs"),
    [
        ((10, 60), (10.01, 60), {"length": 558}, None),
        ((10, 60), (10.01, 60), {}, "EPSG:4258"),
        ((3500000, 5540000), (3500200, 5540000), {}, "EPSG:31467"),
    ],
)
def test_swapped_coordinates_are_named_and_right_ones_are_not(layer, imported, a, b, said, crs):
    assert imported("geojson", layer(*street(a, b, **said), crs=crs)).warnings == ()
    assert "swapped" in " ".join(imported("geojson", layer(*street(a[::-1], b[::-1], **said), crs=crs)).warnings)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_a_latitude_beyond_the_pole_is_a_longitude(layer, imported, crs):
    result = imported("geojson", layer(*street((60, 120), (60, 120.01)), crs=crs))
    assert result.case.pipes["length_m"].sum() == pytest.approx(558.0, rel=1e-3)
    assert "swapped" in " ".join(result.warnings)


def test_a_building_that_states_its_latitude_shows_a_swap(layer, imported):
    plant, line, (place, said) = street((60, 10), (60, 10.01))
    assert "swapped" in " ".join(
        imported("geojson", layer(plant, line, (place, said | {"lat": 60, "lon": 10.01}))).warnings
    )


def test_layers_of_which_one_is_swapped_are_refused(layer, imported):
    layer(*street((10, 60), (10.01, 60))[:2])
    with pytest.raises(rp.CaseError, match=r"buildings\.geojson.*swapped"):
        imported("geojson", layer(((60, 10.01), HOUSE[1]), name="buildings.geojson").parent)


def test_the_weather_files_place_shows_a_swap():
    right, swapped = Notes(), Notes()
    check_station("town.epw", (60.1, 10.2), pd.DataFrame({"lon": [10], "lat": [60]}), right)
    check_station("town.epw", (60.1, 10.2), pd.DataFrame({"lon": [60], "lat": [10]}), swapped)
    assert right.warnings == []
    assert "swapped" in swapped.warnings[0]
