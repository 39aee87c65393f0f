"""Every file of a case, saved in each of the ways that people save it, gives the very same case."""

import csv
import io
import re
from decimal import Decimal

import openpyxl
import pytest

from retrofit_pyomo.files.load import load_case

NUMBER = re.compile(r"-?\d+(\.\d+)?")
OTHER_UNITS = {
    "diameter_m": ("Diameter [mm]", 1000, 0),
    "length_m": ("length_km", "0.001", 0),
    "peak_kw": ("peak_mw", "0.001", 0),
    "outside_c": ("Outside (K)", 1, "273.15"),
    "irradiance_w_m2": ("Irradiance [kW/m²]", "0.001", 0),
    "weight": ("weight [%]", 100, 0),
    "c0": ("c0 [W]", 1000, 0),
    "c1": ("C1_MW", "0.001", 0),
}


def as_text(rows, delimiter=",", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, **options).writerows(rows)
    return stream.getvalue()


def each_number(rows, change):
    return [[change(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def grouped(rows, thousands, decimal):
    signs = str.maketrans({",": thousands, ".": decimal})
    return each_number(in_other_units(rows), lambda cell: f"{Decimal(cell):,}".translate(signs))


def in_other_units(rows):
    units = [OTHER_UNITS.get(name) for name in rows[0]]

    def converted(cell, unit):
        return f"{(Decimal(cell) * Decimal(unit[1]) + Decimal(unit[2])).normalize():f}" if unit else cell

    header = [unit[0] if unit else name for name, unit in zip(rows[0], units, strict=True)]
    return [header, *([*map(converted, row, units)] for row in rows[1:])]


def with_notes(rows):
    return [[*rows[0], "Remarque"], *([*row, 'rénové; "2,5 m",\n€'] for row in rows[1:])]


def with_units_row(rows):
    units = [{"diameter_m": "mm", "peak_kw": "[MW]"}.get(name, "") for name in rows[0]]
    scales = [{"mm": 1000, "[MW]": Decimal("0.001")}.get(unit) for unit in units]
    body = [[str(Decimal(c) * s) if s else c for c, s in zip(row, scales, strict=True)] for row in rows[1:]]
    return [[name.split("_")[0] if unit else name for name, unit in zip(rows[0], units, strict=True)], units, *body]


def with_totals(rows):
    columns = list(zip(*rows[1:], strict=True))[1:]
    return [*rows, ["Total", *(sum(map(Decimal, cells)) if NUMBER.fullmatch(cells[0]) else "" for cells in columns)]]


def decimal_commas(rows):
    return each_number(rows, lambda cell: cell.replace(".", ","))


def workbook(rows, typed=True):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Blad1")
    for row in [["Export"], [], *(each_number(rows, float) if typed else decimal_commas(rows))]:
        sheet.append([None, *row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


FORMS = {
    "utf-8 with a mark": lambda rows: as_text(with_notes(rows)).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_text(with_notes(rows), "\t").encode("utf-16"),
    "utf-16 with no mark": lambda rows: as_text(rows).encode("utf-16-le"),
    "belgian excel": lambda rows: as_text(decimal_commas(with_notes(rows)), ";").encode("cp1252"),
    "semicolons and points": lambda rows: as_text(rows, ";"),
    "quoted decimal commas": lambda rows: as_text(decimal_commas(rows)),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "thousands by commas": lambda rows: as_text(grouped(rows, ",", ".")),
    "thousands by points": lambda rows: as_text(grouped(rows, ".", ","), ";"),
    "thousands by spaces": lambda rows: as_text(grouped(rows, "\u202f", ","), ";"),
    "thousands by apostrophes": lambda rows: as_text(grouped(rows, "'", "."), ";"),
    "exponents": lambda rows: as_text(each_number(rows, lambda cell: f"{Decimal(cell):E}")),
    "typographic minus": lambda rows: as_text(each_number(rows, lambda cell: cell.replace("-", "−"))),
    "old mac line ends": lambda rows: as_text(rows, lineterminator="\r"),
    "upper case": lambda rows: as_text([[name.upper() for name in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: as_text([[f" {cell}\u00a0" for cell in row] for row in rows]),
    "column order": lambda rows: as_text([row[::-1] for row in rows]),
    "empty rows": lambda rows: as_text([line for row in rows for line in ([], [*row, "", ""], [""] * len(row))]),
    "title": lambda rows: "sep=;\nNetwork, id 4, as built, 2024\nDate;1/2/2024\n;;\n" + as_text(rows, ";"),
    "comments": lambda rows: as_text([["# by hand"], *rows[:2], ["# the rest"], *rows[2:]]),
    "repeated header": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]),
    "other units": lambda rows: as_text(in_other_units(rows)),
    "row of units": lambda rows: as_text(with_units_row(rows)),
    "row of totals": lambda rows: as_text(with_totals(rows)),
    "numbers in a workbook.xlsx": workbook,
    "text in a workbook.XLSX": lambda rows: workbook(rows, typed=False),
}


def save_in_form(case, form):
    for path in list(case.folder.glob("*.csv")):
        rows = list(csv.reader(case.read(path.name).splitlines()))
        path.unlink()
        case.write(f"{path.stem}.{form.partition('.')[2] or 'csv'}", FORMS[form](rows))


@pytest.mark.parametrize("name", ["village", "awkward"])
@pytest.mark.parametrize("form", FORMS)
def test_tables(editable, name, form):
    case = editable(name)
    clean = case.load()
    save_in_form(case, form)
    saved = case.load()
    unused = ("this is not used: Remarque.", 'this is not used: the sheet "Sheet".')
    assert saved.fingerprint == clean.fingerprint
    assert tuple(warning for warning in saved.warnings if not warning.endswith(unused)) == clean.warnings


@pytest.mark.parametrize("name", ["two-sites", "genk-standin", "mesh", "city"])
def test_the_large_examples_from_a_belgian_laptop(editable, cases, name):
    case = editable(name)
    save_in_form(case, "thousands by points")
    assert case.load().fingerprint == load_case(cases / name).fingerprint


SETTINGS_FORMS = {
    "utf-8 with a mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "two encodings": lambda text: text.encode() + "# °C".encode("cp1252"),
    "curly quotes": lambda text: re.sub(r'"(.*)"', r"“\1”", text),
    "no-break spaces": lambda text: text.replace(" =", "\u00a0="),
    "numbers in quotes": lambda text: text.replace("8208", '"8208,0"'),
    "code fence": lambda text: f"```toml\n{text}```\n",
}


@pytest.mark.parametrize("file", ["case.toml", "Case.TOML.txt"])
@pytest.mark.parametrize("form", SETTINGS_FORMS)
def test_settings(draft, form, file):
    draft.replace("case.toml", "village", "Liège")
    clean, text = draft.load(), draft.read("case.toml")
    (draft.folder / "case.toml").unlink()
    draft.write(file, SETTINGS_FORMS[form](text))
    assert draft.load().fingerprint == clean.fingerprint
