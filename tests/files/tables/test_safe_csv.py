import csv

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.tables import read_csv, read_table, write_csv

IDS = ["=cmd()", "+1", "-a", "@x", "'=a", "''+b", "'plain", "007", "NA", 'a,"b"\nc', "é"]


def test_a_spreadsheet_sees_text_and_plain_numbers(tmp_path):
    write_csv(pd.DataFrame({"id": IDS, "=kw": -1.5, "c": np.nan}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["id", "'=kw", "c"]
    assert not any(row[0].startswith(("=", "+", "-", "@")) for row in rows)
    assert {tuple(row[1:]) for row in rows} == {("-1.5", "")}


def test_the_case_reader_gives_the_ids_back(tmp_path):
    write_csv(pd.DataFrame({"id": IDS, "kw": 1.0}), tmp_path / "t.csv")
    table = read_table(tmp_path / "t.csv", ["id"])
    assert table.texts(table.column("id", Findings())) == IDS


@settings(max_examples=60)
@given(st.lists(st.tuples(st.text("'=+-@\t\r\n ,\"a0é", min_size=1), st.floats()), min_size=1, max_size=5))
def test_reading_undoes_writing_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    frame = pd.DataFrame(rows, columns=["id", "=figure"]).assign(built=True, count=3)
    write_csv(frame, path)
    pd.testing.assert_frame_equal(read_csv(path, ["id"]), frame, check_exact=True)
