"""The files are written by GDAL, as a GIS would, and then changed as they are on their way to us."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from pyogrio import raw

import retrofit_pyomo as rp
from retrofit_pyomo.files.importers.gis import sources

pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered", "ignore:'crs' was not provided")
EXAMPLE = Path(__file__).parents[3] / "examples" / "gis"
X, Y = 500000, 5538630.7  # in UTM zone 32, this is 9° E and 50° N, and a metre of the map is 1/0.9996 m


def write(path, shapes, columns, crs="EPSG:25832", **options):
    shapes = shapely.from_wkt(shapes)
    if crs == "EPSG:25832":
        shapes = shapely.transform(shapes, lambda xyz: xyz + np.array([X, Y, 0]), include_z=True)
    arrays = [np.array(values, dtype=object if isinstance(values[0], str) else None) for values in columns.values()]
    kind = shapes[-1].geom_type + " Z" * shapes[-1].has_z
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.write(path, shapely.to_wkb(shapes), arrays, list(columns), geometry_type=kind, crs=crs, **options)


@pytest.fixture
def town(tmp_path):
    """Three Shapefiles: 200 m of pipe from a plant to one building."""

    def written(pipe=None, building=None, **options):
        folder = tmp_path / "town"
        shutil.rmtree(folder, ignore_errors=True)
        write(folder / "pipes.shp", ["LINESTRING (0 0, 200 0)"], pipe or {"DN": [50]}, **options)
        write(folder / "plant.shp", ["POINT (0 0)"], {"name": ["works"]}, **options)
        said = {"name": ["house"], "peak_kw": [20]} | (building or {})
        write(folder / "buildings.shp", ["POINT (200 0)"], said, **options)
        return folder

    return written


def zipped(folder, path, name=lambda file: file.name, **more):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.write(file, name(file))
        for entry, content in more.items():
            archive.writestr(entry, content)
    return path


@pytest.mark.parametrize("format", ["shapefile", "geopackage"])
def test_the_example_is_the_same_case_in_every_format(imported, tmp_path, format):
    (folder := tmp_path / "layers #1!").mkdir()
    for source in (EXAMPLE / "layers").iterdir():
        meta, _, shapes, columns = raw.read(source)
        path = tmp_path / (f"{source.stem}.shp" if format == "shapefile" else "town.gpkg")
        raw.write(
            path, shapes, columns, meta["fields"], layer=source.stem, **{k: meta[k] for k in ("crs", "geometry_type")}
        )
    for file in filter(Path.is_file, list(tmp_path.iterdir())):
        file.rename(folder / file.name)
    before = sorted(folder.iterdir())
    expected = imported("geojson", EXAMPLE / "layers", loads=EXAMPLE / "consumption.csv")
    for named, source in ((format, folder), ("gis", zipped(folder, tmp_path / "town.zip"))):
        result = imported(named, source, loads=EXAMPLE / "consumption.csv")
        assert result.case.pipes.equals(expected.case.pipes) and result.case.consumers.equals(expected.case.consumers)
        assert result.case.coordinates.equals(expected.case.coordinates)
        assert (result.left_out, result.warnings) == (expected.left_out, ())
    assert sorted(folder.iterdir()) == before


def test_a_zip_from_a_mac_with_folders_capitals_and_other_files(town, imported, tmp_path):
    def name(file):
        return f"Export/{file.stem}\\{file.stem}{file.suffix.upper()}"

    more = {"__MACOSX/Export/._pipes.shp": "junk", "Export/.DS_Store": "", "../read me.txt": "hello"}
    result = imported("gis", zipped(town(), tmp_path / "town.ZIP", name, **more))
    assert result.case.pipes["length_m"].tolist() == pytest.approx([200 / 0.9996], abs=0.01)
    assert result.left_out == ("In town.ZIP, this is not used: read me.txt.",)


def test_a_folder_with_a_zip_for_each_layer(town, imported, tmp_path):
    (tmp_path / "zips").mkdir()
    for file in town().iterdir():
        with zipfile.ZipFile(tmp_path / "zips" / f"{file.stem}.zip", "a") as archive:
            archive.write(file, file.name)
    assert list(imported("gis", tmp_path / "zips").case.consumers.index) == ["house"]


def test_a_layer_in_two_formats_is_read_once_and_the_named_format_wins(town, imported):
    folder = town()
    for name in ("pipes", "plant", "buildings"):
        meta, _, shapes, columns = raw.read(folder / f"{name}.shp")
        columns[0] = np.array([100]) if name == "pipes" else columns[0]
        raw.write(folder / f"{name}.geojson", shapes, columns, meta["fields"], crs=meta["crs"], geometry_type="Unknown")
    shutil.copytree(folder, folder / "old", ignore=shutil.ignore_patterns("old", "*.shp"))
    as_released = imported("geojson", folder)
    assert as_released.case.pipes["diameter_m"].tolist() == [0.1071] and "old." in as_released.left_out[0]
    assert imported("shapefile", folder).case.pipes["diameter_m"].tolist() == [0.0545]
    with pytest.raises(rp.CaseError, match=r"may be copies: buildings\.geojson, old/buildings\.geojson"):
        imported("gis", folder)
    chosen = imported("gis", folder, layers=["old/pipes.geojson", "plant.geojson", "buildings.geojson"])
    assert chosen.case.pipes["diameter_m"].tolist() == [0.1071]


@pytest.mark.parametrize(
    ("name", "encoding", "cpg"),
    [
        ("Mühlenstraße 3", "UTF-8", "UTF-8"),
        ("Mühlenstraße 3", "UTF-8", None),
        ("Mühlenstraße 3", "UTF-8", "1252"),
        ("Mühlenstraße 3", "cp1252", "UTF-8"),
        ("Café", "cp1252", None),
        ("Œuvre’s", "cp1252", "ANSI 1252"),
        ("Łódź", "cp1250", "1250"),
        ("Łódź", "ISO-8859-2", "88592"),
        ("Школа номер один", "cp1251", None),
    ],
)
def test_names_in_any_code_page(town, imported, name, encoding, cpg):
    folder = town(building={"name": [name]}, encoding=encoding)
    (folder / "buildings.cpg").write_text(cpg) if cpg else (folder / "buildings.cpg").unlink()
    assert list(imported("gis", folder).case.consumers.index) == [name]


def test_a_code_page_that_only_the_dbf_names(town, imported):
    folder = town(building={"name": ["Łódź"]}, encoding="cp1250")
    (folder / "buildings.cpg").unlink()
    content = (folder / "buildings.dbf").read_bytes()
    (folder / "buildings.dbf").write_bytes(content[:29] + b"\xc8" + content[30:])
    assert list(imported("gis", folder).case.consumers.index) == ["Łódź"]


@pytest.mark.parametrize(
    ("said", "fields"),
    [
        ({"diameter_mm": [54.5]}, {}),
        ({"diameter_m": [0.0545]}, {}),
        ({"inner_diameter_m": [0.0545]}, {}),
        ({"nominal_diameter": ["DN 50"]}, {}),
        ({"diameter_mm": [54.5]}, {"diameter_mm": "diameter_m"}),
        ({"inner_diameter_cm": [5.45]}, {"diameter_cm": "inner_diam"}),
    ],
)
def test_names_that_are_cut_to_ten_letters(town, imported, said, fields):
    pipe = said | {"heat_loss_w_per_m_k": [0.21], "roughness_mm": [0.2]}
    result = imported("gis", town(pipe, {"radiator_supply_c": [70], "radiator_return_c": [50]}), fields=fields)
    figures = result.case.pipes[["diameter_m", "heat_loss_w_per_m_k", "roughness_mm"]].iloc[0].tolist()
    assert figures == pytest.approx([0.0545, 0.21, 0.2])
    assert result.case.consumers.loc["house", ["radiator_supply_c", "radiator_return_c"]].tolist() == [70, 50]
    assert '"heat_loss_" as heat_loss_w_per_m_k' in " ".join(result.assumptions) and result.left_out == ()


def test_a_cut_name_whose_meaning_is_in_doubt_is_not_guessed(town, imported):
    folder = town({"DN": [50], "insulation": [2]}, {"hot_water_kw": [1.5]})
    result = imported("gis", folder)
    assert all(f"--field {field}" in " ".join(result.warnings) for field in ("insulation_mm=insulation", "hot_water_"))
    assert result.case.pipes["heat_loss_w_per_m_k"].item() < 0.3
    named = imported("gis", folder, fields={"hot_water_kw": "hot_water_"})
    assert named.case.consumers["hot_water_kw"].tolist() == [1.5]


def test_a_missing_prj_is_a_warning_until_the_system_is_named(town, imported):
    folder = town()
    (folder / "buildings.prj").unlink()
    with pytest.raises(rp.CaseError, match=r"buildings\.shp: .* names no coordinate system"):
        imported("gis", folder)
    for file in folder.glob("*.prj"):
        file.unlink()
    bare, named = imported("gis", folder), imported("gis", folder, crs="EPSG:25832")
    assert bare.case.pipes["length_m"].tolist() == [200] and "No .prj file" in bare.warnings[0]
    assert (named.case.coordinates.loc["plant"].tolist(), named.warnings) == (pytest.approx([9, 50]), ())


def test_a_towns_own_grid_in_feet_needs_no_epsg_code(town, imported):
    grid = pyproj.CRS("+proj=tmerc +lat_0=50.5 +lon_0=7.25 +k=1 +ellps=GRS80 +units=ft").to_wkt("WKT1_ESRI")
    case = imported("gis", town(crs=grid)).case
    assert case.pipes["length_m"].tolist() == pytest.approx([200 * 0.3048])
    assert case.coordinates.loc["plant"].tolist() == pytest.approx([7.25, 50.5])


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_heights_parts_blanks_and_features_with_no_geometry(imported, tmp_path, suffix):
    def layer(name, shapes, /, **columns):
        write(tmp_path / "in" / f"{name}.{suffix}", shapes, columns, crs=None)

    parts = "MULTILINESTRING Z ((0 0 400, 100 0 420), (100 0 420, 100 50 410))"
    layer("pipes", [None, parts], DN=[50, 50], length_m=[np.nan, np.nan])
    layer("plant", ["POINT (0 0)"], name=["works"])
    wings = "MULTIPOLYGON (((95 60, 105 60, 105 70, 95 60)), ((95 80, 105 80, 105 90, 95 80)))"
    layer("buildings", [wings], name=["school"], peak_kw=[20.0], annual_mwh=[np.nan])
    result = imported("gis", tmp_path / "in")
    case = result.case
    assert (case.pipes["length_m"].tolist(), len(case.consumers)) == ([100, 50, 10], 1)
    assert (case.elevation_m["plant"], case.elevation_m.max()) == (400, 420)
    assert "with no geometry or no length: 1." in result.left_out[0]


def test_a_geopackage_with_keys_other_layers_and_a_table(imported, tmp_path):
    path = tmp_path / "town.gpkg"
    write(path, ["LINESTRING (0 0, 200 0)"], {"DN": [50]}, layer="Leitungen")
    write(path, ["LINESTRING (0 9, 200 9)"], {"lanes": [2]}, layer="streets")
    write(path, ["POINT (0 0)"], {"name": ["works"]}, layer="Heizwerk")
    write(path, ["POINT (200 0)"], {"id": [4711], "peak_kw": [20]}, layer="Kunden", layer_options={"FID": "id"})
    raw.write(path, None, [np.array([1])], ["style"], layer="layer_styles")
    with pytest.raises(rp.CaseError, match=r"town\.gpkg:streets: .* --layer"):
        imported("gis", path)
    with pytest.raises(rp.RetrofitError, match='Did you mean "Kunden"'):
        imported("gis", path, layers=["Leitungen", "Kunde"])
    result = imported("gis", path, layers=["leitungen", "Heizwerk", "town.gpkg:Kunden"])
    assert list(result.case.consumers.index) == ["4711"]
    assert [" ".join(result.left_out).count(name) for name in ("layer_styles", "streets")] == [1, 1]


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("pipes.dbf", None, r"its \.dbf file must lie beside it"),
        ("pipes.shx", lambda content: content[:50], "cannot be read"),
        ("pipes.shp", lambda content: content[:120], "cut short"),
        ("buildings.dbf", lambda content: content[:-30], "buildings.shp"),
        ("pipes.shp", lambda _: json.dumps({"type": "FeatureCollection", "features": []}).encode(), "no .shp file"),
        ("pipes.prj", lambda _: b"PROJCS[nonsense", r"pipes\.shp"),
    ],
)
def test_a_damaged_shapefile_is_refused(town, imported, file, change, message):
    path = town() / file
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    with pytest.raises(rp.CaseError, match=message):
        imported("gis", path.parent)


def test_a_zip_that_is_damaged_or_unpacks_to_too_much_is_refused(town, imported, tmp_path, monkeypatch):
    path = zipped(town(), tmp_path / "town.zip")
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    with pytest.raises(rp.CaseError, match="unpacks to more than"):
        imported("gis", path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(rp.CaseError, match="damaged"):
        imported("gis", path)
