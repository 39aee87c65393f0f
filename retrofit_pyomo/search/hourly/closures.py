"""Which old units stay is for the periods to say. In the hours, each such choice would cost several long solves."""

from retrofit_pyomo.model.edits import edit_names
from retrofit_pyomo.model.growth import steps
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.search.choices import Choices
from retrofit_pyomo.search.local import LocalSolver


def with_closures_held(local: LocalSolver, design: Point) -> Bounds:
    """The solver's bounds, with each unit that may be closed kept or closed as in this design of the periods.

    They stay free where the periods know too little: in an edited model, or where a storage may serve the peak.
    """
    model, nlp = local.model, local.nlp
    closable = {name for name, keys in model.case.producers.items() if not keys.keep}
    if not closable or edit_names(model) or model.case.settings.peak.storage_hours:
        return local.bounds
    bounds = Choices(local).as_at(design, lambda choice: choice.period is None and choice.variable.index() in closable)
    closed = [step.size for step in steps(model) if step.asset.name in closable and not nlp.value(design, step.size)]
    return bounds.holding(nlp.columns(closed), 0.0)
