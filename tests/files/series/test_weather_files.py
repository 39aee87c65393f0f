"""Weather files. The made-up ones hold a beam of 800 W/m² and no diffuse light, so geometry gives the answer."""

import json
import re
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import retrofit_pyomo as rp
from retrofit_pyomo.cli import app

LATITUDE, LONGITUDE = 50.0, 7.5
HOURS = pd.date_range("2023-01-01", periods=8760, freq="h")
AIR_C = HOURS.hour.to_numpy() / 2
ZONE = 'year.time_zone = "+01:00"\n'


def beam_on(tilt_deg, utc):
    """On a plane that faces south, from the textbook's declination and equation of time."""
    b = 2 * np.pi * (utc.day_of_year.to_numpy() - 81) / 365
    minutes_ahead = 9.87 * np.sin(2 * b) - 7.53 * np.cos(b) - 1.5 * np.sin(b)
    solar_hour = (utc.hour + (utc.minute + minutes_ahead) / 60).to_numpy() + LONGITUDE / 15
    declination, angle = np.radians(23.45) * np.sin(b), np.radians(15 * (solar_hour - 12))
    height, facing = (
        np.sin(declination) * np.sin(at) + np.cos(declination) * np.cos(at) * np.cos(angle)
        for at in np.radians([LATITUDE, LATITUDE - tilt_deg])
    )
    return 800 * facing.clip(0) * (height > 0.1)


def sky(utc):
    horizontal = beam_on(0, utc)
    return zip(HOURS, AIR_C, horizontal.round(1), 800 * (horizontal > 0), strict=True)


@cache
def epw(first_moment, comment="made up"):
    head = [f"LOCATION,Town,-,DEU,TMY,0,{LATITUDE},{LONGITUDE},1.0,100", "DESIGN CONDITIONS,0", "TYPICAL,0"]
    head += ["GROUND TEMPERATURES,0", "HOLIDAYS,No", "COMMENTS 1,", f"COMMENTS 2,{comment}", "DATA PERIODS,1,1"]
    rows = [
        f"{2004 + t.month * 4 % 10},{t.month},{t.day},{t.hour + 1},0,?,{air},0,80,99000,0,0,0,{ghi},{dni},0" + ",0" * 19
        for t, air, ghi, dni in sky(HOURS + pd.Timedelta(first_moment))
    ]
    return "\n".join(head + rows)


PVGIS_HEAD = f"Latitude (decimal degrees): {LATITUDE}\nLongitude (decimal degrees): {LONGITUDE}\nElevation (m): 100\n"


@cache
def pvgis_typical():
    months = "".join(f"{month},2023\n" for month in range(1, 13))
    rows = "".join(f"{t:%Y%m%d:%H%M},{air},{g},{b},0\n" for t, air, g, b in sky(HOURS + pd.Timedelta("12min")))
    return f"{PVGIS_HEAD}Irradiance Time Offset (h): 0.2\nmonth,year\n{months}time(UTC),T2m,G(h),Gb(n),Gd(h)\n{rows}"


def pvgis_typical_json():
    rows = [
        {"time(UTC)": f"{t:%Y%m%d:%H%M}", "T2m": air, "G(h)": ghi, "Gb(n)": float(dni), "Gd(h)": 0}
        for t, air, ghi, dni in sky(HOURS + pd.Timedelta("12min"))
    ]
    place = {"latitude": LATITUDE, "longitude": LONGITUDE, "irradiance_time_offset": 0.2}
    outputs = {"months_selected": [], "tmy_hourly": rows}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


@cache
def pvgis_hourly(slope):
    moments = HOURS + pd.Timedelta("12min")
    beam, ground = beam_on(slope, moments), reflected_on(slope, moments)
    rows = "".join(
        f"{t:%Y%m%d:%H%M},{b},0,{g},{c},0\n" for t, b, g, c in zip(moments, beam, ground, AIR_C, strict=True)
    )
    return f"{PVGIS_HEAD}Radiation database: X\n\nSlope: {slope} deg. \ntime,Gb(i),Gd(i),Gr(i),T2m,Int\n{rows}"


