"""A result in a few lines of plain text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from retrofit_pyomo.case.offers import ACCOUNT
from retrofit_pyomo.case.settings import ENOUGH_PERIODS
from retrofit_pyomo.report.accounts import Line, cost_eur, cost_lines, yearly_lines
from retrofit_pyomo.report.upgrades import jobs, supplies_c
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.stages import Size, sizes_in, with_dated_periods
from retrofit_pyomo.words import counted, listed, money, printable

MOST_PERIODS, MOST_JOBS = 13, 10
_SIZE_UNITS = {"area_m2": "m²", "capacity_kw": "kW", "volume_m3": "m³"}
ROUNDED = "The yes-or-no choices come from a heuristic: relaxed, rounded, and tried against their neighbours."
_TODAY_LABELS = {
    "as_run": "today's plant, as it is run",
    "best_temperatures": "today's plant, at its best temperatures",
    "new_design": "the new design",
}
_OF_A_STAGE: dict[str, tuple[str, Callable[[float], str]]] = {
    "annual_heat_mwh": ("heat a year", "{:,.0f} MWh".format),
    "annual_co2_t": ("CO2 a year", "{:,.0f} t".format),
    "co2_price_eur_per_kg": ("CO2 price", "{:g} €/kg".format),
    "co2_cap_kg_per_kwh": ("CO2 cap", "{:g} kg/kWh".format),
    "marginal_abatement_cost_eur_per_t": ("last tonne avoided", "{:,.0f} €".format),
    "mean_supply_c": ("mean supply", "{:.0f} °C".format),
    "total_cost_eur": ("cost, discounted", money),
}


def size_of(producer: Mapping[str, Any]) -> tuple[float, str]:
    """The size of one of a summary's producers or other assets, and its unit."""
    key = next((key for key in _SIZE_UNITS if key in producer), None) or next(iter(producer))
    return producer[key], _SIZE_UNITS.get(key) or key.rpartition("_")[2]


def existing_of(entry: Mapping[str, Any]) -> float:
    return next((size for key, size in entry.items() if key.startswith("existing_")), 0.0)


def is_built(producer: Mapping[str, Any]) -> bool:
    return size_of(producer)[0] > 0


def size(producer: Mapping[str, Any]) -> str:
    amount, unit = size_of(producer)
    return f"{amount:,.{0 if amount >= 10 else 1}f} {unit}" if amount else absence(producer)


def absence(producer: Mapping[str, Any]) -> str:
    return "closed" if producer.get("existing_kw") else "not built"


def label(name: str, producer: Mapping[str, Any]) -> str:
    return f"{printable(producer['name'])} ({name})" if "name" in producer else name


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    justified = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return ["  " + "   ".join(cells).rstrip() for cells in justified]


def summary_text(result: Answer) -> str:
    settings = result.summary["settings"]["economics"]
    cap = settings["co2_cap_kg_per_kwh"]
    terms = f"CO2 at {settings['co2_price_eur_per_kg']:g} €/kg" + ("" if cap is None else f", capped at {cap:g} kg/kWh")
    terms = f"with {terms}" if "stages" not in result.summary else f"in {counted(len(result.stages), 'stage')}"
    searched = result.summary.get("search", {}).get("enabled")
    what = "simulated" if result.status == "simulated" else "the best design found" if searched else "a local optimum"
    headline = [
        f"{result.name}: {what}, verified, {terms}",
        f"{money(result.total_cost_eur)} over {settings['horizon_years']} years, "
        f"{result.lcoh_eur_per_kwh:.4f} €/kWh, {result.co2_kg_per_kwh:.4f} kg CO2/kWh",
    ]
    parts = (
        headline,
        _stages(result.stages) if "stages" in result.summary else _producers(result),
        _upgrades(result) if result.upgrades is not None else [],
        _periods(with_dated_periods(result)),
        _accounts(result) if result.accounts is not None else [],
        [*today_lines(result.today), *_payback(result.summary)] if "today" in result.summary else [],
        [*_storages(result.summary), *_remarks(result), *_improvements(result), *_search(result)],
    )
    return "\n\n".join("\n".join(map(printable, lines)) for lines in parts if lines)


def _producers(result: Answer) -> list[str]:
    rows = [("producer", "size", "of the heat", "investment")]
    for name, producer in result.summary["producers"].items():
        existing = f" ({producer['existing_kw']:,.0f} exist)" if producer["existing_kw"] else ""
        figures = f"{100 * producer['heat_share']:.1f} %", money(producer["investment_eur"])
        rows.append((label(name, producer), size(producer) + existing, *(figures if is_built(producer) else ("", ""))))
    return aligned(rows + [(name, size, "", money(eur)) for name, size, eur in other_assets(result)])


