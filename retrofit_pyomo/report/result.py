"""The report of one design."""

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.report import accounts, design, operation
from retrofit_pyomo.report.assumptions import assumptions, candidates
from retrofit_pyomo.report.cash_flow import cash_flow_section
from retrofit_pyomo.report.colours import producer_colours
from retrofit_pyomo.report.hours import hours_section
from retrofit_pyomo.report.names import client_warnings, people_names
from retrofit_pyomo.report.network import network_data
from retrofit_pyomo.report.page import render
from retrofit_pyomo.report.plan import plan
from retrofit_pyomo.report.prices import co2_prices, prices
from retrofit_pyomo.report.stages import stages_section
from retrofit_pyomo.report.text import accounts_of, entries_of, is_unfinished, other_assets, passed_over
from retrofit_pyomo.report.upgrades import upgrades_section
from retrofit_pyomo.report.wording import setting
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.stages import with_dated_periods
from retrofit_pyomo.results.verification.verify import CHECKS
from retrofit_pyomo.words import listed

MOST_STEPS, MOST_SOURCES, MOST_CAUTIONS = 7, 4, 4  # so that the first page stays one page


def result_report(result: Answer) -> str:
    """The text of `report.html`."""
    case, summary = result.case, result.summary
    if case is None:
        raise UsageError("A result that was read from a folder has no case to draw. Open the report.html beside it.")
    first = (case.stages or [case])[0]
    producers, entries, owners = summary["producers"], entries_of(result), accounts_of(result)
    colours, names = producer_colours(entries), people_names(entries)
    suppliers = [(name, own) for name, own in design.main_source_first(producers).items() if own["heat_share"]]
    of_the_answer_first = sorted(summary["warnings"], key=lambda warning: warning in case.warnings)
    priced, in_a_row = prices(result), with_dated_periods(result)
    return render(
        "result.html",
        name=case.name,
        case=case,
        summary=summary,
        names=names,
        economics=first.settings.economics,
        simulated=summary["status"] == "simulated",
        colours=colours,
        recommendation=design.headline(summary),
        plan=plan(result),
        passed_over=listed([names.get(name, name) for name in passed_over(result)], most=MOST_SOURCES),
        is_unfinished=is_unfinished(summary),
        most_steps=MOST_STEPS,
        cautions=client_warnings(of_the_answer_first, names)[:MOST_CAUTIONS],
        one_co2_price=len(co2_prices(case)) == 1,
        other_assets=list(other_assets(result)),
        built=design.built(producers),
        costs_eur={name: accounts.cost_eur(own) for name, own in entries.items()},
        accounts=list(owners),
        yearly_lines=accounts.yearly_lines(owners),
        cost_lines=accounts.cost_lines(owners),
        staged=stages_section(result, colours),
        upgrades=upgrades_section(result),
        cash_flow=cash_flow_section(result),
        hours=hours_section(result, colours),
        annuity_years=case.annuity_years,
        periods=operation.period_rows(in_a_row, case),
        has_year=case.year is not None,
        network=network_data(in_a_row, case, colours),
        assumptions=assumptions(first),
        candidates=list(candidates(first)),
        prices=priced,
        sources=list(dict.fromkeys(price.source for _, own in priced for price in own)),
        overrides=[
            setting(key, value) for key, value in summary["overrides"].items() if key not in ("name", "variants")
        ],
        check_names={name: check.title for name, check in CHECKS.items()},
        charts={
            "capacity": design.capacity_chart(producers, colours),
            "share": design.share_chart(producers, colours),
            "sources": design.share_chart(dict(suppliers[:MOST_SOURCES]), colours),
            "cost": design.cost_chart(summary, owners, colours),
            "heat": operation.heat_chart(in_a_row, colours),
            "temperature": operation.temperature_chart(in_a_row, colours),
            "duration": operation.duration_chart(result.by_stage()[0], first),
        },
    )