def reflected_on(tilt_deg, utc):
    return 0.2 * beam_on(0, utc) * (1 - np.cos(np.radians(tilt_deg))) / 2


def weather_from(town, text, keys=ZONE):
    return town.load(keys, weather=text).year.weather


def assert_sun(weather, tilt_deg, minutes_past):
    utc = HOURS + pd.Timedelta(minutes=minutes_past - 60)
    expected = beam_on(tilt_deg, utc) + reflected_on(tilt_deg, utc)
    assert np.abs(weather["irradiance_w_m2"] - expected).mean() < 4  # ten minutes off gives twice that


@pytest.mark.parametrize(("keys", "tilt_deg"), [("", 35), ("year.collector_tilt_deg = 70", 70)])
def test_an_epw_row_is_the_hour_up_to_its_stamp_in_standard_time(town, keys, tilt_deg):
    (town.folder / "weather.epw").write_text(epw("-30min"))
    weather = weather_from(town, None, keys)
    assert_sun(weather, tilt_deg, minutes_past=30)
    assert list(weather["outside_c"]) == list(AIR_C)


@pytest.mark.parametrize(
    "make",
    [
        pvgis_typical,
        pvgis_typical_json,
        lambda: pvgis_hourly(slope=0),
        lambda: pvgis_hourly(slope=35),
        lambda: epw("12min", "Irradiance Time Offset (h):-0.8"),
    ],
    ids=["typical", "json", "horizontal", "tilted", "epw"],
)
def test_pvgis_is_in_utc_in_every_form(town, make):
    case = town.load(ZONE, weather=make())
    weather = case.year.weather
    assert case.source.hours.place == (LATITUDE, LONGITUDE)
    assert_sun(weather, 35, minutes_past=12)
    assert list(weather["outside_c"]) == list(np.roll(AIR_C, 1))


def test_a_collector_that_faces_east_has_its_sun_in_the_morning(town):
    sun = weather_from(town, epw("-30min"), "[year]\ncollector_tilt_deg = 90\ncollector_azimuth_deg = 90")
    afternoon = HOURS.hour >= 13
    on_the_ground = reflected_on(90, HOURS - pd.Timedelta("30min"))
    np.testing.assert_allclose(sun["irradiance_w_m2"][afternoon], on_the_ground[afternoon], atol=0.1)
    assert sun["irradiance_w_m2"].max() > 780


def test_a_wrong_zone_in_the_header_is_noticed(town):
    assert any("sun is down" in warning for warning in town.load(weather=epw("4h")).warnings)


def test_an_epw_code_for_no_value_is_a_gap(town):
    case = town.load(weather=epw("-30min").replace("?,2.5,", "?,99.9,", 1))
    assert case.year.weather["outside_c"].iloc[5] == 2.5
    assert any("1 hour had no reading of outside_c" in warning for warning in case.warnings)


def with_fields(text, rows, fields, value):
    lines = [line.split(",") for line in text.splitlines()]
    for line in lines[8:][rows]:
        line[fields] = [value] * len(line[fields])
    return "\n".join(map(",".join, lines))


JUNE, SUN_FIELDS = slice(151 * 24, 181 * 24), slice(13, 16)
SOLAR = '[[producers]]\nid = "field"\ntechnology = "solar_thermal"\nnode = "plant"\nmax_area_m2 = 100'


def test_a_month_marked_as_missing_is_no_month_without_sun(town):
    text = with_fields(epw("-30min"), JUNE, SUN_FIELDS, "-999")
    assert "line 3633: irradiance_w_m2 has a gap of 720 hours" in town.refusal(SOLAR, weather=text)
    without_collector = town.load(weather=text)
    assert "line 3633: the global irradiance is -999" in without_collector.warnings[0]
    assert_sun(without_collector.year.weather, 35, minutes_past=30)


def test_the_global_irradiance_follows_from_its_parts(town):
    assert_sun(weather_from(town, with_fields(epw("-30min"), slice(None), slice(13, 14), "9999"), SOLAR), 35, 30)


