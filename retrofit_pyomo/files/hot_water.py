"""Each consumer's hot water in kW, however it was given, and whether its substation can take that."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.keys.network import FROM_PROFILE, HOT_WATER_SUPPLY_C, SubstationKeys
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.words import listed

_ONE_OF_TWO = "hot_water_kw and hot_water_share say the same in two ways. Remove one of them."


def with_hot_water(
    consumers: pd.DataFrame,
    mean_kw: pd.Series,
    profile_shares: pd.Series | None,
    defaults: SubstationKeys,
    reader: ColumnReader,
    document: Document,
) -> pd.DataFrame:
    """`consumers` has only their own `hot_water_kw` and `hot_water_share`. Either wins over both of the `defaults`."""
    own_kw, share = consumers["hot_water_kw"], consumers["hot_water_share"]
    reader.refuse(own_kw.notna() & share.notna(), _ONE_OF_TWO)
    key = ("substations", "hot_water_share")
    if defaults.hot_water_kw is not None and defaults.hot_water_share is not None:
        reader.findings.add(document.problem(key, _ONE_OF_TWO))
    if defaults.hot_water_share != FROM_PROFILE:
        share = share.fillna(np.nan if defaults.hot_water_share is None else defaults.hot_water_share)
    else:
        share = share if profile_shares is None else share.fillna(profile_shares)
        if len(unknown := consumers.index[own_kw.isna() & share.isna()]):
            message = (
                f'hot_water_share is "{FROM_PROFILE}", but no standard profile shapes the demand of {listed(unknown)}. '
                "Give a number here, or their own hot_water_share in consumers.csv."
            )
            reader.findings.add(document.problem(key, message))
    shared_kw = share * mean_kw.to_numpy()
    hot_water_kw = own_kw.fillna(shared_kw).fillna(defaults.hot_water_kw or 0.0)
    min_supply_c = consumers["min_supply_c"].mask(
        consumers["min_supply_c"].isna() & (hot_water_kw > 0), HOT_WATER_SUPPLY_C
    )
    return consumers.drop(columns="hot_water_share").assign(hot_water_kw=hot_water_kw, min_supply_c=min_supply_c)


def check_hot_water(consumers: pd.DataFrame, highest_kw: np.ndarray, reader: ColumnReader) -> None:
    columns = ["hot_water_kw", "peak_kw", "min_supply_c", "hot_water_return_c"]
    hot_water_kw, peak_kw, supply_c, return_c = consumers[columns].to_numpy().T
    has_taps = (hot_water_kw > 0) & (highest_kw > 0)
    reader.refuse(
        has_taps & (hot_water_kw >= peak_kw) & (np.maximum(hot_water_kw, highest_kw) > (1 + 1e-9) * peak_kw),
        lambda row: (
            f"its hot water takes {hot_water_kw[row]:,.6g} kW, which leaves the radiators nothing of a peak_kw of "
            f"{peak_kw[row]:,.6g}. Lower hot_water_kw or hot_water_share, or raise peak_kw, which includes it."
        ),
    )
    reader.refuse(
        has_taps & (supply_c <= return_c),
        lambda row: (
            f"min_supply_c ({supply_c[row]:g}) must be above hot_water_return_c ({return_c[row]:g}), or no heat could "
            "flow. Raise min_supply_c or lower hot_water_return_c."
        ),
    )