def _stages(stages: Sequence[Mapping[str, Any]]) -> list[str]:
    def cell(own: Size) -> str:
        change = f" ({own.added - own.closed:+,.0f})" if own.added or own.closed else ""
        return (f"{own.size:,.0f} {own.unit}" if own.size else "none") + change

    sizes = list(map(sizes_in, stages))
    rows = [["stage", *(f"{own['year']} to {own['last_year']}" for own in stages)]]
    rows += [
        [label(name, stages[0]["producers"].get(name, {})), *(cell(own[name]) for own in sizes)] for name in sizes[0]
    ]
    for key, (title, form) in _OF_A_STAGE.items():
        if any(own.get(key) is not None for own in stages):
            rows.append([title, *("" if own.get(key) is None else form(own[key]) for own in stages)])
    return aligned(rows)


def _upgrades(result: Answer) -> list[str]:
    work, own = jobs(result.upgrades), result.summary["upgrades"]
    if not work:
        return ["No upgrade is chosen." if is_unfinished(result.summary) else "None of the upgrades on offer pays."]
    rows = [(f"{job.id}: {job.what}", job.before, job.after, money(job.cost_eur)) for job in work]
    if len(rest := work[MOST_JOBS:]) > 1:
        rows[MOST_JOBS:] = [(f"and {len(rest)} more", "", "", money(sum(job.cost_eur for job in rest)))]
    lines = aligned([("upgrade", "from", "to", "cost"), *rows])
    if not own.get("without"):
        return [*lines, *filter(None, [own.get("why_no_comparison")])]
    changes = [f"{-drop_k:+.1f} K in {t}" for t, _, _, drop_k in supplies_c(own) if round(drop_k, 1)]
    saving = f"After their cost of {money(own['upgrades_eur'])}, the upgrades save {money(own['saving_eur'])}."
    return [*lines, saving, f"The supply changes by {listed(changes)}." if changes else "The supply stays as it is."]


def other_assets(result: Answer) -> Iterator[tuple[str, str, float]]:
    """The name, the size and the investment of whatever has a size and is no producer."""
    others = {name: own for name, own in entries_of(result).items() if name not in result.summary["producers"]}
    return ((name, size(own), own["investment_eur"]) for name, own in others.items())


def entries_of(result: Answer) -> dict[str, Mapping[str, Any]]:
    """The summary's entries for the producers, and for any other assets."""
    others = {name: own for table in result.other_tables for name, own in result.summary.get(table, {}).items()}
    return result.summary["producers"] | others


def is_unfinished(summary: Mapping[str, Any]) -> bool:
    """Whether the search left something untried, so that what it did not choose might yet pay."""
    search = summary.get("search", {})
    return bool(search.get("cut_short") or search.get("failed_starts") or not search.get("enabled"))


def passed_over(result: Answer) -> list[str]:
    """What was on offer and is not chosen: ids, and the account of the upgrades."""
    unbuilt = [name for name, own in entries_of(result).items() if not (is_paid_for(own) or existing_of(own))]
    return unbuilt + ([ACCOUNT] if result.upgrades is not None and result.upgrades.empty else [])


def is_paid_for(entry: Mapping[str, Any]) -> bool:
    """Whether it is built, or was so in an earlier stage."""
    return is_built(entry) or bool(cost_eur(entry))


def accounts_of(result: Answer) -> dict[str, Mapping[str, Any]]:
    upgrades = {ACCOUNT: result.summary[ACCOUNT]} if result.cost_split.get("upgrades_eur") else {}
    return {name: own for name, own in entries_of(result).items() if is_paid_for(own)} | upgrades


def _accounts(result: Answer) -> list[str]:
    def cells(line: Line) -> list[str]:
        figures = ("" if x is None else f"{round(x, line.decimals) + 0.0:,.{line.decimals}f}" for x in line.figures)
        return [f"  {line.label.replace('₂', '2')}", *figures]

    accounts, years = accounts_of(result), result.settings["economics"]["horizon_years"]
    rows = [
        ["a mean year" if "stages" in result.summary else "each year", *accounts, "all"],
        *map(cells, yearly_lines(accounts)),
    ]
    rows += [[f"€ over {years} years, discounted", *[""] * (len(accounts) + 1)], *map(cells, cost_lines(accounts))]
    return aligned(rows)


def net_discharge_kw(result: Answer) -> dict[str, pd.Series]:
    """By period, for each storage that is used. It is negative where more is charged than discharged."""
    if (table := result.other_tables.get("storages")) is None:
        return {}
    net_kw = (table["discharge_kw"] - table["charge_kw"]).set_axis(table["period"])
    by_storage = net_kw.groupby(table["storage"].to_numpy(), sort=False)
    return {name: own[result.periods["period"]] for name, own in by_storage if own.round().any()}


def _periods(result: Answer) -> list[str]:
    built = [name for name, producer in result.summary["producers"].items() if is_paid_for(producer)]
    units = result.producers.set_index(["period", "producer"])
    storages_kw = net_discharge_kw(result)
    rows = [("period", "demand", "supply/return", "lift", *built, *storages_kw)]
    for period in (shown := _shown(result.periods)).itertuples():
        duties = (units.loc[period.period, name] for name in built)
        rows.append(
            (
                period.period,
                f"{period.demand_kw:,.0f} kW",
                "" if pd.isna(period.supply_c) else f"{period.supply_c:.0f}/{period.return_c:.0f} °C",
                f"{period.lift_bar:.1f} bar",
                *(f"{duty.heat_kw:,.0f} kW at {duty.supply_c:.0f} °C" if duty.flow_kg_s else "off" for duty in duties),
                *(f"{round(own_kw[period.period]):+,} kW" for own_kw in storages_kw.values()),
            )
        )
    more = len(result.periods) - len(shown)
    return aligned(rows) + ([f"  and {counted(more, 'more period')}"] if more else [])


