"""Whatever a case's files hold is used, or is named once."""

from math import log, pi

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.columns import ALIASES
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.files.write import write_case

STEMS = ["U", "note", "wall", "insulation", "room", "ground", "peak", "length", "c1", "hoogte", "Größe", "x", "lat"]
UNITS = ["", "_mm", " [W/mK]", " (°C)", "_kw", " [m3/h]", "_2023"]
HEADERS = st.sampled_from([*RANGES, *(name for names in ALIASES.values() for name in names)]) | st.builds(
    str.__add__, st.sampled_from(STEMS), st.sampled_from(UNITS)
)


@pytest.fixture
def village(draft):
    return draft.load()


@pytest.mark.parametrize("file", ["pipes.csv", "consumers.csv", "nodes.csv", "periods.csv", "demand.csv"])
@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(header=HEADERS, cell=st.sampled_from(["0.7", "3", "21", "steel"]))
def test_an_added_column_is_used_or_named(draft, cases, village, file, header, cell):
    draft.write(file, (cases / "village" / file).read_text(encoding="utf-8"))
    draft.add_column(file, header, cell)
    try:
        after = draft.load()
    except CaseError as error:
        assert file in str(error)
    else:
        named = [warning for warning in after.warnings if warning.startswith(f"{file}: this is not used: {header}.")]
        assert len(named) + (after.fingerprint != village.fingerprint or after.elevation_m is not None) == 1


@pytest.mark.parametrize(
    ("header", "cell"), [("U [W/mK]", 0.9), ("U-value (W/(m·K))", 0.9), ("heat_loss_coefficient_kW_per_m_K", 0.0009)]
)
def test_a_usual_name_of_the_heat_loss_is_read_and_written_again(draft, tmp_path, header, cell):
    draft.add_column("pipes.csv", header, cell)
    case = draft.load()
    assert (set(case.pipes["heat_loss_w_per_m_k"]), case.warnings) == ({0.9}, ())
    write_case(case, tmp_path / "copy")
    assert load_case(tmp_path / "copy").fingerprint == case.fingerprint


def test_all_that_a_file_holds_besides_is_one_warning(draft):
    for header in ("U [W/m2K]", "", "laid", "insulaton_mm"):
        draft.add_column("pipes.csv", header, 1)
    assert draft.load().warnings == (
        "pipes.csv: these are not used: U [W/m2K], laid, insulaton_mm, column 7 (no name)."
        ' Did you mean "insulation_mm" by "insulaton_mm"?',
    )


def test_our_own_name_goes_before_a_usual_one(draft):
    draft.add_column("pipes.csv", "U [W/mK]", 0.9)
    draft.add_column("pipes.csv", "heat_loss_w_per_m_k", 0.2)
    case = draft.load()
    assert set(case.pipes["heat_loss_w_per_m_k"]) == {0.2}
    assert case.warnings == ("pipes.csv: this is not used: U [W/mK].",)


def test_bills_count_only_with_a_year(draft, editable):
    draft.add_column("consumers.csv", "annual_mwh", 100)
    assert draft.load().warnings == ("consumers.csv: this is not used: annual_mwh.",)
    hamlet = editable("hamlet-year")
    hamlet.add_column("consumers.csv", "street", "High Street")
    assert [w for w in hamlet.load().warnings if "consumers" in w] == ["consumers.csv: this is not used: street."]


def test_a_column_is_used_for_as_long_as_a_setting_names_it(draft):
    draft.add_column("periods.csv", "spot", 0.08)
    case = draft.load()
    named = case.with_overrides({"carriers.electricity.price_eur_per_kwh": "spot"})
    again = named.with_overrides({"carriers.electricity.price_eur_per_kwh": 0.1})
    assert (named.warnings, again.warnings) == ((), case.warnings)
    assert case.warnings == ("periods.csv: this is not used: spot.",)


def test_a_setting_cannot_name_a_column_of_another_quantity(draft):
    draft.add_column("periods.csv", "grid_kg_per_kwh", 0.3)
    (problem,) = draft.problems({"carriers.electricity.price_eur_per_kwh": "grid_kg_per_kwh"})
    assert "which is no unit of price_eur_per_kwh" in problem


def test_other_sheets_and_cells_beside_the_table(draft):
    book = openpyxl.Workbook()
    for line in draft.read("consumers.csv").splitlines():
        book.active.append(line.split(","))
    book.active["F3"] = "demolished"
    book.create_sheet("Empty")
    book.create_sheet("Phase 2").append(["school", 300])
    book.save(draft.folder / "consumers.xlsx")
    (draft.folder / "consumers.csv").unlink()
    assert draft.load().warnings == ('consumers.xlsx: these are not used: column 6 (no name), the sheet "Phase 2".',)


def test_tables_that_are_not_read(draft, editable):
    for name in ("producers.csv", "profiles.csv", "~$pipes.xlsx", "notes.md"):
        draft.write(name, "id\n")
    assert draft.load().warnings == ("These files in the case's folder are not read: producers.csv, profiles.csv.",)
    hamlet = editable("hamlet-year")
    hamlet.write("Mild.csv", hamlet.read("weather.csv"))
    warnings = hamlet.load({"year.weather.file": "./mild.csv"}).warnings
    assert "These files in the case's folder are not read: weather.csv." in warnings


def test_insulation_lies_on_the_steel(draft):
    """DN 20: steel of 26.9 by 2.6 mm, in foam that is 84 mm across."""
    draft.replace("pipes.csv", draft.read("pipes.csv").splitlines()[1].rpartition(",")[2], "0.0217")
    draft.add_column("pipes.csv", "insulation_mm", 28.55)
    assert "on the bore" in describe(draft.load())
    draft.add_column("pipes.csv", "wall_mm", 2.6)
    case = draft.load()
    resistance = log(84 / 26.9) / (2 * pi * 0.027) + log(4 / 0.084) / (2 * pi * 1.4)
    assert case.pipes["heat_loss_w_per_m_k"].iloc[0] == pytest.approx(1 / resistance)
    assert "on the bore" not in describe(case)


def test_a_loss_per_metre_is_not_offered_as_a_coefficient(draft):
    draft.add_column("pipes.csv", "Heat loss [W/m]", 9)
    (warning,) = draft.load().warnings
    assert "its unit does not fit: convert it to heat_loss_w_per_m_k" in warning
