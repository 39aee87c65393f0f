"""What to build: in a sentence, and in charts."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from retrofit_pyomo.case.offers import ACCOUNT
from retrofit_pyomo.report.accounts import COST_NAMES
from retrofit_pyomo.report.charts import Chart, euro_unit, level_bars, ranked_bars, stacked_bars
from retrofit_pyomo.report.colours import GREY
from retrofit_pyomo.report.names import capitalised
from retrofit_pyomo.report.text import existing_of, is_built, is_paid_for, size_of
from retrofit_pyomo.report.wording import amount, money, percent, size, sized, words
from retrofit_pyomo.words import joined

Producers = Mapping[str, Mapping[str, Any]]

_MACHINES = (
    "boiler",
    "pump",
    "engine",
    "field",
    "plant",
    "unit",
    "tank",
    "pit",
)  # of which one says "a", unlike "waste heat"
_KINDS = {"solar thermal": "solar field", "tank": "storage tank", "pit": "storage pit"}
LEAST_CHANGE = 0.5  # kW, m² or m³; anything less reads as the same size
MOST_NAMED = 4


def built(producers: Producers) -> dict[str, Mapping[str, Any]]:
    return {name: producer for name, producer in producers.items() if is_paid_for(producer)}


def main_source_first(producers: Producers) -> Producers:
    return dict(sorted(producers.items(), key=lambda item: -item[1]["heat_share"]))


def change_of(entry: Mapping[str, Any], before: float) -> str:
    """`build`, `extend`, `keep`, `shrink` or `close`, against an earlier size. Nothing where there was and is none."""
    size = size_of(entry)[0]
    if not (size and before):
        return "build" if size else "close" if before else ""
    return "keep" if abs(size - before) < LEAST_CHANGE else "extend" if size > before else "shrink"


def headline(summary: Mapping[str, Any]) -> str:
    """What to do at the start and, with stages, in the next one that changes anything."""
    said: dict[int | None, str] = {}
    before = None
    for stage in summary.get("stages", [summary]):
        plant = stage["producers"] | stage.get("storages", {})
        upgrades = ["upgrade the network"] if stage.get(ACCOUNT, {}).get("upgrades_eur") else []
        if (clauses := [*_changes(plant, before), *upgrades]) or before is None:
            said[stage.get("year")] = _sentence(clauses)
        before = {name: size_of(own)[0] for name, own in plant.items()}
    if len(said) == 1:
        return capitalised(*said.values())
    dated, others = [f"In {year}, {sentence}" for year, sentence in said.items()], list(said)[2:]
    return " ".join(dated[:2]) + (f" More follows in {joined(map(str, others))}." if others else "")


def _sentence(clauses: list[str]) -> str:
    *others, last = clauses or ["build nothing"]
    return ", ".join([*others, f"and {last}." if others else f"{last}."])


def _changes(plant: Producers, earlier: Mapping[str, float] | None) -> list[str]:
    """Such as: build a heat pump of 775 kW; keep the gas boiler of 1,200 kW. A later stage has `earlier` sizes."""
    before, is_later = earlier or {name: existing_of(own) for name, own in plant.items()}, earlier is not None
    verbs = {name: change_of(own, before[name]) for name, own in plant.items()}
    verbs = {name: verb for name, verb in verbs.items() if verb and not (is_later and verb == "keep")}
    if len(verbs) > MOST_NAMED:
        producers = [own for own in plant.values() if "heat_share" in own and is_built(own)]
        total = amount(sum(own.get("capacity_kw", 0.0) for own in producers), "kW", 0)
        return [f"supply the heat from {len(producers)} producers, with a capacity of {total} in all"]
    of_a_kind = Counter(map(_kind, plant.values()))
    steps: dict[str, list[str]] = {"build": [], "extend": [], "keep": [], "replace": [], "close": []}
    for name in sorted(verbs, key=lambda name: -plant[name].get("heat_share", -1.0)):
        own, is_told_apart = plant[name], _name_says_more(plant[name]) or of_a_kind[_kind(plant[name])] > 1
        verb, what = _step(own, before[name], f" ({own.get('name', words(name))})" if is_told_apart else "", is_later)
        steps[verb].append(what)
    return [f"{verb} {joined(parts)}" for verb, parts in steps.items() if parts]


def _kind(entry: Mapping[str, Any]) -> str:
    kind = words(entry.get("technology") or "tank")
    return _KINDS.get(kind, kind)


def _name_says_more(entry: Mapping[str, Any]) -> bool:
    """Beside "the gas boiler", the name "Quayside" does, and "Old boiler" does not."""
    return "name" in entry and _kind(entry).split()[-1].lower() not in entry["name"].lower()


def _step(entry: Mapping[str, Any], before: float, which: str, is_later: bool) -> tuple[str, str]:
    kind, verb, now, was = _kind(entry), change_of(entry, before), size(entry), sized(before, size_of(entry)[1])
    if verb == "build" and kind.endswith(_MACHINES):
        return verb, f"{'an' if kind[0] in 'aeio' else 'a'} {kind}{which} of {now}"
    if verb == "build":
        return verb, f"{now} of {kind}{which}"
    if verb == "extend":
        return verb, f"the {kind}{which} from {was} to {now}"
    if verb == "shrink" and is_later:
        return "replace", f"the {kind}{which} with {now} as it wears out"
    if verb == "shrink":
        return "keep", f"the {kind}{which} until it wears out and {now} replace it"
    return verb, f"the {kind}{which} of {was}"


def capacity_chart(producers: Producers, colours: Mapping[str, str]) -> Chart:
    """A solar field has an area and no capacity, so it has a note and no bar."""
    capacity_kw = {name: producer.get("capacity_kw", 0.0) for name, producer in producers.items()}
    return ranked_bars("Capacity (kW)", capacity_kw, map(size, producers.values()), map(colours.__getitem__, producers))


def share_chart(producers: Producers, colours: Mapping[str, str]) -> Chart:
    shares = {name: 100 * producer["heat_share"] for name, producer in producers.items()}
    notes = (percent(producer["heat_share"], 1) for producer in producers.values())
    return ranked_bars("Share of the year's heat (%)", shares, notes, map(colours.__getitem__, producers))


def cost_chart(summary: Mapping[str, Any], accounts: Producers, colours: Mapping[str, str]) -> Chart:
    totals_eur = {key: eur for key, eur in summary["cost_split"].items() if eur or key == "investment_eur"}
    divisor, unit = euro_unit(totals_eur.values())
    names, colours = [COST_NAMES[key] for key in totals_eur], {ACCOUNT: GREY, **colours}
    parts = {name: [own[key] / divisor for key in totals_eur] for name, own in accounts.items()}
    ends = [sum(max(part[row], 0) for part in parts.values()) for row in range(len(names))]
    bars = stacked_bars(names, parts, colours, along="x")
    return level_bars(f"Present value ({unit})", names, bars, ends, map(money, totals_eur.values()))
