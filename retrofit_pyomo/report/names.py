"""People's names for things, and warnings in words that a client knows."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import takewhile
from typing import Any

from retrofit_pyomo.case.section import Section
from retrofit_pyomo.report.charts import Chart, label, text
from retrofit_pyomo.report.wording import words

Names = Mapping[str, str]

# A dotted key, a file, a table of case.toml, a setting, a flag, a command, or a word of the solver's.
_SHOP_TALK = re.compile(
    r"[a-z]{3}\.[a-z]|\[\w|=|--\w|\bretrofit [a-z]|\b(solve[rds]?|search|verification|column|variants|model's)\b", re.I
)
_OF_THE_FLOW = re.compile(r"^(Stage \d+: )?The (friction|velocity) is above the usual.*")  # all figures and pipes' ids
NARROW_PIPES = "Some pipes are narrow for their flow, which can cause noise and wear."


def people_names(entries: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """By id, for a summary's producers and other assets."""
    return {name: own.get("name") or words(name) for name, own in entries.items()}


def named(chart: Chart, names: Names) -> Chart:
    """The chart with those names in its legend and on its axes."""
    in_legend, on_axes = ({shown(key): shown(name) for key, name in names.items()} for shown in (text, label))
    traces = [trace | {"name": in_legend.get(trace["name"], trace["name"])} for trace in chart["data"]]
    axes = {
        key: axis | {"ticktext": [on_axes.get(tick, tick) for tick in axis["ticktext"]]}
        for key, axis in chart["layout"].items()
        if isinstance(axis, dict) and "ticktext" in axis
    }
    return {"data": traces, "layout": chart["layout"] | axes}


def with_names(sentence: str, names: Names) -> str:
    """An id that is a plain word is replaced only where it must be an id: it may be a word of ours too."""
    places = (
        rf"(?<!\w){re.escape(key)}(?!\w)"
        if "_" in key
        else rf"(?:^|(?<= of )|(?<=: )){re.escape(key)}(?=[:,;]| never|$)"
        for key in sorted(names, key=len, reverse=True)
    )
    return re.sub("|".join(places), lambda found: names[found[0]], sentence) if names else sentence


def client_warnings(warnings: Iterable[str], names: Names) -> list[str]:
    """Each up to its first sentence that only the case's author can follow. One that starts so is left out.

    Of those that differ only in their figures, as each stage's do, the first stands for all.
    """
    warnings = (_OF_THE_FLOW.sub(NARROW_PIPES, warning) for warning in warnings)
    kept = (" ".join(takewhile(_is_plain, re.split(r"(?<=\.) (?=[A-Z])", warning))) for warning in warnings)
    said = (words(with_names(warning, names)).replace("CO2", "CO₂") for warning in kept if warning)
    kinds: dict[str, str] = {}
    for warning in map(capitalised, said):
        kinds.setdefault(re.sub(r"[\d,.]+", "", warning), warning)
    return list(kinds.values())


def capitalised(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


def _is_plain(sentence: str) -> bool:
    return not _SHOP_TALK.search(sentence) and _keys().isdisjoint(re.findall(r"\w+", sentence))


@cache
def _keys() -> frozenset[str]:
    """Those of `case.toml` and of the tables that are no English words."""
    keys = {key for section in Section.__subclasses__() for key in section.model_fields if "_" in key}
    return frozenset({*keys, "peak_kw", "irradiance_w_m2"})
