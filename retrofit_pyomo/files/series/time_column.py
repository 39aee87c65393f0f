"""Which of a table's columns tell the time, and what they say."""

import re
from dataclasses import replace

import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import SeriesFile, YearKeys, utc_offset
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.series.clock import TYPICAL_YEAR, Timeline, starts_a_step_late, timeline
from retrofit_pyomo.files.series.stamps import StampError, Stamps, first_days, is_stamp, parse_stamps
from retrofit_pyomo.files.tables import SEPARATOR, Column, Table
from retrofit_pyomo.files.tables.headers import split_brackets, words
from retrofit_pyomo.words import counted, nearest, quoted

_CLOCK_HEADERS = ("time", "hour", "zeit", "uhrzeit", "stunde", "tijd", "uur", "heure", "ora", "tid", "klokken")
TIME_HEADERS = (*_CLOCK_HEADERS, "timestamp", "datetime", "date", "datum", "zeitstempel", "tijdstip")
_MONTH_HEADERS, _YEAR_HEADERS = ("month", "monat", "maand", "mois"), ("year", "jahr", "jaar", "année")
_START_HEADERS = ("from", "start", "von", "van", "début")
MOST_MONTHS = 1200
RAREST_OFFSET_SHARE = 0.01
_PARTS = ("year", "month", "day", "hour")


def read_times(
    table: Table, file: SeriesFile, key: str, year: YearKeys, findings: Findings
) -> tuple[Timeline, list[Column]]:
    """The time of each row, and the columns that give it."""
    if not len(table):
        raise CaseError([table.problem(None, "there are no rows under the header. Give a year of them.")])
    columns, cells = _in_parts(table) or _months(table, file) or _whole(table, file, key)
    try:
        stamps = parse_stamps(cells, file.date_order, key)
    except StampError as error:
        raise CaseError([table.problem(error.row, str(error))]) from None
    stamps = _without_stray_offsets(stamps, table, findings)
    if not file.time_zone and {"utc", "gmt"} & set(words(columns[-1].header)):
        stated = re.search(r"[+-]\d+(:\d\d)?", columns[-1].header)
        file = file.model_copy(update={"time_zone": stated[0] if stated and utc_offset(stated[0]) else "UTC"})
    times = timeline(stamps, file, year)
    if not (file.stamps or times.in_utc or times.at_end) and starts_a_step_late(times.stamps):
        findings.warn(
            f"{table.file} starts at {stamps.clock.min():%H:%M} and ends at midnight. Each stamp is taken as the start "
            f'of its step. If it is the end, set {key}.stamps = "end" in case.toml.'
        )
    return times, columns


def with_months_as_rows(table: Table) -> Table | None:
    """A table with a row for each name and a column for each month, turned round. The names are in its first column."""
    labels = {index: split_brackets(header) for index, header in enumerate(table.header[:MOST_MONTHS]) if index}
    months = [index for index, (label, _) in labels.items() if is_stamp(label) or first_days([label], TYPICAL_YEAR)]
    units = {labels[index][1] for index in months}
    if len(months) < 12 or len(units) > 1 or not len(table):
        return None
    unit = units.pop()
    names = [f"{name} [{unit}]" if unit else name for name in table.texts(Column(0, ""))]
    cells = list(zip(*(row.split(SEPARATOR) for row in table.rows), strict=True))
    rows = tuple(SEPARATOR.join([labels[index][0], *cells[index]]) for index in months)
    others = [column.header for column in table.unused(Column(index, "") for index in (0, *months))]
    lines, left_out = (table.header_line,) * len(rows), (*others, *table.left_out)
    return replace(table, header=("month", *names), rows=rows, lines=lines, left_out=left_out)


def _without_stray_offsets(stamps: Stamps, table: Table, findings: Findings) -> Stamps:
    """Some exports misprint the offset of a few rows, which then fall on the time of another."""
    if stamps.utc_offset is None:
        return stamps
    written = pd.Series(stamps.utc_offset)
    stray = written.groupby(written).transform("size") < RAREST_OFFSET_SHARE * len(written)
    mended = pd.TimedeltaIndex(written.mask(stray).ffill().bfill())
    if (stamps.clock - mended).nunique() <= (stamps.clock - stamps.utc_offset).nunique():
        return stamps
    message = f"the offset from UTC is out of step in {counted(stray.sum(), 'row')}. That of the row before is used."
    findings.warn(Problem(table.file, message, table.lines[stray.argmax()]))
    return replace(stamps, utc_offset=mended)


def _in_parts(table: Table) -> tuple[list[Column], list[str]] | None:
    found = table.named_columns([*_PARTS, "minute"])
    if not set(_PARTS) <= set(found):
        return None
    rows = zip(*(table.texts(column) for column in found.values()), strict=True)
    return list(found.values()), [f"{y}-{m}-{d} " + ":".join([h, *(n.zfill(2) for n in r)]) for y, m, d, h, *r in rows]


def _months(table: Table, file: SeriesFile) -> tuple[list[Column], list[str]] | None:
    """A column of months, with their years in it, in another column or nowhere."""
    if len(table) > MOST_MONTHS or file.date_order:
        return None
    named = table.named_columns([file.columns["time"]]).values() if "time" in file.columns else None
    month = next(iter(named or _headed(table, TIME_HEADERS) or _headed(table, _MONTH_HEADERS)), Column(0, ""))
    choices = [[month, year] for year in _headed(table, _YEAR_HEADERS)[:1]]
    for columns in (*choices, [month]):
        cells = [" ".join(parts) for parts in zip(*map(table.texts, columns), strict=True)]
        if days := first_days(cells, TYPICAL_YEAR):
            return columns, days
    return None


def _whole(table: Table, file: SeriesFile, key: str) -> tuple[list[Column], list[str]]:
    """One column of stamps or of the year's numbered hours, or a column of dates with the times of day in another."""
    column = _stamp_column(table, file, key)
    cells = table.texts(column)
    if len(cells) == 8760 and cells[0] in ("0", "1") and cells == [str(int(cells[0]) + n) for n in range(8760)]:
        return [column], list(pd.date_range(str(TYPICAL_YEAR), periods=8760, freq="h").astype(str))
    if 2 * len(set(cells)) < len(cells):
        for clock in _headed(table, _CLOCK_HEADERS) or _headed(table, _START_HEADERS):
            if clock.index != column.index:
                pairs = zip(cells, table.texts(clock), strict=True)
                return [column, clock], [f"{day.removesuffix(' 00:00:00')} {time}" for day, time in pairs]
    return [column], cells


def _stamp_column(table: Table, file: SeriesFile, key: str) -> Column:
    if name := file.columns.get("time"):
        if column := table.named_columns([name]).get(name):
            return column
        message = f"there is no column {quoted(name)}, which {key}.columns.time names.{nearest(name, table.header)}"
        raise CaseError([table.problem(None, message)])
    headed = _headed(table, TIME_HEADERS)
    for column in (*headed, Column(0, table.header[0])):
        if is_stamp(table.cell(len(table) // 2, column.index)):
            return column
    for column in table.unused(())[:MOST_MONTHS] if not headed else ():
        if is_stamp(cell := table.cell(len(table) // 2, column.index)) and ":" in cell:  # a figure may pass for a day
            return column
    if headed:
        return headed[0]
    raise CaseError([table.problem(None, f"there is no column time. Add it, or name it in {key}.columns.time.")])


def _headed(table: Table, first_words: tuple[str, ...]) -> list[Column]:
    return [Column(i, header) for i, header in enumerate(table.header) if set(words(header)[:1]) & set(first_words)]
