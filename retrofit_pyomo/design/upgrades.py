"""A case that offers upgrades is first solved without them: to start from, to fall back on, and to compare with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.errors import CaseError, InfeasibleError, SolverError, reasons_of
from retrofit_pyomo.files.upgraded import case_without_upgrades
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.edits import current_case, edit_names
from retrofit_pyomo.nlp.nlp import Point
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.stages import with_dated_periods
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.upgrades import plain_start, rule_out_dearer_than
from retrofit_pyomo.words import listed


@dataclass(frozen=True, eq=False)
class Plain:
    """The design with no upgrades, or why there is none."""

    model: pyo.ConcreteModel | None = None
    answer: Answer | None = None
    why_none: str = ""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: pyo.ConcreteModel, solve: Callable[[pyo.ConcreteModel], Answer]) -> "Plain":
        if edits := edit_names(model):
            return cls(
                why_none=f"The model was edited ({listed(edits, most=3)}), so it was not solved without upgrades."
            )
        try:
            if (case := case_without_upgrades(current_case(model))) is None:
                return cls(why_none="Without these pipes, some consumers are not reached.")
            plain = build_model(_without_today(case))
            return cls(plain, solve(plain))
        except (CaseError, InfeasibleError) as error:
            first = error.problems[0] if isinstance(error, CaseError) else reasons_of(error)[0]
            return cls(why_none=f"Without upgrades, no design keeps the limits. {first}")
        except SolverError as error:
            why_none = "No design without upgrades was found to compare with, so it is not shown that they pay."
            return cls(why_none=why_none, warnings=(f"{why_none} {error}",))

    def start(self, local: LocalSolver) -> Point | None:
        """This design in the model that offers upgrades. Those that it shows to be out of reach are ruled out there."""
        if self.answer is None:
            return None
        rule_out_dearer_than(local, abs(self.answer.total_cost_eur))
        return plain_start(local, self.model)

    def comparison(self, result: Answer) -> dict[str, Any]:
        """The summary's `upgrades` with what they save, where the case offers any."""
        if result.upgrades is None:
            return {}
        return {"upgrades": result.summary["upgrades"] | self._savings(result, is_changed=len(result.upgrades) > 0)}

    def _savings(self, result: Answer, is_changed: bool) -> dict[str, Any]:
        if self.answer is None:
            return {"without": None, "why_no_comparison": self.why_none}
        other = self.answer if is_changed else result
        periods = (with_dated_periods(own).periods.set_index("period") for own in (other, result))
        before_c, after_c = (own["supply_c"].dropna() for own in periods)
        return {
            "saving_eur": other.total_cost_eur - result.total_cost_eur,
            "saving_co2_t_per_year": other.annual_co2_t - result.annual_co2_t,
            "supply_drop_k": (before_c - after_c).dropna().to_dict(),
            "without": {
                "total_cost_eur": other.total_cost_eur,
                "annual_co2_t": other.annual_co2_t,
                "supply_c": before_c.to_dict(),
            },
        }


def _without_today(case: Case) -> Case:
    return case.with_overrides({"today": None}) if case.settings.today else case
