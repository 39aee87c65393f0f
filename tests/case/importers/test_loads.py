import pytest

import retrofit_pyomo as rp


@pytest.fixture
def with_list(layer, imported, tmp_path):
    points = [((100 * i, 0), {"name": f"House {i}", "meter": 7000 + i}) for i in (1, 2)]
    path = layer(((0, 0), {"type": "plant"}), ([(0, 0), (200, 0)], {"DN": 80}), *points)

    def run(text):
        (tmp_path / "loads.csv").write_text(text)
        return imported("geojson", path, loads=tmp_path / "loads.csv")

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
