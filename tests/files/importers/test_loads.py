import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.summary import describe


@pytest.fixture
def with_list(layer, imported, tmp_path):
    points = [((100 * i, 0), {"name": f"House {i}", "meter": 7000 + i}) for i in (1, 2)]
    path = layer(((0, 0), {"type": "plant"}), ([(0, 0), (200, 0)], {"DN": 80}), *points)

    def run(text, **options):
        (tmp_path / "loads.csv").write_text(text)
        return imported("geojson", path, loads=tmp_path / "loads.csv", **options)

    return run


def test_the_list_may_name_buildings_by_any_property(with_list):
    case = with_list("ID;Peak [MW]\n7002;0,25\n7001;0,1\n").case
    assert case.consumers["peak_kw"].to_dict() == {"7001": 100, "7002": 250}


@pytest.mark.parametrize("annual_mwh", [50, 232, 700])
def test_a_peak_and_an_annual_load_are_both_kept(with_list, annual_mwh):
    case = with_list(f"id,annual_mwh,peak_kw\nhouse 1,{annual_mwh},100\nHouse 2,90,\n").case
    assert case.annual_heat_kwh == pytest.approx(1e3 * (annual_mwh + 90))
    assert case.demand_kw["House 1"].max() == case.consumers.at["House 1", "peak_kw"] == 100


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("House 1,5\nHuose 2,5", r"no load for 1 consumer: House 2\. The list's Huose 2 match no"),
        ("House 1,5\nHouse 2,", "no load for 1 consumer: House 2"),
        ("House 1,5\nHouse 2,5\nhouse 2,6", "line 4.*twice"),
        ("House 1,5\nHouse 2,-5", "line 3.*negative"),
        ("House 1,0\nHouse 2,0", "every load is 0"),
    ],
)
def test_a_faulty_list_is_refused_and_nothing_is_written(with_list, tmp_path, rows, message):
    with pytest.raises(rp.CaseError, match=message):
        with_list(f"id,peak_kw\n{rows}\n")
    assert not (tmp_path / "case0").exists()


def test_a_comma_that_may_mark_thousands_is_not_read_in_silence(with_list):
    assert "separate thousands" in " ".join(with_list("id;annual_kwh\nHouse 1;420,000\nHouse 2;28,500\n").warnings)


def test_a_load_of_no_building_is_reported_in_the_case_too(with_list, tmp_path):
    assert "Barn" in " ".join(with_list("id,peak_kw\nHouse 1,5\nHouse 2,5\nBarn,9\n").warnings)
    assert "Barn" in (tmp_path / "case0" / "import-notes.txt").read_text(encoding="utf-8")


def test_radiators_in_the_list_reach_the_case(with_list):
    header = "id,peak_kw,radiator_supply_c,Radiator return [K],min_supply_c"
    case = with_list(f"{header}\nHouse 1,5,90,343.15,\nHouse 2,5,,,65\n").case
    keys = ["radiator_supply_c", "radiator_return_c", "design_supply_c", "design_return_c"]
    assert case.consumers[keys].to_numpy().tolist() == [[90, 70, 95, 72], [55, 40, 60, 42]]
    assert (case.consumers.at["House 2", "min_supply_c"], case.max_supply_c("boiler")) == (65, 100)


@pytest.mark.parametrize(("ours", "theirs"), [("annual_kwh", "Verbrauch"), ("annual_mwh", "Verbrauch [kWh]")])
def test_a_field_names_a_column_of_the_list(with_list, ours, theirs):
    case = with_list(f"Kunde,{theirs}\n7001,20000\n7002,30000\n", fields={"id": "kunde", ours: theirs}).case
    assert case.annual_heat_kwh == pytest.approx(50_000)


def test_a_consumer_that_the_list_calls_disconnected_is_left_out(with_list):
    case = with_list("id,peak_kw,connected\nHouse 1,5,no\nHouse 2,5,yes\n").case
    assert list(case.consumers.index) == ["House 2"]


def test_a_zero_beside_a_load_is_not_replaced_in_silence(with_list):
    (warning,) = with_list("id,peak_kw,annual_mwh\nHouse 1,20,0\nHouse 2,0,0\n").warnings
    assert "House 1, one is 0" in warning


@pytest.mark.parametrize("header", ["building", "id"])
def test_feature_numbers_that_match_the_list_by_chance(layer, imported, tmp_path, header):
    points = [((100 * fid, 0), {"fid": fid, "building": 3 - fid}) for fid in (1, 2)]
    path = layer(((0, 0), {"type": "plant"}), ([(0, 0), (200, 0)], {"DN": 80}), *points)
    (tmp_path / "loads.csv").write_text(f"{header},peak_kw\n1,20\n2,50\n")
    result = imported("geojson", path, loads=tmp_path / "loads.csv")
    if header == "building":
        assert result.case.coordinates.at[result.case.consumers.at["1", "node"], "x_m"] == 200
    assert ["--field id=" in warning for warning in result.warnings] == [True] * (header == "id")


def test_a_default_that_every_consumer_replaces_is_not_listed_as_used(with_list):
    text = describe(with_list("id,peak_kw,exchanger_factor,room_c\nHouse 1,5,0.35,18\nHouse 2,5,0.5,\n").case)
    assert "2 with their own exchanger_factor: 0.35 to 0.5" in text
    assert "1 with their own room_c: 18" in text
    assert ("exchanger_factor=1" in text, "room_c=20" in text) == (False, True)
