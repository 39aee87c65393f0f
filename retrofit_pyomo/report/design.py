"""What to build: in a sentence, and in charts."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from retrofit_pyomo.report.accounts import COST_NAMES
from retrofit_pyomo.report.charts import Chart, euro_unit, level_bars, ranked_bars, stacked_bars
from retrofit_pyomo.report.text import is_built
from retrofit_pyomo.report.wording import amount, money, percent, size, words
from retrofit_pyomo.words import joined

Producers = Mapping[str, Mapping[str, Any]]

_MACHINES = ("boiler", "pump", "engine", "field", "plant", "unit")  # of which one says "a", unlike "waste heat"
LEAST_EXTENSION_KW = 0.5  # anything less reads as the same size
MOST_NAMED = 4


def built(producers: Producers) -> dict[str, Mapping[str, Any]]:
    return {name: producer for name, producer in producers.items() if is_built(producer)}


def main_source_first(producers: Producers) -> Producers:
    return dict(sorted(producers.items(), key=lambda item: -item[1]["heat_share"]))


def recommendation(producers: Producers) -> str:
    """Such as: Build a heat pump of 775 kW, and keep the gas boiler of 1,200 kW."""
    plant = [(name, own) for name, own in main_source_first(producers).items() if is_built(own) or own["existing_kw"]]
    if len(plant) > MOST_NAMED:
        total_kw = sum(producer.get("capacity_kw", 0.0) for _, producer in plant)
        count = len(built(producers))
        return f"Supply the heat from {count} producers, with a capacity of {amount(total_kw, 'kW', 0)} in all."
    of_a_kind = Counter(producer["technology"] for producer in producers.values())
    steps: dict[str, list[str]] = {"build": [], "extend": [], "keep": [], "close": []}
    for name, producer in plant:
        is_told_apart = "name" in producer or of_a_kind[producer["technology"]] > 1
        verb, what = _step(producer, f" ({producer.get('name', words(name))})" if is_told_apart else "")
        steps[verb].append(what)
    sentence = ", and ".join(f"{verb} {joined(parts)}" for verb, parts in steps.items() if parts) or "build nothing"
    return f"{sentence[0].upper()}{sentence[1:]}."


def _step(producer: Mapping[str, Any], which: str) -> tuple[str, str]:
    kind, existing_kw = words(producer["technology"]).replace("solar thermal", "solar field"), producer["existing_kw"]
    noun = f"{'an' if kind[0] in 'aeio' else 'a'} {kind}" if kind.endswith(_MACHINES) else None
    if not existing_kw:
        return "build", f"{noun}{which} of {size(producer)}" if noun else f"{size(producer)} of {kind}{which}"
    if producer["capacity_kw"] - existing_kw >= LEAST_EXTENSION_KW:
        return "extend", f"the {kind}{which} from {amount(existing_kw, 'kW', 0)} to {size(producer)}"
    if not is_built(producer):
        return "close", f"the {kind}{which} of {amount(existing_kw, 'kW', 0)}"
    if existing_kw - producer["capacity_kw"] >= LEAST_EXTENSION_KW:
        return "keep", f"the {kind}{which} until it wears out and {size(producer)} replace it"
    return "keep", f"the {kind}{which} of {size(producer)}"


def capacity_chart(producers: Producers, colours: Mapping[str, str]) -> Chart:
    """A solar field has an area and no capacity, so it has a note and no bar."""
    capacity_kw = {name: producer.get("capacity_kw", 0.0) for name, producer in producers.items()}
    return ranked_bars("Capacity (kW)", capacity_kw, map(size, producers.values()), map(colours.__getitem__, producers))


def share_chart(producers: Producers, colours: Mapping[str, str]) -> Chart:
    shares = {name: 100 * producer["heat_share"] for name, producer in producers.items()}
    notes = (percent(producer["heat_share"], 1) for producer in producers.values())
    return ranked_bars("Share of the year's heat (%)", shares, notes, map(colours.__getitem__, producers))


def cost_chart(summary: Mapping[str, Any], colours: Mapping[str, str]) -> Chart:
    totals_eur = {key: eur for key, eur in summary["cost_split"].items() if eur or key == "investment_eur"}
    divisor, unit = euro_unit(totals_eur.values())
    names, plant = [COST_NAMES[key] for key in totals_eur], built(summary["producers"])
    parts = {name: [producer[key] / divisor for key in totals_eur] for name, producer in plant.items()}
    ends = [sum(max(part[row], 0) for part in parts.values()) for row in range(len(names))]
    bars = stacked_bars(names, parts, colours, along="x")
    return level_bars(f"Present value ({unit})", names, bars, ends, map(money, totals_eur.values()))
