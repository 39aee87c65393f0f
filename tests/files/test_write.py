import tomllib

import numpy as np
import pandas as pd
import pytest

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.files.write import write_case, write_case_files


def test_a_written_case_reads_back_the_same_and_can_still_be_changed(draft, tmp_path):
    for file in ("consumers.csv", "demand.csv"):
        draft.replace(file, "c0", "=cmd()")
        draft.replace(file, "c2", "Café")
    draft.add_column("pipes.csv", "insulation_mm", 30, "")
    draft.add_column("consumers.csv", "min_supply_c", 55, "")
    draft.add_column("periods.csv", "power_eur_per_mwh", 80)
    own = {"carrier": "gas", "efficiency": 0.9, "quotes": [{"capacity_kw": 100, "investment_eur": 1e5}]}
    case = draft.load({"technologies.my own.v2": own, "carriers.gas.price_eur_per_kwh": "power_eur_per_mwh"})
    write_case(case, tmp_path / "copy")
    assert load_case(tmp_path / "copy").fingerprint == case.fingerprint
    defaults = {"network.depth_m": 2, "substations.room_c": 18}
    assert load_case(tmp_path / "copy", defaults).fingerprint == case.with_overrides(defaults).fingerprint
    with pytest.raises(UsageError, match="holds a case"):
        write_case(case, tmp_path / "copy")


def test_a_year_is_written_as_its_periods(cases, tmp_path):
    case = load_case(cases / "hamlet-year", {"peak.demand": "coincident"})
    write_case(case, tmp_path / "periods")
    copy = load_case(tmp_path / "periods")
    assert (copy.year, copy.warnings, copy.settings.economics) == (None, (), case.settings.economics)
    for table in ("pipes", "consumers", "periods", "demand_kw"):
        assert getattr(copy, table).to_csv() == getattr(case, table).to_csv()


@pytest.mark.parametrize("name", ["hamlet-year", "mill-town"])
def test_a_year_can_be_kept(cases, tmp_path, name):
    case = load_case(cases / name, {"peak.demand": "coincident", "peak.outside_c": -20})
    write_case(case, tmp_path / "year", keep_year=True)
    copy = load_case(tmp_path / "year")
    assert set(copy.warnings) <= set(case.warnings)
    for own, other in ((copy, case), (copy.year, case.year)):
        for table in {"pipes", "consumers", "periods", "weather", "demand_kw"}.intersection(vars(own)):
            pd.testing.assert_frame_equal(getattr(own, table), getattr(other, table), check_freq=False)


def test_new_cells_give_the_case_that_edited_files_would(draft):
    draft.add_column("pipes.csv", "heat_loss_w_per_m_k", 0.5, 0.6)
    case, first = draft.load(), draft.load().pipes.index[0]
    cells = pd.DataFrame({"diameter_m": 0.2, "heat_loss_w_per_m_k": np.nan}, [first])
    revised = with_columns(case, {"pipes": cells}).with_overrides({"network.depth_m": 2})
    ground, insulation = np.log(4 * 2 / (1.8 * 0.2)) / 1.4, np.log(1.8) / 0.027
    assert revised.pipes.loc[first, cells.columns].tolist() == pytest.approx([0.2, 2 * np.pi / (ground + insulation)])
    assert revised.pipes.drop(first).equals(case.pipes.drop(first))
    assert with_columns(case, {}).fingerprint == case.fingerprint


def test_a_comment_heads_the_settings_and_cannot_become_a_key(tmp_path):
    settings = {"name": 'a "b"\nc', "producers": [{"id": "boiler", "node": "n1", "existing_kw": np.float64(5)}]}
    write_case_files(tmp_path, settings, {"nodes": pd.DataFrame({"id": ["n1"]})}, "Imported.\nformat = 9\x1b")
    text = (tmp_path / "case.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text) == {"format": 1, **settings}
    assert text.startswith("# Imported.\n# format = 9\\x1b\n")
    assert '[[producers]]\nid = "boiler"\nnode = "n1"' in text
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.toml", "nodes.csv"]
