"""A column of dates and times as people write them. The order of day and month is settled from the whole column."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from retrofit_pyomo.case.keys.year import DateOrder, utc_offset

FIRST_YEAR, LAST_YEAR = 1900, 2150
_PLACES: dict[DateOrder, tuple[int, int, int]] = {  # of the year, the month and the day
    "day-first": (2, 1, 0),
    "month-first": (2, 0, 1),
    "year-first": (0, 1, 2),
}
_MONTHS = (  # how they start in English, German, Dutch and French
    *("jan", "feb|f[eé]v", "m[aä]r|mr[tz]|maa", "apr|avr", "ma[iy]|mei", "jun|juin"),
    *("jul|juil", "aug|ao[uû]", "sep", "o[ck]t", "nov", "d[eé][cz]"),
)
_ZONE_HOURS = {"wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:[t: ]?(\d\d)(?::?(\d\d)(?::?\d\d)?)?(z|[+-][\d:]+)?)?")
_STAMP = re.compile(
    r"(?:[^\W\d]+\.?,? )??"  # a weekday
    r"((?:\d{1,4}|[^\W\d]+)(?:st|nd|rd|th)?[-/., ]+(?:\d{1,2}|[^\W\d]+)(?:st|nd|rd|th)?[-/., ]+\d{1,4})\.?"
    r"(?:(?:[t_, ]+| at )(\d.*))?"
)
_MONTH_FORMS = (
    re.compile(r"(?P<year>\d{4})[-/. m]*(?P<month>\d\d?|[^\W\d]+)"),
    re.compile(r"(?P<month>\d\d?|[^\W\d]+)\.?(?:[-/. ']+(?P<year>\d{4}|\d\d))?"),
    re.compile(r"0?1[-/.](?P<month>\d\d?)[-/.](?P<year>\d{4})"),  # twelve months, rather than twelve days of January
    re.compile(r"(?P<month>\d\d?)/0?1/(?P<year>\d{4})"),
)
_CLOCK = re.compile(r"(\d\d?)(?:[:.hu](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|uhr|h)? ?(.*)")


class StampError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True)
class Stamps:
    clock: pd.DatetimeIndex
    """As written, to the nearest minute."""
    utc_offset: pd.TimedeltaIndex | None
    has_hour_24: bool


def parse_stamps(cells: Sequence[str], order: DateOrder | None, key: str) -> Stamps:
    """`key` is the table of `case.toml` in which the user would settle a doubt."""
    days, clocks = zip(*(_split(cell, row) for row, cell in enumerate(cells)), strict=True)
    day_of_row, distinct_days = _distinct(days)
    clock_of_row, distinct_clocks = _distinct(clocks)
    dates = np.array(_dates(distinct_days, order, key), dtype="datetime64[m]")
    minutes, offsets = zip(*(_time_of_day(text, row) for text, row in distinct_clocks.items()), strict=True)
    clock = dates[day_of_row] + np.array(minutes, dtype="timedelta64[m]")[clock_of_row]
    offset = pd.TimedeltaIndex(offsets).as_unit("s")[clock_of_row]
    if offset.hasnans and not offset.isna().all():
        raise StampError(
            int(np.argmax(offset.isna() != offset.isna()[0])),
            "some times carry an offset from UTC and some do not. Write them all in one way.",
        )
    return Stamps(pd.DatetimeIndex(clock).as_unit("s"), None if offset.hasnans else offset, 24 * 60 in minutes)


def first_days(cells: Sequence[str], default_year: int) -> list[str] | None:
    """The first day of each month, if every cell is another month: `2023-01`, `1/2023`, `Jan-23`, `January` or `1`."""
    for form in _MONTH_FORMS:
        matches = filter(None, (form.fullmatch(cell[:40].lower().strip()) for cell in cells))
        days = list(filter(None, (_date(f"1-{m['month']}-{m['year'] or default_year}", "day-first") for m in matches)))
        if len(set(days)) == len(cells):
            return list(map(str, days))
    return None


def is_stamp(cell: str) -> bool:
    with suppress(StampError):
        return bool(_split(cell, 0))
    return False


def _distinct(texts: Sequence[str]) -> tuple[np.ndarray, dict[str, int]]:
    """A code for each row, and each text with its first row. A year has few, so each can be read with care."""
    first_rows: dict[str, int] = {}
    rows = [first_rows.setdefault(text, row) for row, text in enumerate(texts)]
    return np.unique(rows, return_inverse=True)[1], first_rows


def _split(cell: str, row: int) -> tuple[str, str]:
    """The day and the time of day. Of a span, `00:00 - 01:00`, its start."""
    text = " ".join(cell[:100].lower().split()).lstrip("'").partition(" - ")[0]
    if match := _STAMP.fullmatch(text):
        return match[1], match[2] or "0"
    if match := _COMPACT.fullmatch(text):
        return "-".join(match.group(1, 2, 3)), f"{match[4] or 0}:{match[5] or '00'}{match[6] or ''}"
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's count of days
        day, minute = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return str(date(1899, 12, 30) + timedelta(day)), f"{minute // 60}:{minute % 60:02}"
    if re.fullmatch(r"1\d{9}(\d{3})?(\.0+)?", text):  # Unix time, in seconds or milliseconds
        day, minute = divmod(round(int(text[:10]) / 60), 1440)
        return str(date(1970, 1, 1) + timedelta(day)), f"{minute // 60}:{minute % 60:02}z"
    found = f"{cell[:40]!r} is not a date and time" if text else "the time is missing"
    raise StampError(row, f"{found}. Write it as in 2024-01-31 13:00.")


def _time_of_day(text: str, row: int) -> tuple[int, timedelta | None]:
    """Minutes since midnight, and the offset from UTC if there is one."""
    if match := _CLOCK.fullmatch(text):
        hour, minute, half, zone = int(match[1]), int(match[2] or 0), match[4], match[5].strip("()")
        seconds = float((match[3] or "0").replace(",", "."))
        minutes = 60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute + round(seconds / 60)
        offset = timedelta(hours=_ZONE_HOURS[zone]) if zone in _ZONE_HOURS else utc_offset(zone)
        if minute < 60 and minutes <= 24 * 60 and not (half and hour > 12) and (offset is not None or not zone):
            return minutes, offset
    raise StampError(row, f"{text!r} is not a time of day. Write it as in 13:00, or 13:00+01:00 with its zone.")


def _dates(days: dict[str, int], order: DateOrder | None, key: str) -> list[date]:
    texts, rows = list(days), list(days.values())
    order = "year-first" if all(map(_starts_with_year, texts)) else order
    readings = {name: [_date(text, name) for text in texts] for name in ([order] if order else _PLACES)}
    whole = {name: valid for name, dates in readings.items() if len(valid := list(filter(None, dates))) == len(texts)}
    if not whole:
        name = min(readings, key=lambda name: readings[name].count(None))
        bad = readings[name].index(None)
        message = f"{texts[bad]!r} is no date when it is read {name}, like the rest of the column."
        raise StampError(rows[bad], f"{message} Correct it, or {key}.date_order in case.toml.")
    # 31/01/14 could be a day of 2031, but then the column would leap from year to year.
    years = {name: len({day.year for day in dates}) for name, dates in whole.items()}
    (name, dates), *others = [(name, dates) for name, dates in whole.items() if years[name] == min(years.values())]
    for other, other_dates in others:
        if other_dates != dates:
            at = next(i for i, day in enumerate(dates) if day != other_dates[i])
            raise StampError(
                rows[at],
                f"{texts[at]!r} may be {dates[at]:%d %B %Y} or {other_dates[at]:%d %B %Y}, and no other row settles "
                f'it. In case.toml, set {key}.date_order to "{name}" or "{other}".',
            )
    _refuse_half_converted(texts, rows, dates)
    return dates


def _date(text: str, order: DateOrder) -> date | None:
    """A four-digit year in front and a month's name speak for themselves, whatever `order` says."""
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)", "", text))
    if _starts_with_year(text):
        order = "year-first"
    elif not parts[0].isdecimal():
        order = "month-first"
    elif not parts[1].isdecimal():
        order = "day-first"
    year, month, day = (parts[place] for place in _PLACES[order])
    if not month.isdecimal():
        month = next((str(number) for number, start in enumerate(_MONTHS, 1) if re.match(start, month)), month)
    century = 0 if len(year) > 2 else 2000 if year.zfill(2) < "70" else 1900
    try:
        found = date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None


def _starts_with_year(text: str) -> bool:
    return text[:4].isdecimal()


def _refuse_half_converted(texts: list[str], rows: list[int], dates: list[date]) -> None:
    """A spreadsheet of another country swaps day and month where it can, and leaves the other dates as text."""
    forms = [_starts_with_year(text) for text in texts]
    if len(set(forms)) > 1 and dates not in (sorted(dates), sorted(dates, reverse=True)):
        at = forms.index(not forms[0])
        raise StampError(
            rows[at],
            f"{texts[at]!r} is written unlike {texts[0]!r}, and the dates are out of order, so a spreadsheet may "
            "have swapped the day and month of some. Export the column again in one form.",
        )
