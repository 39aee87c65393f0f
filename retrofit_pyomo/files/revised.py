"""A case with other figures in its tables, as if its files had been edited."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import Overrides
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.overrides import apply_overrides
from retrofit_pyomo.case.setup import read_setup
from retrofit_pyomo.files.derive import ReadFiles, derive
from retrofit_pyomo.files.tables import frame_table
from retrofit_pyomo.files.write import stated_tables


def with_columns(
    case: Case,
    columns: Mapping[str, pd.DataFrame],
    overrides: Overrides | None = None,
    *,
    without: Mapping[str, Collection[str]] | None = None,
    demand_kw: pd.DataFrame | None = None,
) -> Case:
    """Checked and derived afresh, with the same periods unless the demand changes.

    Args:
        columns: For `pipes` or `consumers`, the new cells by id. NaN empties a cell, so that its default applies.
        without: For `pipes`, `consumers` or `nodes`, the ids of rows to remove.
        demand_kw: For some consumers, new figures for all the hours of the year.
    """
    source, findings, tables = case.source, Findings(), {}
    assert isinstance(source, ReadFiles)
    for name, table in stated_tables(case).items():
        table = table.set_index("id")
        for key, cells in columns.get(name, pd.DataFrame()).items():
            table[key] = pd.Series({**table.get(key, {}), **cells})
        table = table.drop((without or {}).get(name, ()), errors="ignore")
        unset = [key for key in columns.get(name, ()) if len(table) and table[key].isna().all()]
        tables[name] = frame_table(table.drop(columns=unset).reset_index(), f"{name}.csv")
    document = apply_overrides(source.document, overrides, findings)
    source = replace(source, document=document, tables={**source.tables, **tables})
    if demand_kw is not None:
        assert source.hours is not None
        all_kw = source.hours.demand_kw.copy()
        all_kw.loc[:, demand_kw.columns] = demand_kw
        source = replace(source, hours=replace(source.hours, demand_kw=all_kw), aggregation=None)
    return derive(source, read_setup(document, source.technologies, findings), findings)
