"""Writes tables as an Excel workbook. XlsxWriter takes over three times as long, which a town's tables would feel."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from html import escape
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_575, 16_384, 32_767  # Excel's limits; one more row is the heading
FORMATS = ("General", "#,##0", "#,##0.0", "#,##0.00", "#,##0.0000", "0.0%", "yyyy-mm-dd hh:mm")
"""How a number may be shown. It is stored in full. A time takes the last."""
_TEXT, _HEADING = len(FORMATS), len(FORMATS) + 1  # the styles after those
_LEAST_WIDTH, _MOST_WIDTH = 15, 60
_DAY_ZERO = datetime(1899, 12, 30)
# XML can't hold these. Excel reads _x0007_ as one of them, so text that looks like that is masked too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_OPEN_XML = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_OPEN_XML}/spreadsheetml/2006/main", f"{_OPEN_XML}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"


class Figure(NamedTuple):
    """A number with another format than its column's."""

    value: float | None
    format: str


class Sheet(NamedTuple):
    table: pd.DataFrame
    """Its columns are the headings. Text stays text, whatever it looks like."""
    formats: Sequence[str]


def fits_a_sheet(table: pd.DataFrame) -> bool:
    return len(table) <= MOST_ROWS and table.shape[1] <= MOST_COLUMNS


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    """It holds no date, so the same sheets give the same bytes."""
    parts = {f"worksheets/sheet{n}.xml": ("worksheet", _sheet(s)) for n, s in enumerate(sheets.values(), 1)}
    parts["styles.xml"] = "styles", _styles()
    kinds = {"workbook.xml": "sheet.main"} | {path: kind for path, (kind, _) in parts.items()}
    tabs = "".join(f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(sheets, 1))
    files = {
        "[Content_Types].xml": _content_types(kinds),
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _links({path: kinds[path] for path in parts}),
        **{f"xl/{path}": xml for path, (_, xml) in parts.items()},
    }
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for path, xml in files.items():
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(path), text, zipfile.ZIP_DEFLATED, compresslevel=1)
    return stream.getvalue()


def _content_types(kinds: Mapping[str, str]) -> str:
    own = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_OPEN_XML}/package/2006/content-types">'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>{own}</Types>'
    )


def _links(kinds: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{kind}" Target="{path}"/>'
        for n, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_OPEN_XML}/package/2006/relationships">{links}</Relationships>'


def _styles() -> str:
    """`quotePrefix` keeps text such as =1 from becoming a formula when the cell is edited."""
    ids = {code: 164 + n for n, code in enumerate(FORMATS[1:])}  # Excel's own end at 163, and 0 is General
    codes = "".join(f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for code, number in ids.items())
    font, plain = '<sz val="11"/><name val="Calibri"/>', 'fillId="0" borderId="0" xfId="0"'
    wrapped = 'applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>'
    styles = [f'<xf numFmtId="{ids.get(code, 0)}" fontId="0" {plain} applyNumberFormat="1"/>' for code in FORMATS]
    styles += [f'<xf numFmtId="0" fontId="{bold}" {plain} quotePrefix="1" applyFont="1" {wrapped}' for bold in (0, 1)]
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts>{codes}</numFmts>'
        f"<fonts><font>{font}</font><font><b/>{font}</font></fonts>"
        '<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
        "<borders><border><left/><right/><top/><bottom/><diagonal/></border></borders>"
        '<cellStyleXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f"<cellXfs>{''.join(styles)}</cellXfs>"
        '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _sheet(sheet: Sheet) -> str:
    columns = [column for _, column in sheet.table.items()]
    cells = (_cells(_letters(place), column, sheet.formats[place]) for place, column in enumerate(columns))
    rows = "".join(f'<row r="{n}">{"".join(row)}</row>' for n, row in enumerate(zip(*cells, strict=True), 1))
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{_width(c)}" customWidth="1"/>' for n, c in enumerate(columns, 1)
    )
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{_letters(len(columns) - 1)}{len(sheet.table) + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{widths}</cols><sheetData>{rows}</sheetData></worksheet>"
    )


def _cells(letters: str, column: pd.Series, number_format: str) -> Iterator[str]:
    yield f'<c r="{letters}1" {_text(str(column.name), _HEADING)}</c>'
    style = FORMATS.index(number_format)
    for row, value in enumerate(column.tolist(), 2):
        if type(value) is float:  # nearly all are, so they take the short way
            yield f'<c r="{letters}{row}" s="{style}"><v>{value!r}</v></c>' if math.isfinite(value) else ""
        else:
            yield f'<c r="{letters}{row}" {content}</c>' if (content := _content(value, style)) else ""


def _content(value: Any, style: int) -> str:
    if isinstance(value, str):
        return value and _text(value, _TEXT)
    if isinstance(value, Figure):
        return _content(value.value, FORMATS.index(value.format))
    if isinstance(value, bool | np.bool_):
        return f't="b"><v>{int(value)}</v>'
    if isinstance(value, Real):
        return f's="{style}"><v>{value}</v>' if math.isfinite(value) else ""
    if isinstance(value, datetime) and value is not pd.NaT:
        return _content((value.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1), len(FORMATS) - 1)
    return "" if pd.isna(value) else _text(str(value), _TEXT)


def _text(text: str, style: int) -> str:
    masked = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text[:LONGEST_TEXT], quote=False))
    return f's="{style}" t="inlineStr"><is><t xml:space="preserve">{masked}</t></is>'


def _letters(place: int) -> str:
    return ("" if place < 26 else _letters(place // 26 - 1)) + chr(ord("A") + place % 26)


def _width(column: pd.Series) -> int:
    texts = () if column.dtype.kind in "fiubM" else (cell for cell in column.tolist() if isinstance(cell, str))
    return min(max([_LEAST_WIDTH, *map(len, texts)]) + 2, _MOST_WIDTH)
