"""Each consumer's hourly demand: its own series, or its annual heat spread over a shape."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, brief, listed, nearest, quoted
from retrofit_pyomo.case.year.bills import BUILDING_TYPES, DEFAULT_TYPE, bdew_code, standard_shape
from retrofit_pyomo.case.year.readings import counted
from retrofit_pyomo.errors import Problem

MOST_DISAGREEMENT = 0.1


def billed_consumers(
    consumers: pd.DataFrame, metered: pd.Index, demand_file: str | None, findings: Findings
) -> pd.DataFrame:
    """Those with no series of their own, each with its `annual_mwh` and its `profile`, which may be empty."""
    billed = consumers.reindex(columns=["annual_mwh", "profile", "line"]).drop(index=metered)
    billed["profile"] = [profile if isinstance(profile, str) else "" for profile in billed["profile"]]
    lack = f"{demand_file} has no column for it" if demand_file else "there is no demand.csv"
    unknown = billed[billed["annual_mwh"].isna()]
    message = f"its demand is not given: {lack}, and it has no annual_mwh. Add one of the two."
    findings.add_alike((_problem(billed, consumer, message) for consumer in unknown.index), len(unknown))
    findings.raise_problems()
    return billed


def with_default_profiles(billed: pd.DataFrame, own_shapes: list[str], findings: Findings) -> pd.DataFrame:
    """With no profile a consumer takes the shape of its own name, else the only shape, else a standard one."""
    profiles = billed["profile"].mask((billed["profile"] == "") & billed.index.isin(own_shapes), billed.index)
    if len(blank := billed.index[profiles == ""]):
        default = own_shapes[0] if len(own_shapes) == 1 else DEFAULT_TYPE
        profiles = profiles.replace("", default)
        if len(own_shapes) != 1:
            findings.warn(
                f"consumers.csv gives no profile for {counted(len(blank), 'consumer')} ({listed(blank)}), "
                f"so the standard type {quoted(default)} is used."
            )
    return billed.assign(profile=profiles)


def check_profiles(billed: pd.DataFrame, found: pd.Index, own_shapes: list[str], findings: Findings) -> None:
    def advice(profile: str) -> str:
        choices = [*own_shapes, *BUILDING_TYPES]
        return nearest(profile, choices) or f" Use one of: {listed(choices, most=30)}."

    unknown = {c: p for c, p in billed["profile"].items() if p not in found and not bdew_code(p)}
    message = "is neither a column of the profiles nor a standard building type."
    problems = (_problem(billed, c, f"profile {quoted(p)} {message}{advice(p)}") for c, p in unknown.items())
    findings.add_alike(problems, len(unknown))
    findings.raise_problems()


def from_bills(
    billed: pd.DataFrame, shapes: pd.DataFrame, outside_c: pd.Series, zone: tzinfo | None, findings: Findings
) -> pd.DataFrame:
    """`shapes` are the user's own, and win over a standard type of the same name."""
    used = list(dict.fromkeys(billed["profile"]))
    codes = {profile: code for profile in used if profile not in shapes and (code := bdew_code(profile))}
    standard = {code: standard_shape(code, outside_c, zone) for code in set(codes.values())}
    table = np.column_stack([standard[codes[profile]] if profile in codes else shapes[profile] for profile in used])
    picks = pd.Index(used).get_indexer(billed["profile"])
    totals, annual_kwh = table.sum(axis=0)[picks], 1e3 * billed["annual_mwh"].to_numpy(float)
    for consumer in billed.index[(totals == 0) & (annual_kwh > 0)][:1]:
        profile = quoted(billed.at[consumer, "profile"])
        findings.add(_problem(billed, consumer, f"profile {profile} is zero all year, so it cannot carry annual_mwh."))
    findings.raise_problems()
    demand_kw = table[:, picks]
    demand_kw *= annual_kwh / np.where(totals > 0, totals, 1)
    return pd.DataFrame(demand_kw, outside_c.index, billed.index, copy=False)


def compare_with_bills(metered_kw: pd.DataFrame, consumers: pd.DataFrame, file: str, findings: Findings) -> None:
    """Where a consumer has both a series and a bill, a gap between them is most often a wrong unit."""
    billed_mwh = consumers.reindex(index=metered_kw.columns, columns=["annual_mwh"])["annual_mwh"].astype(float)
    metered_mwh = pd.Series(metered_kw.to_numpy().sum(axis=0) / 1e3, metered_kw.columns)
    if len(apart := billed_mwh.index[(metered_mwh - billed_mwh).abs() > MOST_DISAGREEMENT * billed_mwh]):
        findings.warn(
            f"{file} and annual_mwh disagree for {listed(apart)}: {brief(apart[0])} has {metered_mwh[apart[0]]:,.1f} "
            f"MWh against {billed_mwh[apart[0]]:,.1f}. The series is used, so check its unit."
        )


def _problem(consumers: pd.DataFrame, consumer: str, message: str) -> Problem:
    line = consumers.at[consumer, "line"]
    return Problem("consumers.csv", message, None if pd.isna(line) else int(line), brief(consumer))
