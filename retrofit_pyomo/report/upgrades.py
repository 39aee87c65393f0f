"""The work list in words, for the text and the page alike, and what it saves."""

from collections.abc import Mapping
from math import isnan
from typing import Any, NamedTuple

import pandas as pd

from retrofit_pyomo.case.offers import EXCHANGER, PIPE, RADIATOR
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.words import counted, joined

_WORK = {RADIATOR: "larger radiators", EXCHANGER: "larger heat exchanger", PIPE: "wider pipe"}


class Job(NamedTuple):
    kind: str
    id: str
    work: str
    before: str
    after: str
    cost_eur: float
    stage: int | None

    @property
    def change(self) -> str:
        return f"{self.what}, {self.before} to {self.after}" if self.before else f"{self.what}, {self.after}"

    @property
    def what(self) -> str:
        return f"{self.work} in {self.stage}" if self.stage else self.work


def jobs(work: pd.DataFrame | None) -> list[Job]:
    return [] if work is None else [_job(row) for row in work.itertuples()]


def _job(row: Any) -> Job:
    scale, form = (1e3, "{:.1f} mm") if row.kind == PIPE else (100, "{:.0f} %")
    before, after = ("" if isnan(figure) else form.format(scale * figure) for figure in (row.before, row.after))
    work = _WORK[row.kind] if before else "new pipe"
    return Job(row.kind, row.id, work, before, after, row.cost_eur, getattr(row, "stage", None))


def extent(work: pd.DataFrame) -> str:
    """Such as: 2 pipes and 14 buildings."""
    is_pipe = work["kind"] == PIPE
    counts = {"pipe": is_pipe.sum(), "building": work["id"][~is_pipe].nunique()}
    return joined(counted(count, noun) for noun, count in counts.items() if count)


def upgrades_section(result: Answer) -> dict[str, Any] | None:
    if result.upgrades is None or result.case is None:
        return None
    own = result.summary["upgrades"]
    return own | {"jobs": jobs(result.upgrades), "length_m": result.case.pipes["length_m"], "supplies": supplies_c(own)}


def supplies_c(upgrades: Mapping[str, Any]) -> list[tuple[str, float, float, float]]:
    """By period: the supply without the upgrades, with them, and how far it falls."""
    drops_k = upgrades.get("supply_drop_k", {})
    return [(t, (c := upgrades["without"]["supply_c"][t]), c - k, round(k, 1) + 0.0) for t, k in drops_k.items()]


def changes_by_id(work: pd.DataFrame | None) -> dict[str, dict[str, str]]:
    """For a map: what is changed at each pipe, and at each consumer."""
    changes: dict[str, dict[str, str]] = {"pipe": {}, "consumer": {}}
    for job in jobs(work):
        own = changes["pipe" if job.kind == PIPE else "consumer"]
        own[job.id] = "; ".join(filter(None, [own.get(job.id), job.change]))
    return changes
