"""Lengths in the wrong unit, and maps that disagree with them."""

from math import cos, radians

import pandas as pd
import pytest

from retrofit_pyomo.files.load import make_case

PLACES_M = {"plant": (0, 0), "j": (200, 0), "a": (200, 100), "b": (320, 90)}
LENGTHS_M = [200, 100, 150]


def warnings(lengths=LENGTHS_M, **coordinates):
    ends = {"from": ["plant", "j", "j"], "to": ["j", "a", "b"]}
    tables = {
        "pipes": {"id": ["p1", "p2", "p3"], **ends, "length_m": lengths, "diameter_m": [0.07, 0.04, 0.04]},
        "consumers": {"id": ["A", "B"], "node": ["a", "b"], "peak_kw": [100, 80]},
        "periods": {"id": ["all"], "weight": [1], "outside_c": [0]},
        "demand": {"period": ["all"], "A": [50], "B": [40]},
    } | ({"nodes": {"id": list(PLACES_M), **coordinates}} if coordinates else {})
    settings = {"producers": [{"id": "boiler", "technology": "gas_boiler", "node": "plant"}]}
    return make_case(settings, {name: pd.DataFrame(table) for name, table in tables.items()}).warnings


def on_a_plane():
    return dict(zip(("x_m", "y_m"), zip(*PLACES_M.values(), strict=True), strict=True))


def on_earth(lat, lon):
    return {
        "lon": [lon + x / (111_200 * cos(radians(lat))) for x, _ in PLACES_M.values()],
        "lat": [lat + y / 111_200 for _, y in PLACES_M.values()],
    }


@pytest.mark.parametrize(
    ("lengths", "unit"), [([0.2, 0.1, 0.15], "km"), ([3.5, 0.1, 0.15], "km"), ([20_000, 10_000, 15_000], "mm")]
)
def test_the_bores_show_a_wrong_unit(lengths, unit):
    (warning,) = warnings(lengths)
    assert f"name the column length_{unit}" in warning


@pytest.mark.parametrize(
    ("factor", "advice"), [(1e-3, "length_km"), (1 / 0.3048, "length_ft"), (100, "length_cm"), (2, "halve them")]
)
def test_the_map_shows_a_wrong_unit(factor, advice):
    (warning,) = warnings([factor * length for length in LENGTHS_M], **on_a_plane())
    assert advice in warning


def test_one_pipe_that_cannot_reach():
    (warning,) = warnings([200, 10, 150], **on_a_plane())
    assert "p2 has 10 m against 100 m" in warning


def test_degrees_under_the_names_of_metres():
    places = on_earth(51, 5)
    (warning,) = warnings(x=places["lon"], y=places["lat"])
    assert "name those columns lon and lat" in warning


@pytest.mark.parametrize("town", [(51, 5.5), (53.3, -6.3), (60.2, 24.9), (55.8, 37.6), (40.7, -74), (43.2, 76.9)])
@pytest.mark.parametrize("winding", [1, 1.2])
def test_swapped_degrees_are_told_from_right_ones(town, winding):
    places, lengths = on_earth(*town), [winding * length for length in LENGTHS_M]
    assert warnings(lengths, **places) == ()
    (warning,) = warnings(lengths, lon=places["lat"], lat=places["lon"])
    assert "lon and lat seem to be swapped" in warning


@pytest.mark.parametrize("lengths", [LENGTHS_M, [8, 3, 5], [4000, 900, 1500]])
def test_short_and_long_networks_pass(lengths):
    assert warnings(lengths) == ()
