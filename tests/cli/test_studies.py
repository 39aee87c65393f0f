import pytest

from retrofit_pyomo.files.tables import read_csv


def test_a_sweep_solves_every_combination(retrofit, street_folder, tmp_path):
    axes = "--co2-price", "0,0.3", "--vary", "producers.heat_pump.capacity_kw=200,400"
    code, out, err = retrofit("sweep", street_folder, *axes, "--no-search", "--out", tmp_path, "--workers", 1)
    assert (code, "4 of 4 points have a design" in out) == (0, True)
    assert err == ""
    table = read_csv(tmp_path / "sweep.csv")
    assert list(table["co2_price_eur_per_kg"]) == [0, 0.3, 0, 0.3]
    assert (
        list(table["heat_pump_capacity_kw"]) == list(table["producers.heat_pump.capacity_kw"]) == [200, 200, 400, 400]
    )
    assert (tmp_path / "report.html").is_file()


@pytest.mark.parametrize(("sizes_kw", "code"), [("100,none", 0), ("100", 3), ("-1,none", 2)])
def test_the_exit_code_says_whether_every_point_has_an_answer(retrofit, street_folder, tmp_path, sizes_kw, code):
    keys = "--set", "producers.heat_pump=none", "--vary", f"producers.boiler.max_capacity_kw={sizes_kw}"
    done = retrofit("sweep", street_folder, *keys, "--out", tmp_path, "--workers", 1)
    assert (done[0], "has no design" in done[2]) == (code, True)
    assert len(read_csv(tmp_path / "sweep.csv")) == len(sizes_kw.split(","))


def test_a_front_shows_the_cost_of_the_last_tonne(retrofit, street_folder, tmp_path):
    code, out, err = retrofit("pareto", street_folder, "--points", 2, "--no-search", "--out", tmp_path, "--workers", 1)
    assert (code, "last tonne" in out) == (0, True)
    assert err == ""
    assert len(read_csv(tmp_path / "pareto.csv")) == 2


def test_the_front_of_an_infeasible_case_is_exit_3(retrofit, street_folder, tmp_path):
    keys = "--set", "producers.heat_pump=none", "--set", "producers.boiler.capacity_kw=100"
    assert retrofit("pareto", street_folder, *keys, "--out", tmp_path, "--workers", 1)[:2] == (3, "")
