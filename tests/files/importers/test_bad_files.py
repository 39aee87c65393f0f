"""Whatever is in a file, an import gives a case or an error for the user, and runs nothing."""

import json
import sys
from contextlib import suppress
from copy import deepcopy

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import retrofit_pyomo as rp
from retrofit_pyomo.files.importers import json_file
from retrofit_pyomo.files.importers.gis import layers

JSON_FORMATS = pytest.mark.parametrize("format", ["pandapipes", "geojson"])
fuzz = settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])


def frame(columns, *rows):
    content = {"columns": columns.split(), "index": list(range(len(rows))), "data": list(rows)}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": content}


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


SAMPLES = {
    "pandapipes": {
        "junction": frame("in_service", [True], [True], [True], [True]),
        "junction_geodata": frame("x y", [0, 0], [90, 0]),
        "pipe": frame(
            "from_junction to_junction length_km inner_diameter_mm u_w_per_m2k", [0, 1, 0.1, 50, 1], [2, 3, 0.1, 50, 1]
        ),
        "heat_consumer": frame("name from_junction to_junction qext_w deltat_k", ["a", 1, 2, 5e4, 30]),
        "circ_pump_pressure": frame("flow_junction return_junction t_flow_k plift_bar", [0, 3, 350, 2]),
    },
    "geojson": {
        "crs": {"properties": {"name": "EPSG:4326"}},
        "features": [
            feature("MultiLineString", [[[5, 50], [5.001, 50]]], DN=50, length_m=80),
            feature("Point", [5, 50], type="plant"),
            feature("Point", [5.001, 50], name="a", peak_kw=40),
            feature("Polygon", [[[5.0005, 50.0001], [5.0006, 50.0001], [5.0005, 50.0002]]], name="b", annual_mwh=9),
        ],
    },
}
scalars = st.none() | st.booleans() | st.integers(-1, 4) | st.integers() | st.floats() | st.text(max_size=4)
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


def slots(part):
    for key in part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ():
        yield part, key
        yield from slots(part[key])


@JSON_FORMATS
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not text"),
        (b"[" * 1_000_000, "nest"),
        (b'{"a":' * 200_000, "nest"),
        (b"1" * 100_000, "digits"),
        (b'{"type": "FeatureCollection", "feat', "cut short"),
        (b"[" + b"[]," * 8_000_000, "more than 15,000,000 values"),
        (b"[1, 2]", "not a pandapipes network|no GeoJSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_hopeless_file_is_refused(imported, tmp_path, format, content, message):
    (tmp_path / "file.json").write_bytes(content)
    with pytest.raises(rp.CaseError, match=message):
        imported(format, tmp_path / "file.json")


@JSON_FORMATS
def test_a_huge_file_is_refused_unread(imported, tmp_path, format):
    with (tmp_path / "file.json").open("wb") as stream:
        stream.truncate(json_file.MAX_BYTES + 1)
    with pytest.raises(rp.CaseError, match="the limit is 200 MB"):
        imported(format, tmp_path / "file.json")


def test_too_many_features_are_refused(imported, tmp_path):
    (tmp_path / "file.json").write_text(json.dumps({"features": [0] * (layers.MOST_FEATURES + 1)}))
    with pytest.raises(rp.CaseError, match="more than 300,000 features"):
        imported("geojson", tmp_path / "file.json")


def test_thousands_of_lines_on_one_spot_are_refused(imported, layer):
    lines = [([(0, 0), (100, i)], {"DN": 50}) for i in range(1000)]
    with pytest.raises(rp.CaseError, match="touch dozens"):
        imported("geojson", layer(((0, 0), {"type": "plant"}), ((100, 0), {"peak_kw": 9}), *lines))


def test_nothing_that_a_pandapipes_file_names_is_imported_or_read(imported, tmp_path, monkeypatch):
    (tmp_path / "named_in_file.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    named = {"_module": "named_in_file", "_class": "Thing", "_object": "{}"}
    net = {**named, "_object": SAMPLES["pandapipes"] | {"fluid": named, "controller": frame("object", [named])}}
    (tmp_path / "net.json").write_text(json.dumps(net))
    assert len(imported("pandapipes", tmp_path / "net.json").case.pipes) == 1
    assert "named_in_file" not in sys.modules

    (tmp_path / "pipe.json").write_text(json.dumps(net["_object"]["pipe"]["_object"]))
    net["_object"]["pipe"] = {"_class": "DataFrame", "_object": str(tmp_path / "pipe.json")}  # pandas would open it
    (tmp_path / "net.json").write_text(json.dumps(net))
    with pytest.raises(rp.CaseError, match="not JSON"):
        imported("pandapipes", tmp_path / "net.json")


@JSON_FORMATS
def test_the_samples_for_fuzzing_are_sound(imported, tmp_path, format):
    (tmp_path / "file.json").write_text(json.dumps(SAMPLES[format]))
    assert "a" in imported(format, tmp_path / "file.json").case.consumers.index


@JSON_FORMATS
@fuzz
@given(data=st.data())
def test_any_value_anywhere_gives_a_case_or_a_case_error(imported, tmp_path, format, data):
    content = deepcopy(SAMPLES[format])
    places = list(slots(content))
    part, key = places[data.draw(st.integers(0, len(places) - 1))]
    part[key] = data.draw(scalars | values)
    (tmp_path / "file.json").write_text(json.dumps(content))
    with suppress(rp.CaseError):
        assert isinstance(imported(format, tmp_path / "file.json").case, rp.Case)


@fuzz
@given(data=st.data())
def test_any_bytes_in_a_dhnx_table_give_a_case_or_a_case_error(imported, dhnx_folder, data):
    folder = dhnx_folder()
    path = data.draw(st.sampled_from(sorted(folder.rglob("*.csv"))))
    content = path.read_bytes()
    start, gone = data.draw(st.integers(0, len(content))), data.draw(st.sampled_from([0, 1, 3, 999]))
    put = data.draw(st.binary(max_size=4) | st.text("0123456789,-.e\n", max_size=4).map(str.encode))
    path.write_bytes(content[:start] + put + content[start + gone :])
    with suppress(rp.CaseError):
        assert isinstance(imported("dhnx", folder).case, rp.Case)
