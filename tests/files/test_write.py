import tomllib

import numpy as np
import pandas as pd
import pytest

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.load import load_case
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


def test_a_comment_heads_the_settings_and_cannot_become_a_key(tmp_path):
    settings = {"name": 'a "b"\nc', "producers": [{"id": "boiler", "node": "n1", "existing_kw": np.float64(5)}]}
    write_case_files(tmp_path, settings, {"nodes": pd.DataFrame({"id": ["n1"]})}, "Imported.\nformat = 9\x1b")
    text = (tmp_path / "case.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text) == {"format": 1, **settings}
    assert text.startswith("# Imported.\n# format = 9\\x1b\n")
    assert '[[producers]]\nid = "boiler"\nnode = "n1"' in text
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.toml", "nodes.csv"]
