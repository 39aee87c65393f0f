"""Each consumer's hourly demand: its own series, or the heat of its bills spread over a shape.

The shapes of the standard building types are the BDEW profiles in demandlib.
"""

import re
from collections.abc import Callable, Collection
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.series.clock import summer_time_hours
from retrofit_pyomo.files.series.standstill import warn_of_still_meters
from retrofit_pyomo.files.series.steps import Steps
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.words import brief, counted, listed, nearest, quoted

MOST_DISAGREEMENT = 0.1
MOST_CUT_RATIO = 1.5
"""A standard profile that exceeds a stated peak by more does not fit it, and is left for the user to see."""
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


def stated_peaks_kw(consumers: Table, ids: list[str]) -> pd.Series:
    """NaN where there is none. A faulty one is reported with the rest of the table."""
    return pd.Series(ColumnReader(consumers, Findings()).figures("peak_kw", required=False), ids)


class Bills:
    """What the table of consumers says of their year."""

    def __init__(self, consumers: Table, ids: list[str], metered: Steps | None, findings: Findings) -> None:
        self._table, self._ids, self._findings = consumers, ids, findings
        has_series = set(metered.values.columns if metered else ())
        self._reader = reader = ColumnReader(consumers, Findings())
        self._annual_mwh = pd.Series(reader.figures("annual_mwh", required=False), ids)
        self._peak_kw = stated_peaks_kw(consumers, ids)
        profile = reader.find("profile", required=False)
        findings.warnings += reader.findings.warnings
        reader.findings.raise_problems()

        texts = consumers.texts(profile) if profile else [""] * len(ids)
        hourly = set() if metered and metered.are_bills.any() else has_series
        self.profiles = {name: text for name, text in zip(ids, texts, strict=True) if name not in hourly}
        """Of the consumers whose hours must come from a shape."""
        self.hot_water_shares = pd.Series(dtype=float)
        """Of those that follow a standard type, once `demand_kw` has shaped them."""
        lack = f"{metered.file} has no column for it" if metered else "there is no demand.csv"
        self._refuse(
            set(self._annual_mwh.index[self._annual_mwh.isna()]) - has_series,
            lambda _: f"its demand is not given: {lack}, and it has no annual_mwh. Add one of the two.",
        )

    def fill_blank_profiles(self, own_shapes: list[str]) -> None:
        """With no profile a consumer takes the shape of its own name, else the only shape, else a standard one."""
        default, names = own_shapes[0] if len(own_shapes) == 1 else DEFAULT_TYPE, set(own_shapes)
        blank = [consumer for consumer, profile in self.profiles.items() if not profile]
        self.profiles.update({consumer: consumer if consumer in names else default for consumer in blank})
        if len(own_shapes) != 1 and (guessed := [consumer for consumer in blank if consumer not in names]):
            self._findings.warn(
                f"{self._table.file} gives no profile for {counted(len(guessed), 'consumer')} ({listed(guessed)}), "
                f"so the standard type {quoted(default)} is used."
            )

    def check_profiles(self, found: Collection[str], own_shapes: list[str]) -> None:
        def complaint(consumer: str) -> str:
            profile, choices = self.profiles[consumer], [*own_shapes, *BUILDING_TYPES]
            advice = nearest(profile, choices) or f" Use one of: {listed(choices, most=30)}."
            if not own_shapes:
                return f"profile {quoted(profile)} is no building type, and no profiles.csv gives its shape.{advice}"
            return f"profile {quoted(profile)} is neither a column of profiles.csv nor a building type.{advice}"

        unknown = {profile for profile in set(self.profiles.values()).difference(found) if not bdew_code(profile)}
        self._refuse({consumer for consumer, profile in self.profiles.items() if profile in unknown}, complaint)

    def demand_kw(
        self,
        metered: Steps | None,
        metered_kw: pd.DataFrame,
        shapes: pd.DataFrame,
        outside_c: pd.Series,
        zone: tzinfo | None,
    ) -> pd.DataFrame:
        """Of all consumers. `shapes` are the user's own, and win over a standard type of the same name."""
        self._compare(metered_kw)
        used = list(dict.fromkeys(self.profiles.values()))
        codes = {profile: code for profile in used if profile not in shapes and (code := bdew_code(profile))}
        standard = {code: standard_profile(code, outside_c, zone) for code in set(codes.values())}
        shares = {consumer: standard[codes[p]].hot_water_share for consumer, p in self.profiles.items() if p in codes}
        self.hot_water_shares = pd.Series(shares, dtype=float)
        shapes = pd.DataFrame({p: standard[codes[p]].shape if p in codes else shapes[p] for p in used}, outside_c.index)
        if metered and metered.are_bills.any():
            metered_kw = _shaped_within_bills(metered, metered_kw, shapes[[self.profiles[c] for c in metered_kw]])
        if metered:
            warn_of_still_meters(metered.file, metered_kw, outside_c, self._findings)
        if not (annual := [consumer for consumer in self.profiles if consumer not in metered_kw]):
            return metered_kw
        billed_kw = self._spread(shapes, annual)
        self._cut_to_stated_peaks(billed_kw, [c for c in billed_kw if self.profiles[c] in codes])
        return billed_kw if metered_kw.empty else pd.concat([metered_kw, billed_kw], axis=1)[self._ids]

    def _spread(self, shapes: pd.DataFrame, consumers: list[str]) -> pd.DataFrame:
        annual_kwh = 1e3 * self._annual_mwh[consumers]
        picks = shapes.columns.get_indexer([self.profiles[consumer] for consumer in consumers])
        totals = shapes.sum().to_numpy()[picks]
        self._refuse(
            set(annual_kwh.index[(totals == 0) & (annual_kwh > 0)]),
            lambda consumer: f"profile {quoted(self.profiles[consumer])} is zero all year. Choose one with demand.",
        )
        demand_kw = shapes.to_numpy()[:, picks]
        demand_kw /= np.where(totals > 0, totals, 1)
        demand_kw *= annual_kwh.to_numpy()
        return pd.DataFrame(demand_kw, shapes.index, annual_kwh.index, copy=False)

    def _cut_to_stated_peaks(self, demand_kw: pd.DataFrame, consumers: list[str]) -> None:
        """The bill and the peak are the user's, and a standard profile is only a guess, so it gives way."""
        peak_kw = self._peak_kw[consumers].dropna()
        uncut_kw = demand_kw[peak_kw.index]
        ratio, has_room = uncut_kw.max() / peak_kw, uncut_kw.sum() < peak_kw * (uncut_kw > 0).sum()
        cut = ratio.index[(ratio > 1) & (ratio <= MOST_CUT_RATIO) & has_room]
        if len(cut):
            demand_kw[cut] = np.column_stack([_capped(demand_kw[name].to_numpy(), peak_kw[name]) for name in cut])
            self._findings.warn(
                f"The standard profile rises above peak_kw for {listed(cut)}, by up to {ratio[cut].max() - 1:.0%}. "
                "It is cut to peak_kw, and the heat is moved to the other hours."
            )

    def _compare(self, metered_kw: pd.DataFrame) -> None:
        """Where a consumer has both a series and a bill, a gap between them is most often a wrong unit."""
        billed = self._annual_mwh[metered_kw.columns]
        metered = pd.Series(metered_kw.to_numpy().sum(axis=0) / 1e3, metered_kw.columns)
        if len(apart := billed.index[(metered - billed).abs() > MOST_DISAGREEMENT * billed]):
            self._findings.warn(
                f"The series and annual_mwh disagree for {listed(apart)}: {brief(apart[0])} has "
                f"{metered[apart[0]]:,.1f} MWh against {billed[apart[0]]:,.1f}. The series is used, so check its unit."
            )

    def _refuse(self, consumers: set[str], complaint: Callable[[str], str]) -> None:
        self._reader.refuse([consumer in consumers for consumer in self._ids], lambda row: complaint(self._ids[row]))
        self._reader.findings.raise_problems()


