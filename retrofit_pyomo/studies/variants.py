"""A case's named variants side by side, and each one's plant run in all the others."""

from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.variants import VARIANT
from retrofit_pyomo.case.variants import variant_cases
from retrofit_pyomo.errors import RetrofitError, SolverError, UsageError
from retrofit_pyomo.files.tables import write_csv
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.report.variants import regret_text, variants_report
from retrofit_pyomo.results.regret import HOLDS, Regret
from retrofit_pyomo.studies.held_plant import Outcome, Plant, run_held
from retrofit_pyomo.studies.points import Edit, StudyPoint
from retrofit_pyomo.studies.runner import Runner
from retrofit_pyomo.studies.study import Study
from retrofit_pyomo.words import counted

NOTABLE_SHARE = 1e-3
_NO_VARIANTS = """This case has no variants. Add some to case.toml, such as:

[[variants]]
name = "dear gas"
set = { "carriers.gas.price_eur_per_kwh" = 0.09 }"""


@dataclass(frozen=True, eq=False, repr=False)
class Variants(Study):
    """What `variants` returns: a `Study` with a point for each variant, and the regret of each design."""

    _regret: Regret
    _changes: dict[str, dict[str, Any]]

    _table_file = "variants.csv"

    @property
    def regret(self) -> pd.DataFrame:
        """A row for each design in each variant. A design has the name of the variant that it was made for."""
        return self._regret.table

    @property
    def least_regret(self) -> str | None:
        """The design whose worst regret is least. None if no design has a cost in every variant."""
        return self._regret.safest

    @property
    def warnings(self) -> list[str]:
        table = self.regret
        own = table[table["design"] == table["variant"]]
        beaten = own["variant"][own["regret_eur"] > NOTABLE_SHARE * own["total_cost_eur"].abs()]
        failed = table[table["status"] == SolverError.status]
        return [
            *super().warnings,
            *(
                f"In {name}, another variant's plant is cheaper than the design that the search found."
                for name in beaten
            ),
            *(f"The solver failed on the design for {row.design} in {row.variant}." for row in failed.itertuples()),
        ]

    @property
    def exit_code(self) -> int:
        return SolverError.exit_code if (self.regret["status"] == SolverError.status).any() else super().exit_code

    def __str__(self) -> str:
        return "\n\n".join(filter(None, [super().__str__(), regret_text(self._regret)]))

    @property
    def _count(self) -> str:
        return f"{len(self._regret.names)} of {counted(len(self._points), 'variant')} have a design"

    def _report(self, name: str, points: list[dict[str, Any]]) -> str:
        plants = {point.values[VARIANT]: point.result for point in self._points if point.result}
        return variants_report(name, points, plants, self._changes, self._regret)

    def _write_tables(self, folder: Path) -> None:
        super()._write_tables(folder)
        write_csv(self.regret, folder / "regret.csv")


def variants(
    case: Case,
    *,
    solver: Any = "ipopt",
    search: bool = True,
    time_limit_s: float | None = None,
    edit: Edit | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    out: Path | str | None = None,
    point_reports: bool = False,
    progress: Progress | None = None,
) -> Variants:
    """Solves the case and each of its `[[variants]]`, then runs the first plant of each in all the others.

    Args:
        case: From `load_case`.
        solver, search, time_limit_s, edit, workers, scheduler, out, point_reports, progress: As for `sweep`.
    """
    with Runner(case, solver, search, time_limit_s, edit, workers, scheduler, out, progress) as runner:
        if not case.settings.variants:
            raise UsageError(_NO_VARIANTS)
        cases = variant_cases(case)
        points = runner.solve([{VARIANT: name} for name in cases], "variants")
        regret = _regret(runner, points, list(cases.values()))
    study = Variants(case.name, points, regret, {variant.name: variant.set for variant in case.settings.variants})
    if out is not None:
        study._write(out, point_reports, points_are_there=True)
    return study


def _regret(runner: Runner, points: list[StudyPoint], cases: list[Case]) -> Regret:
    """A variant with no design of its own is left out: no plant would serve it."""
    results = {point.values[VARIANT]: point.result for point in points if point.result}
    plants = {name: Plant.of(result) for name, result in results.items()}
    outcomes = {(name, name): Outcome(HOLDS, own.total_cost_eur, own.annual_co2_t) for name, own in results.items()}
    pairs = list(product(results, repeat=2))
    waiting = [pair for pair in pairs if pair not in outcomes]
    jobs = [(plants[design], plants[variant], variant) for design, variant in waiting]
    for index, answer in runner.run(run_held, jobs, cases):
        is_error = isinstance(answer, RetrofitError)
        outcomes[waiting[index]] = Outcome(answer.status, note=" ".join(str(answer).split())) if is_error else answer
        runner.tell(f"{len(outcomes) - len(results)} of {len(waiting)} plants run in another variant")
    rows = [(*pair, *asdict(outcomes[pair]).values()) for pair in pairs]
    return Regret(pd.DataFrame(rows, columns=["design", "variant", *asdict(Outcome(HOLDS))]))