@pytest.mark.parametrize("zeros", [slice(14, 15), slice(14, 16)], ids=["direct", "both parts"])
def test_a_direct_irradiance_that_is_zero_all_year_is_not_given(town, zeros):
    text = with_fields(epw("-30min"), slice(12, 13), slice(15, 16), "10")
    text = with_fields(text, slice(None), zeros, "0")
    weather = weather_from(town, text, "year.collector_tilt_deg = 0")
    assert weather["irradiance_w_m2"].sum() == pytest.approx(beam_on(0, HOURS - pd.Timedelta("30min")).sum(), rel=0.01)


EPW_FORMS = {
    "no year": lambda text: with_fields(text, slice(None), slice(0, 1), "0"),
    "two years in a month": lambda text: with_fields(text, slice(700, 744), slice(0, 1), "1999"),
    "32 fields": lambda text: text.replace(",0,0,0\n", "\n").removesuffix(",0,0,0"),
    "a comma at each end": lambda text: text.replace("\n", ",\n"),
    "a comma in the name": lambda text: text.replace("Town", "Town, Airport"),
}


@pytest.mark.parametrize("form", EPW_FORMS)
def test_an_epw_is_read_in_the_forms_that_tools_write(town, form):
    weather = weather_from(town, EPW_FORMS[form](epw("-30min")))
    assert_sun(weather, 35, minutes_past=30)
    assert list(weather["outside_c"]) == list(AIR_C)


def test_an_epw_with_hours_from_zero_is_refused(town):
    assert "from 1 to 24" in town.refusal(weather=with_fields(epw("-30min"), slice(0, 1), slice(3, 4), "0"))


def test_a_pvgis_series_on_a_tracker_is_named(town):
    case = town.load(ZONE, weather=pvgis_hourly(35).replace("Slope: 35", "Slope: -"))
    assert "a plane that follows the sun" in case.warnings[0]


def test_an_epw_with_two_rows_an_hour_is_averaged(town):
    first, second = epw("-45min").splitlines(), with_fields(epw("-15min"), slice(None), slice(6, 7), "3").splitlines()
    rows = [row for pair in zip(first[8:], second[8:], strict=True) for row in pair]
    weather = weather_from(town, "\n".join([*first[:7], "DATA PERIODS,1,2", *rows]))
    halves = [HOURS - pd.Timedelta(minutes=minutes) for minutes in (45, 15)]
    expected = sum(beam_on(35, utc) + reflected_on(35, utc) for utc in halves) / 2
    assert np.abs(weather["irradiance_w_m2"] - expected).mean() < 4
    np.testing.assert_allclose(weather["outside_c"], (AIR_C + 3) / 2)


@cache
def reference_year(layout):
    """The Lambert coordinates are those of 50° N, 7.5° E. There, solar time is half an hour behind MEZ."""
    if layout == 2015:
        head = "Koordinatensystem : Lambert konform konisch\n\n     RW      HW MM DD HH     t    B    D IL\n*** \n"
        start, middle = "3826900 2588100", "-30min"
    else:
        head = (
            "TRY07\nLage: 50°00'N <- B.   7°30'O <- L.   100 Meter über NN\n\nRG    IS  MM  DD  HH  t  B  D IL\n***\n"
        )
        start, middle = " 7     1", "0min"
    hours = sky(HOURS + pd.Timedelta(middle))
    return head + "".join(f"{start} {t.month:2} {t.day:2} {t.hour + 1:2} {c:5} {b:4} 0 1\n" for t, c, b, _ in hours)


@pytest.mark.parametrize(("layout", "minutes_past"), [(2015, 30), (2010, 60)])
def test_a_german_reference_year_is_found_and_put_on_the_collector(town, layout, minutes_past):
    (town.folder / "weather.dat").write_text(reference_year(layout), encoding="cp1252", newline="\r\n")
    weather = weather_from(town, None, "")
    assert_sun(weather, 35, minutes_past)
    assert list(weather["outside_c"]) == list(AIR_C)


def test_a_table_made_from_a_reference_year_wins_over_it(town):
    (town.folder / "weather.dat").write_text("its source")
    case = town.load()
    town.assert_clean(case)
    assert "weather.csv is used, and not weather.dat" in case.warnings[0]


