"""The catalogue, as text and as a page with its price curves."""

import textwrap
from collections.abc import Iterator, Mapping

import numpy as np

from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, axis, chart
from retrofit_pyomo.report.colours import PALETTE
from retrofit_pyomo.report.page import render
from retrofit_pyomo.report.wording import number
from retrofit_pyomo.technologies import BUILT_IN
from retrofit_pyomo.technologies.catalogue import PIPE_EUR_PER_M, PIPE_SOURCE, PRODUCERS, STORAGES
from retrofit_pyomo.technologies.described import DescribedHeater
from retrofit_pyomo.technologies.prices import PRICE_YEAR, Entry

_WIDTH = 100
_POINTS = 60
_PRODUCERS = {name: technology.entry for name, technology in PRODUCERS.items() if technology.entry}
_HEATERS = {name: technology for name, technology in PRODUCERS.items() if isinstance(technology, DescribedHeater)}
_PAPERS = [name for name in BUILT_IN if name not in PRODUCERS]


def catalogue_text() -> str:
    lines = [
        f"The catalogue, in euros of {PRICE_YEAR}. These are typical figures for a first study, and no offers.",
        "Give a name as a producer's technology. To change its source_c, carnot_share or quotes, put them",
        'in a table such as [technologies.my_pump], with based_on = "water_heat_pump".',
    ]
    for heading, entries in {"Producers": _PRODUCERS, "Storages": STORAGES}.items():
        lines += ["", heading]
        for name, entry in entries.items():
            lines += ["", f"  {name}: {entry.title}", *_wrapped(_facts(name, entry))]
    prices = ", ".join(f"DN{dn}\u00a0{eur:,}" for dn, eur in PIPE_EUR_PER_M.items())
    lines += [
        "",
        'Pipes (upgrades.pipe_prices = "catalogue")',
        "",
        *_wrapped({"€/m of trench": prices, "Source": PIPE_SOURCE}),
    ]
    lines += ["", "The technologies of Sollich et al. keep the paper's figures, with no maintenance:"]
    return "\n".join([*lines, f"  {', '.join(_PAPERS)}"]).replace("\u00a0", " ")


def catalogue_report() -> str:
    pumps = {name: _PRODUCERS[name] for name, heater in _HEATERS.items() if heater.conversion.needs_source}
    burners = {name: _PRODUCERS[name] for name in _HEATERS if name not in pumps}
    fields = {name: entry for name, entry in _PRODUCERS.items() if name not in _HEATERS}
    groups = {"Heat pumps": pumps, "Boilers and engines": burners, "Solar": fields, "Storages": STORAGES}
    return render(
        "catalogue.html",
        name="retrofit",
        price_year=PRICE_YEAR,
        papers=_PAPERS,
        groups={
            heading: (_price_chart(entries), {name: (own.title, _facts(name, own)) for name, own in entries.items()})
            for heading, entries in groups.items()
        },
        pipe_chart=_pipe_chart(),
        pipe_prices=PIPE_EUR_PER_M,
        pipe_source=PIPE_SOURCE,
    )


def _facts(name: str, entry: Entry) -> dict[str, str]:
    unit, per_kwh = entry.unit, entry.variable_maintenance_eur_per_kwh
    ends = [number(entry.investment_eur(float(size)) / size, 0) for size in entry.sizes]
    upkeep = f"{entry.fixed_maintenance_eur_per_year:g} €/{unit} a year"
    facts = {
        "Price": f"{' to '.join(dict.fromkeys(ends))} €/{unit}, for {entry.range}",
        "Maintenance": upkeep + (f", and {1e3 * per_kwh:.2f} €/MWh of heat" if per_kwh else ""),
        "Lifetime": f"{entry.lifetime_years:g} years",
    }
    if heater := _HEATERS.get(name):
        limit = f"on {heater.carrier}, up to {heater.max_supply_c:g} °C"
        facts["Runs"] = "; ".join([limit, *heater.operating_facts()])
    return facts | {"Note": entry.remark, "Source": entry.source}


def _wrapped(facts: Mapping[str, str]) -> Iterator[str]:
    for label, words in facts.items():
        yield textwrap.fill(words, _WIDTH, initial_indent=f"    {label:15}", subsequent_indent=" " * 19)


def _price_chart(entries: Mapping[str, Entry]) -> Chart:
    traces, unit = [], next(iter(entries.values())).unit
    for style, (name, entry) in enumerate(entries.items()):
        sizes = np.geomspace(*entry.sizes, _POINTS)
        hover = f"%{{x:,.0f}} {unit}: %{{y:,.0f}} €/{unit}"
        look = {"mode": "lines", "line": charts.dashed(style), "hovertemplate": hover}
        prices = entry.investment_eur(sizes) / sizes
        traces.append(charts.line(name, charts.figures(sizes), prices, PALETTE[style], style, **look))
    ticks = [step * 10**power for power in range(2, 6) for step in (1, 2, 5)]
    ends = np.log10([entry.sizes for entry in entries.values()])
    x = axis(f"Size ({unit})", type="log", tickvals=ticks, tickformat=",", range=[ends.min() - 0.05, ends.max() + 0.05])
    return chart(traces, x, axis(f"Investment (€/{unit})", rangemode="tozero"))


def _pipe_chart() -> Chart:
    trace = charts.line("", PIPE_EUR_PER_M, PIPE_EUR_PER_M.values(), PALETTE[0], hovertemplate="DN%{x}: %{y:,} €/m")
    return chart([trace], axis("Nominal size (DN)"), axis("Investment (€/m)", rangemode="tozero"), showlegend=False)
