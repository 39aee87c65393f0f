import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.files.tables import xlsx
from retrofit_pyomo.report.workbook import result_workbook
from tests.one_house import heater, one_house, unit

openpyxl = pytest.importorskip("openpyxl")


def sheets(content):
    return pd.read_excel(io.BytesIO(content), sheet_name=None, dtype=object)


@pytest.fixture(scope="module")
def result():
    """It saves 17,520 € a year for 100,000 €."""
    producers = [unit("clean", id="007", existing_kw=100), unit("new", name="=SUM(A1) <b>&")]
    return rp.solve(one_house(producers, technologies={"new": heater("coal", 1000)}, today={"supply_c": 80}))


def test_it_has_the_figures_as_numbers_with_their_units(result):
    book = sheets(result_workbook(result))
    assert list(book)[:5] == ["Summary", "Plant", "Accounts", "Cash flow", "Periods"]
    summary = book["Summary"].set_index("What")
    assert summary.loc["Payback"].tolist() == [approx(5.708, abs=1e-3), "years"]
    assert summary.loc["Total cost, discounted"].tolist() == [result.total_cost_eur, "€"]
    assert book["Cash flow"]["saving (€)"].tolist() == approx([-100_000] + 30 * [17_520], abs=1)
    assert book["Cash flow"]["discounted (€)"].sum() == approx(result.total_cost_eur)
    assert book["Plant"]["id"].tolist() == ["007", "new"] and book["Plant"]["name"][1] == "=SUM(A1) <b>&"
    assert book["Producers"]["flow (kg/s)"].tolist() == result.producers["flow_kg_s"].tolist()


def test_the_same_result_gives_the_same_bytes_and_a_stored_one_keeps_them(result, tmp_path):
    result.write(tmp_path / "first")
    rp.load_result(tmp_path / "first").write(tmp_path / "second")
    assert (tmp_path / "second" / "result.xlsx").read_bytes() == result_workbook(result)
    dates = {entry.date_time for entry in zipfile.ZipFile(tmp_path / "first" / "result.xlsx").infolist()}
    assert dates == {(1980, 1, 1, 0, 0, 0)}


def test_a_table_too_long_for_a_sheet_is_left_out_with_a_note(result):
    book = sheets(result_workbook(replace(result, pipes=pd.DataFrame({"flow_kg_s": np.zeros(1_048_576)}))))
    assert "Pipes" not in book and "Nodes" in book
    assert any("pipes.csv is left out" in str(value) for value in book["Summary"]["Value"])


def test_text_stays_text_and_what_is_missing_stays_empty():
    texts = ["=1+1", " 007 ", "<&>\"'", "two\nlines", "bell\x07", "_x0041_", "Süd ☀", "1e3"]
    numbers = [0.1, np.nan, np.inf, 1e-300, -2.0, 1e22, 0.0, 1 / 3]
    table = pd.DataFrame({"=text": texts, **{f"n{place}": numbers for place in range(27)}})
    table["n0"] = pd.date_range("2023-03-26", periods=len(texts), freq="h")
    page = openpyxl.load_workbook(io.BytesIO(xlsx.workbook({"A": xlsx.Sheet(table, 28 * ["#,##0"])})))["A"]
    assert {cell.data_type for cell in page["A"]} == {"s"}
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in page["A"]] == ["=text", *texts]
    assert [cell.value for cell in page["AB"]] == ["n26", 0.1, None, None, *numbers[3:]]
    assert [cell.value for cell in page["B"][1:]] == table["n0"].tolist()
    assert page["AB2"].number_format == "#,##0"