def test_an_import_takes_a_reference_year(cases, tmp_path):
    gis, weather = cases.parent / "examples" / "gis", tmp_path / "TRY2015_500000075000_Jahr.dat"
    weather.write_text(reference_year(2015))
    arguments = [gis / "layers", "--loads", gis / "consumption.csv", "--weather", weather, "--out", tmp_path / "town"]
    CliRunner().invoke(app, ["import", "geojson", *map(str, arguments)], catch_exceptions=False)
    assert list(rp.load_case(tmp_path / "town").year.weather["outside_c"]) == list(AIR_C)


def test_an_import_names_weather_from_far_away(cases, tmp_path):
    gis, weather = cases.parent / "examples" / "gis", tmp_path / "north.epw"
    weather.write_text(epw("-30min").replace(f"{LATITUDE},{LONGITUDE}", "60.0,4.37"))
    imported = rp.import_case(
        "geojson", gis / "layers", tmp_path / "town", loads=gis / "consumption.csv", weather=weather
    )
    assert re.search(r"99\d km from the place of north.epw", " ".join(imported.warnings))  # 8.98° of 111.2 km


def test_a_reference_year_that_is_cut_off_is_refused(town):
    assert "starts like a DWD file" in town.refusal(weather=reference_year(2015)[:4990])


def assert_reference_year(town, path, mean_c, horizontal_kwh_m2):
    town.consumers("id,node,annual_mwh,profile\na,n1,100,house")
    case = town.load(f"year.collector_tilt_deg = 0\nyear.weather.file = '{path}'", weather=None, demand=None)
    assert case.year.weather["outside_c"].mean() == pytest.approx(mean_c, abs=0.01)
    assert case.year.weather["irradiance_w_m2"].sum() / 1e3 == pytest.approx(horizontal_kwh_m2, rel=0.005)
    assert not case.warnings


def test_the_real_reference_year_of_2010_for_essen(town):
    """The figures are the mean of the file's column t and the sum of B and D."""
    assert_reference_year(town, files("demandlib") / "vdi/resources_weather/TRY2010_05_Jahr.dat", 10.36, 960)


def test_a_real_reference_year_of_2015(town, shared):
    assert_reference_year(town, shared / "data" / "dwd" / "TRY2015_511676144222_Jahr.dat", 9.23, 1066)


def test_irradiance_can_come_from_another_file_than_the_temperature(town):
    keys = f'{ZONE}[[year.series]]\nfile = "sun.csv"'
    weather = town.load(keys, weather=town.weather[["outside_c"]], sun=pvgis_typical()).year.weather
    assert_sun(weather, 35, minutes_past=12)
    assert list(weather["outside_c"]) == list(town.weather["outside_c"])


STARTS = [epw("0h")[:600], pvgis_typical()[:500], pvgis_hourly(0)[:400], '{"inputs": {"location": {}}, "meta": {}}']


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(start=st.sampled_from(STARTS), at=st.integers(0, 600), noise=st.text(max_size=6))
def test_a_damaged_file_is_refused(town, start, at, noise):
    town.consumers("id,node,annual_mwh\na,n1,100")
    assert "weather.csv" in town.refusal(weather=start[:at] + noise + start[at + 2 :], demand=None)


def test_both_forms_of_a_real_typical_year_agree_hour_by_hour(town, shared):
    path = shared / "data" / "pvgis" / "tmy_45.000_8.000_2005_2023"
    csv, epw = (weather_from(town, None, f"{ZONE}year.weather.file = '{path}.{end}'") for end in ("csv", "epw"))
    pd.testing.assert_frame_equal(csv, epw, atol=0.01)
    by_hour = csv["irradiance_w_m2"].groupby(HOURS.hour).sum()
    solar_noon = 12 + (15 - 8) / 15
    assert np.average(by_hour.index + 0.1761, weights=by_hour) == pytest.approx(solar_noon, abs=0.15)


def test_the_first_hours_of_a_real_series_are_not_a_year(town, shared):
    (path,) = (shared / "data" / "pvgis").glob("pvgis_hourly*")
    with pytest.raises(rp.CaseError, match="A whole year is needed"):
        weather_from(town, None, f"year.weather.file = '{path}'")
