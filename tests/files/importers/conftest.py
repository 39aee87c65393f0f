import json
from itertools import count

import pytest

import retrofit_pyomo as rp


@pytest.fixture
def imported(tmp_path):
    """`import_case`, each time into a new folder."""
    numbers = count()
    return lambda format, source, **options: rp.import_case(
        format, source, tmp_path / f"case{next(numbers)}", **options
    )


@pytest.fixture
def layer(tmp_path):
    """Writes one GeoJSON file from (coordinates, properties): a tuple is a point, a list a line, a dict a geometry."""

    def geometry(shape):
        kind = {tuple: "Point", list: "LineString"}.get(type(shape))
        return {"type": kind, "coordinates": shape} if kind else shape

    def write(*features, crs=None, name="town.geojson"):
        rows = [{"type": "Feature", "geometry": geometry(shape), "properties": said} for shape, said in features]
        named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
        path = tmp_path / "layers" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps({"type": "FeatureCollection", **named, "features": rows}))
        return path

    return write


@pytest.fixture
def dhnx_folder(tmp_path):
    """Writes a small DHNx network, with some files changed or, for None, removed."""
    own = {
        "producers": "id,lat,lon\n0,50.0,5.0\n",
        "forks": "id,lat,lon\n0,50.0,5.002\n",
        "consumers": "id,lat,lon\n0,50.001,5.002\n1,50.0,5.003\n",
        "pipes": "id,from_node,to_node,length,diameter,heat_transfer_coefficient,roughness\n"
        "0,producers-0,forks-0,150,80,0.25,0.1\n1,forks-0,consumers-0,110,50,0.2,0.1\n2,forks-0,consumers-1,70,32,0.15,0.1\n",
        "sequences/consumers-mass_flow": "snapshot,1,0\n0,0.5,1\n1,0.25,0.5\n",
        "sequences/consumers-delta_temp_drop": "snapshot,0,1\n0,30,30\n1,20,20\n",
        "sequences/producers-temp_inlet": "snapshot,0\n0,90\n1,70\n",
        "sequences/environment-temp_env": "snapshot,temp_env\n0,-5\n1,8\n",
    }

    def write(changes=None):
        for name, text in (own | (changes or {})).items():
            path = tmp_path / "dhnx" / f"{name}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True) if text is None else path.write_text(text)
        return tmp_path / "dhnx"

    return write
