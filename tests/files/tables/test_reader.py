import re
import zipfile

import openpyxl
import pytest

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.tables import find_table, read_table


@pytest.fixture
def table_of(tmp_path):
    def read(content):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t.csv", ("id", "length_m"))

    return read


def figures(table, name="length_m"):
    findings = Findings()
    column = table.column(name, findings)
    values = table.numbers(column, findings).tolist() if column else None
    findings.raise_problems()
    return values


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,length_m\na,1.234", [1.234]),
        ("id;length_m\na;1.234\nb;2.5", [1.234, 2.5]),
        ("id;length_m\na;1.234\nb;2,5", [1234, 2.5]),
        ("id;length_m\na;1.234\nb;1.234.567", [1234, 1234567]),
        ("id;length_m;bore\na;1.234;0,082", [1234]),
        ("id\tlength_m\tbore\na\t1,234\t0.082", [1234]),
        ('id,length_m\na,"1,234"\nb,2.5', [1234, 2.5]),
        ('id,length_m\na,1.234\nb,"2,5"', [1234, 2.5]),
        ("id;length_m\na;2,5\nb;3.5", [2.5, 3.5]),
        ("id;length_m\na;1.234 m\nb;2,5m\nc;1,5E3", [1234, 2.5, 1500]),
        ("id;length_m\na;(2,5)\nb;3-\nc;８７．５", [-2.5, -3, 87.5]),
        ("ID,Length (km)\na,1.5", [1500]),
        ("id,length in ft\na,100", [30.48]),
        ("id,length_m [mm]\na,1500", [1.5]),
        ("id,LengthM,length_old\na,2,3", [2]),
    ],
)
def test_numbers(table_of, text, expected):
    assert figures(table_of(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "id;length_m\na;1.234\nb;87",
        "id;length_m\n1.1;1.234\n1.2;87",  # an id says nothing about the decimal mark
        "id;length_m\na;1,234\nb;87",
        "id\tlength_m\na\t1,234",
        'id,length_m\na,"1,234"\nb,87',
        "id;length_m\na;1.234\nb;2,5\nc;2.5",
    ],
)
def test_an_ambiguous_number_is_never_guessed(table_of, text):
    with pytest.raises(CaseError, match=r"line 2 .* Write 1234 or 1\.2340"):
        figures(table_of(text))


@pytest.mark.parametrize("cell", ["1.2.3", "12 34", "1,23,4", "5 mm", "5%", "1-2", "e5", "#DIV/0!", "TRUE", "."])
def test_what_is_no_number(table_of, cell):
    with pytest.raises(CaseError, match="not a finite number"):
        figures(table_of(f"id;length_m\na;{cell}"))


def test_three_decimals_throughout_follow_the_semicolons_custom_and_say_so(table_of):
    table, findings = table_of("id;length_m\na;420,000\nb;28,500"), Findings()
    assert table.numbers(table.column("length_m", findings), findings).tolist() == [420, 28.5]
    assert "read as a decimal mark" in findings.warnings[0]


def test_two_columns_for_one_quantity(table_of):
    with pytest.raises(CaseError, match="each give length_m"):
        figures(table_of("id,length_m,length_km\na,1,2"))


@pytest.mark.parametrize(("header", "cell"), [("outside_k", 283.15), ("Outside [°F]", 50), ("outside (°C)", 10)])
def test_temperatures(table_of, header, cell):
    assert figures(table_of(f"id,{header}\na,{cell}"), "outside_c") == [10]


def test_lines_are_the_files_own(table_of):
    table = table_of('A title\n\nid,length_m,note\na,1,"two\nlines"\n\nb,2,\n')
    assert (table.header_line, table.lines) == (3, (4, 7))


def test_names_lose_only_what_cannot_be_seen(table_of):
    table = table_of('id,length_m\n\u200bCafe\u0301 ,1\n="007",1\n\'s-Hertogenbosch,1\nTotal,1')
    assert table.texts(table.column("id", Findings())) == ["Café", "007", "'s-Hertogenbosch", "Total"]


