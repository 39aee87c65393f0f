import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retrofit_pyomo.files.series.stamps import StampError, first_days, parse_stamps

HOURS = pd.date_range("2024-01-01", "2024-12-31 23:00", freq="17h")


def parse(cells, order=None):
    return parse_stamps(list(cells), order, "year.weather")


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S.000", "%Y/%m/%d %H:%M", "%y-%m-%d %H:%M"),
        *("%d/%m/%Y %H:%M", "%d.%m.%Y %H.%M", "%d-%m-%y %H:%M", "%d.%m.%Y, %H:%M Uhr", "%d/%m/%Y %Hh%M"),
        *("%m/%d/%Y %H:%M", "%m/%d/%y %I:%M %p", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %I%p"),
        *("%d %b %Y %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y %H:%M", "%a, %d %b %Y %H:%M:%S", "%A %d/%m/%Y %H:%M"),
        *("%Y%m%d:%H%M", "%Y%m%d%H", "%Y%m%dT%H%M%S", "%d.%m.%Y %H:%M - 01.01.2025 00:00"),
    ],
)
def test_every_common_form_gives_the_same_times(form):
    stamps = parse(HOURS.strftime(form))
    assert list(stamps.clock) == list(HOURS)
    assert stamps.utc_offset is None


@pytest.mark.parametrize(
    ("cell", "clock", "offset_h"),
    [
        ("2024-07-01T12:00:00+02:00", "2024-07-01 12:00", 2),
        ("2024-07-01 12:00 -0330", "2024-07-01 12:00", -3.5),
        ("2024-07-01T12:00Z", "2024-07-01 12:00", 0),
        ("31.07.2024 12:00 CEST", "2024-07-31 12:00", 2),
        ("1719835200", "2024-07-01 12:00", 0),
        ("1719835200000", "2024-07-01 12:00", 0),
        ("45474,5", "2024-07-01 12:00", None),
        ("45474.041666", "2024-07-01 01:00", None),
        ("2024-07-01 00:59:59.997", "2024-07-01 01:00", None),
        ("2024-06-30 24:00", "2024-07-01 00:00", None),
        ("3. März 2024 06:00", "2024-03-03 06:00", None),
        ("1 mei 2024", "2024-05-01 00:00", None),
    ],
)
def test_single_stamps(cell, clock, offset_h):
    stamps = parse([cell])
    assert stamps.clock[0] == pd.Timestamp(clock)
    assert offset_h == (None if stamps.utc_offset is None else stamps.utc_offset[0].total_seconds() / 3600)


def test_dates_that_read_both_ways_are_refused_with_the_key_that_settles_them():
    cells = [f"01/{month:02}/2024" for month in range(1, 13)]
    with pytest.raises(StampError, match=r"01 February 2024 or 02 January 2024.*year.weather.date_order") as error:
        parse(cells)
    assert error.value.row == 1
    assert list(parse(cells, "day-first").clock.month) == list(range(1, 13))
    assert list(parse(cells, "month-first").clock.day) == list(range(1, 13))


@pytest.mark.parametrize(
    ("cells", "row", "words"),
    [
        (["13/01/2024", "14/01/2024", "01/15/2024"], 2, "no date when it is read day-first"),
        (["2023-02-28", "2023-02-29"], 1, "no date"),
        (["2024-01-01 00:00", "2024-01-01 25:00"], 1, "not a time of day"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], 1, "offset"),
        (["2024-01-01", "Total"], 1, "not a date"),
        (["2024-01-01", ""], 1, "missing"),
        (["2024-11-01", "2024-12-01", "13/01/2024"], 2, "swapped the day and month"),
    ],
)
def test_a_bad_stamp_is_found(cells, row, words):
    with pytest.raises(StampError, match=words) as error:
        parse(cells)
    assert error.value.row == row


@given(st.lists(st.text("0123456789-/.:+ TZapmjn²٣", max_size=26), min_size=1, max_size=3))
def test_any_text_is_read_or_refused(cells):
    try:
        assert len(parse(cells).clock) == len(cells)
    except StampError as error:
        assert 0 <= error.row < len(cells)


@pytest.mark.parametrize("form", ["2023-0{}", "20230{}", "{}/2023", "{}/1/2023", "{}"])
def test_months_are_read_as_their_first_days(form):
    assert first_days([form.format(2), form.format(3)], default_year=2023) == ["2023-02-01", "2023-03-01"]


def test_months_may_be_named():
    assert first_days(["Dec-22", "Mai 2023"], default_year=2001) == ["2022-12-01", "2023-05-01"]