def _capped(demand_kw: np.ndarray, peak_kw: float) -> np.ndarray:
    """Scaled so that it keeps its heat once its highest hours are cut."""
    falling_kw = np.sort(demand_kw[demand_kw > 0])[::-1]
    scales = (falling_kw.sum() - peak_kw * np.arange(len(falling_kw))) / falling_kw[::-1].cumsum()[::-1]
    fitting = scales[scales * falling_kw <= peak_kw]  # by the number of hours that are cut
    return np.minimum(fitting[0] * demand_kw, peak_kw)


def _shaped_within_bills(steps: Steps, flat_kw: pd.DataFrame, shapes: pd.DataFrame) -> pd.DataFrame:
    """Each bill keeps its heat. Where the shape has none for all that time, the hours stay as they are."""
    hours = flat_kw.index
    row = (steps.starts.searchsorted(hours, side="right") - 1).clip(0)
    bill = 2 * row + (hours >= steps.ends[row])  # a gap that was mended is a bill of its own
    shapes = shapes.set_axis(flat_kw.columns, axis=1)
    shaped_kw = shapes * flat_kw.groupby(bill).transform("sum") / shapes.groupby(bill).transform("sum")
    return flat_kw.mask(shaped_kw.notna() & steps.are_bills[row][:, None], shaped_kw)


def bdew_code(building_type: str) -> str | None:
    return _CODES.get(re.sub(r"[\s-]+", "_", building_type.strip().lower()))


class Profile(NamedTuple):
    shape: np.ndarray
    """Space heating and hot water for each hour, at any scale."""
    hot_water_share: float


def standard_profile(code: str, outside_c: pd.Series, zone: tzinfo | None) -> Profile:
    """People follow the clock, so `zone` shifts the summer."""
    building = import_extra("demandlib.bdew", "bills").HeatBuilding(
        outside_c.index,
        temperature=outside_c.clip(*_TABLED_RANGE_C),
        shlp_type=code,
        building_class=_NATIONAL_MIX if code in ("EFH", "MFH") else 0,
        wind_class=0,
    )
    shape = building.get_normalized_bdew_profile().to_numpy()
    ahead = summer_time_hours(outside_c.index, zone) if zone else 0
    a, b, c, d = building.get_sigmoid_parameters()  # a day's heat is a sigmoid of the temperature, plus d of hot water
    day_heat = a / (1 + (b / (np.asarray(building.weighted_temperature()) - 40)) ** c) + d
    return Profile(
        shape.take(np.arange(len(shape)) + ahead, mode="wrap"), float(np.average(d / day_heat, weights=shape))
    )