def test_an_exact_name_goes_before_a_similar_one(table_of):
    columns = table_of("id,A,a,b_w,B\nx,1,2,3,4").named_columns(["a", "A", "b_w", "b", "c"], "kw")
    assert {name: (c.index, c.scale) for name, c in columns.items()} == {
        "a": (2, 1),
        "A": (1, 1),
        "b_w": (3, 1),
        "b": (4, 1),
    }


def test_a_code_page_that_cannot_be_told_is_refused_and_not_garbled(table_of):
    with pytest.raises(CaseError, match="Save it as UTF-8"):
        table_of("id,length_m\nโรงพยาบาล,1\nโรงเรียน,1".encode("cp874"))


@pytest.mark.parametrize(
    ("units", "header"),
    [
        (',Power (MW),"Price (EUR/MWh, EUR/tCO2)"', ("id", "a [MW]", "b [EUR/MWh]")),
        ("Unit,[km],W/(m K)", ("id", "a [km]", "b [W/(m K)]")),
        ("-,kW,m³/h", ("id", "a [kW]", "b [m³/h]")),
    ],
)
def test_a_row_of_units(table_of, units, header):
    table = table_of(f"id,a,b\n{units}\nx,1,-2.5\ny,3,4")
    assert (table.header, table.lines) == (header, (3, 4))


@pytest.mark.parametrize("first", ["Hall (W),5 kW,", "Hall (W),n/a,", "Hall,W,7", "Hall (W),,"])
def test_a_first_row_of_data_is_no_row_of_units(table_of, first):
    assert len(table_of(f"id,a,b\n{first}\nx,1,2")) == 2


def test_a_workbooks_own_numbers_are_never_ambiguous(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "length_m"], [7, 1.234], [1.101, "2,5"]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", ["id"])
    assert (table.texts(table.column("id", Findings())), figures(table)) == (["7", "1.101"], [1.234, 2.5])
    book.copy_worksheet(book.active)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(CaseError, match="both look like this table"):
        read_table(tmp_path / "t.xlsx", ["id"])


def workbook_with_a_formula(path, saved=b"<v />", kind=b""):
    """Its first pipe's roughness is a formula, and its second's a blank cell that has a format."""
    book = openpyxl.Workbook()
    for row in (["id", "roughness_mm", "note"], ["a", "=1/4", "=A2"], ["b", None], ["c", 0.5]):
        book.active.append(row)
    book.active["B3"].number_format = "0.00"
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    cell = b'<c r="B2"%s><f>1/4</f>%s</c>' % (kind, saved)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(rb'<c r="B2".*?</c>', cell, content))
    table = read_table(path, ["id"])
    return table.texts(table.column("roughness_mm", Findings()))


def test_a_formula_gives_its_saved_value_and_is_never_taken_for_a_blank(tmp_path):
    assert workbook_with_a_formula(tmp_path / "t.xlsx", b"<v>0.25</v>") == ["0.25", "", "0.5"]
    assert workbook_with_a_formula(tmp_path / "t.xlsx", b"<v></v>", b' t="str"') == ["", "", "0.5"]
    assert workbook_with_a_formula(tmp_path / "t.xlsx") == ["=1/4", "", "0.5"]


def test_a_formula_with_no_value_is_refused_in_an_optional_column_too(draft):
    book = openpyxl.Workbook()
    draft.add_column("pipes.csv", "roughness_mm", "=1/4", "")
    for line in draft.read("pipes.csv").splitlines():
        book.active.append(line.split(","))
    book.save(draft.folder / "pipes.xlsx")
    (draft.folder / "pipes.csv").unlink()
    (problem,) = draft.problems()
    assert problem.startswith('pipes.xlsx, line 2 (p0): roughness_mm is the formula "=1/4", with no value.')


def test_a_table_in_two_files_is_refused(tmp_path):
    (tmp_path / "Pipes.CSV").touch()
    assert find_table(tmp_path, "pipes").name == "Pipes.CSV"
    (tmp_path / "pipes.xlsx").touch()
    with pytest.raises(CaseError, match="Keep one"):
        find_table(tmp_path, "pipes")
