"""The shape of a year's demand for a standard building type, from the BDEW profiles in demandlib."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.series.clock import summer_time_hours

BUILDING_TYPES = {
    "house": "EFH",
    "apartments": "MFH",
    "office": "GKO",
    "school": "GKO",
    "public": "GKO",
    "retail": "GHA",
    "workshop": "GMK",
    "services": "GBD",
    "hotel": "GBH",
    "restaurant": "GGA",
    "bakery": "GBA",
    "laundry": "GWA",
    "horticulture": "GGB",
    "printing": "GPD",
    "household_like": "GMF",
    "commercial": "GHD",
}
DEFAULT_TYPE = "apartments"
_OTHER_NAMES = {"single_family": "EFH", "multi_family": "MFH", "apartment": "MFH", "hef": "EFH", "hmf": "MFH"}
_CODES = BUILDING_TYPES | _OTHER_NAMES | {code.lower(): code for code in BUILDING_TYPES.values()}
_NATIONAL_MIX = 11  # the class of homes that stands for all ages together
_TABLED_RANGE_C = (-20.0, 39.0)


def bdew_code(building_type: str) -> str | None:
    return _CODES.get(re.sub(r"[\s-]+", "_", building_type.strip().lower()))


def standard_shape(code: str, outside_c: pd.Series, zone: tzinfo | None) -> np.ndarray:
    """Space heating and hot water for each hour, at any scale. People follow the clock, so `zone` shifts the summer."""
    building = import_extra("demandlib.bdew", "bills").HeatBuilding(
        outside_c.index,
        temperature=outside_c.clip(*_TABLED_RANGE_C),
        shlp_type=code,
        building_class=_NATIONAL_MIX if code in ("EFH", "MFH") else 0,
        wind_class=0,
    )
    shape = building.get_normalized_bdew_profile().to_numpy()
    ahead = summer_time_hours(outside_c.index, zone) if zone else 0
    return shape.take(np.arange(len(shape)) + ahead, mode="wrap")
