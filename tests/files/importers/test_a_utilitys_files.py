"""Bills, layers and a plant's log under their own headers."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.importers.building_types import standard_type

MONTHS = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
HOURS = pd.date_range("2025", periods=8760, freq="h")
AIR_C = pd.Series(8 - 12 * np.cos(2 * np.pi * np.arange(8760) / 8760), HOURS).round(4)


@pytest.fixture
def town(layer, imported, tmp_path):
    """Imports two buildings with a list of loads and, if one is given, a log."""
    houses = [((100 * i, 0), {"kd_nr": f"00{i + 6}", "bez": name}) for i, name in ((1, "Amt"), (2, "Hof"))]
    layer(*houses, name="hast.geojson")
    layer(((0, 0), {"bez": "Süd"}), name="erzeuger.geojson")
    folder = layer(([(0, 0), (200, 0)], {"dim": "DN 80"}), name="netz.geojson").parent

    def run(bills, log=None, **options):
        (tmp_path / "bills.csv").write_text(bills, encoding="utf-8")
        if log is not None:
            log.to_csv(tmp_path / "log.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", index_label="Zeit")
        weather = None if log is None else tmp_path / "log.csv"
        return imported("gis", folder, loads=tmp_path / "bills.csv", weather=weather, **options)

    return run


def offered_fields(error):
    flags = re.findall(r"""--field ("[^"]+"|'[^']+'|[^\s,;]+)""", str(error))
    return [dict([shlex.split(flag)[0].split("=", 1)]) for flag in flags]


def test_units_and_values_tell_what_the_columns_hold(town):
    header = "Nr;Abnehmer;Grundpreis €/kW;Vertrag [kW];Zählerstand [MWh];Bezug 2024 kWh;Bezug 2025 kWh"
    result = town(f"Abrechnung\n\n{header}\n1;Hof;30;40;900;1;60000\n2;Amt;30;20;700;1;30000\nStand: Januar;;;;;;\n")
    assert result.case.consumers["peak_kw"].to_dict() == {"Amt": 20, "Hof": 40}
    assert result.case.annual_heat_kwh == pytest.approx(90_000)
    assert result.case.pipes["diameter_m"].tolist() == [0.0825] * 2
    assert '"Vertrag [kW]" as peak_kw and "Abnehmer" as id' in " ".join(result.assumptions)
    assert "several years" in result.warnings[0]


def test_ids_match_though_a_spreadsheet_dropped_their_zeros(town):
    assert town("Client,Puissance (kW)\n8,40\n7,20\n").case.consumers["peak_kw"].to_dict() == {"007": 20, "008": 40}


@pytest.mark.parametrize(
    "bills",
    [
        f"Kunde;{';'.join(f'{month} [MWh]' for month in MONTHS)};Vorjahr [MWh]\nAmt{';2' * 12};9\nHof{';3' * 12};9\n",
        "Kunde;Monat;MWh\n" + "".join(f"Amt;2025-{m:02};2\nHof;2025-{m:02};3\n" for m in range(1, 13)),
    ],
    ids=["columns", "rows"],
)
def test_months_are_added_up(town, bills):
    assert town(bills).case.annual_heat_kwh == pytest.approx(60_000)


@pytest.mark.parametrize(
    ("bills", "annual_kwh"),
    [
        ("Kunde;Heizung [kWh];Warmwasser [kWh]\nAmt;20000;4000\nHof;30000;6000\n", [50_000, 10_000, 60_000]),
        ("Kunde;Verbrauch 25\nAmt;20000\nHof;30000\n", [50_000]),
        (f"Kunde;{';'.join(MONTHS)}\nAmt{';2000' * 12}\nHof{';3000' * 12}\n", [60_000]),
    ],
    ids=["two", "no unit", "months with no unit"],
)
def test_a_doubt_is_settled_by_the_very_flag_that_is_offered(town, bills, annual_kwh):
    with pytest.raises(rp.CaseError) as refusal:
        town(bills)
    read_kwh = [town(bills, fields=fields).case.annual_heat_kwh for fields in offered_fields(refusal.value)]
    assert read_kwh == pytest.approx(annual_kwh)


def test_a_peak_does_not_hide_a_consumption_with_no_unit(town):
    with pytest.raises(rp.CaseError, match="--field annual_kwh=Verbrauch or --field annual_mwh=Verbrauch"):
        town("Kunde;Verbrauch;Leistung [kW]\nAmt;20000;10\nHof;30000;20\n")


def test_a_guess_can_be_turned_off(town):
    case = town("Kunde;MWh;Kessel kW\nAmt;23.21;99\nHof;23.21;99\n", fields={"peak_kw": ""}).case
    assert case.consumers["peak_kw"].tolist() == pytest.approx([10, 10], rel=1e-3)  # at 2,321 full-load hours


def test_a_layers_own_loads_and_a_plant_that_nothing_marks(layer, imported):
    layer(*[((100 * i, 0), {"anschl_kw": 10 * i}) for i in (1, 2)], name="a.geojson")
    layer(((0, 0), {}), name="b.geojson")
    lines = [([(0, 0), (100, 0)], {"nw": 80, "pn": 16}), ([(100, 0), (200, 0)], {"nw": 50, "pn": 16})]
    result = imported("gis", layer(*lines, name="c.geojson").parent)
    assert result.case.consumers["peak_kw"].tolist() == [10, 20]
    assert result.case.pipes["diameter_m"].tolist() == [0.0825, 0.0545]
    assert "the only one of b.geojson" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("hotel", ["Pflegeheim", "Care home", "Krankenhaus", "Maison de retraite"]),
        ("school", ["Grundschule", "Kita", "École"]),
        ("public", ["Sporthalle", "Rathaus", "Church"]),
        ("office", ["Verwaltung", "Bürogebäude"]),
        ("apartments", ["Mehrfamilienhaus", "Block of flats", "Wohnen", "Residential"]),
        ("house", ["Einfamilienhaus", "Semi-detached", "Reihenhaus"]),
        ("commercial", ["Gewerbe", "Non-residential"]),
        (None, ["Sonstiges", "7"]),
    ],
)
def test_building_types_in_peoples_words(name, texts):
    assert {standard_type(text) for text in texts} == {name}


def test_the_log_is_the_weather_and_an_outage_is_bridged(town, tmp_path):
    log = pd.DataFrame({"Vorlauf [°C]": 80.0, "Rücklauf [°C]": 50.0, "Außenfühler [K]": AIR_C + 273.15})
    result = town("Kunde;Nutzung;MWh\nAmt;Verwaltung;20\nHof;Stall;30\n", log.drop(HOURS[3000:3072]))
    assert result.case.year.weather["outside_c"].to_numpy() == pytest.approx(AIR_C.to_numpy(), abs=0.02)
    assert pd.read_csv(tmp_path / "case0" / "consumers.csv")["profile"].tolist() == ["office", "apartments"]
    unknown_type, outage = result.warnings
    assert '"Stall", so apartments is assumed for Hof' in unknown_type
    assert "72 hours from 2025-05-06" in outage


def test_the_faults_of_all_files_are_told_at_once_by_their_own_names(town):
    with pytest.raises(rp.CaseError) as refusal:
        town("Kunde;Menge\nX;1\nY;2\n", pd.DataFrame({"T1": AIR_C}).drop(HOURS[3000:3300]))
    assert [problem.file for problem in refusal.value.problems] == ["bills.csv", "bills.csv", "log.csv"]
    assert "outside_c has a gap of 300 hours" in str(refusal.value)