def _shown(periods: pd.DataFrame) -> pd.DataFrame:
    """The first of each stage."""
    return (periods.groupby("stage") if "stage" in periods else periods).head(MOST_PERIODS)


def today_lines(today: Mapping[str, Any]) -> list[str]:
    rows = [("", "total cost", "CO2 a year")]
    for key, title in _TODAY_LABELS.items():
        run = today[key]
        figures = (money(run["total_cost_eur"]), f"{run['annual_co2_t']:,.0f} t") if run else ("no figure", "")
        rows.append((title, *figures))
    return aligned(rows)


def _payback(summary: Mapping[str, Any]) -> list[str]:
    years, discounted, rate = map(summary.get, ("payback_years", "discounted_payback_years", "internal_rate_of_return"))
    sentences = []
    if years:
        with_interest = f", or {discounted:.1f} with interest" if discounted else ""
        sentences.append(f"It pays back in {years:.1f} years{with_interest}.")
    if rate is not None:
        sentences.append(f"Its internal rate of return is {100 * rate:.1f} %.")
    return [f"  {sentence}" for sentence in (*sentences, *summary.get("payback_notes", ()))]


def _storages(summary: Mapping[str, Any]) -> Iterator[str]:
    built = {name: own for name, own in summary.get("storages", {}).items() if own["volume_m3"]}
    for name, own in built.items():
        held = f"{own['capacity_kwh'] / 1e3:,.1f} MWh at {own['hot_c']:.0f} °C"
        yield f"{label(name, own)} holds up to {held}, and gives {own['annual_discharge_mwh']:,.1f} MWh a year."
    if built and (bare := summary.get("without_storage")):
        gain = f"{'saves' if bare['saving_eur'] >= 0 else 'adds'} {money(abs(bare['saving_eur']))}"
        yield f"Storage {gain} against none, if the whole year's prices and weather are known in advance."


def _remarks(result: Answer) -> list[str]:
    lines = []
    if (abatement := result.summary.get("marginal_abatement_cost_eur_per_t")) is not None:
        lines.append(
            f"The last tonne of CO2 avoided costs {abatement:,.0f} €." if abatement else "The cap does not bind."
        )
    if "renewable_share" in result.summary:
        lines.append(f"{100 * result.renewable_share:.1f} % of the heat is renewable.")
    for key, eur_per_kwh in result.summary.get("limit_prices_eur_per_kwh", {}).items():
        if eur_per_kwh:
            lines.append(f"{key} binds: one more MWh of room would save {1e3 * eur_per_kwh:,.2f} €.")
    for other in result.summary.get("alternatives", ()):
        plants = [own["producers"] for own in other.get("stages", [other])]
        sizes = ", ".join(f"{name} {' → '.join(size(own[name]) for own in plants)}" for name in other["producers"])
        lines.append(
            f"Close: {sizes}, at {100 * other['extra_cost_share']:+.2f} % and {other['co2_kg_per_kwh']:.4f} kg/kWh"
        )
    is_flattened = "duration_curve_error" in result.summary and result.hours is None
    if is_flattened and (count := result.settings["time"]["periods"]) < ENOUGH_PERIODS:
        lines.append(f"{count} periods flatten the year. Check the sizes with --set time.periods={ENOUGH_PERIODS}.")
    return lines


def _improvements(result: Answer) -> list[str]:
    ranking = result.summary.get("improvements", {})
    return [
        f"At {kind} {best[kind]}, {ranking['measures'][best['measure']]} would save "
        f"{'' if 'first_order_eur' in best else 'about '}{money(best['saving_eur'])}."
        for kind, key in (("consumer", "substations"), ("pipe", "pipes"))
        for best in ranking.get(key, ())[:1]
    ]


def _search(result: Answer) -> list[str]:
    search = result.summary.get("search")
    if search is None:
        return []
    rounded = [ROUNDED] if search.get("choices") else []
    if not search["enabled"]:
        return ["This is one local solve. The search may find a cheaper design.", *rounded]
    failed = search["local_solves"] - search["converged"]
    solves = counted(search["local_solves"], "local solve") + (f", of which {failed} failed" if failed else "")
    ranked = f"{search['screened']} designs ranked, " if search["screened"] else ""
    counts = f"{ranked}{search['starts']} tried, {solves}"
    doubted = passed_over(result) if is_unfinished(result.summary) else []
    doubts = [f"The search is unfinished, so these may yet pay: {listed(doubted)}."] if doubted else []
    return [f"Searched: {counts}. This proves no global optimum.", *doubts, *rounded]
