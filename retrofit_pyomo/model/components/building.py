"""Whether a producer is built at all, and whether one that exists is kept."""

from collections.abc import Iterator
from itertools import product

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizes import least_parts, may_close, parts_of, size_range
from retrofit_pyomo.model.component import Choice, Component, Off
from retrofit_pyomo.model.gather import asset_named
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.producer import Producer, has_building_keys, producers
from retrofit_pyomo.model.stages import stage_before
from retrofit_pyomo.physics.maths import Quantity

ROOM = 100.0  # in typical sizes: "built" needs a largest size, and this one is beyond any use
_ROWS = ("least_built", "most_built", "least_kept", "most_kept", "kept_first")


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    before = stage_before(model)
    cases = [case] if before is None else [before.case, case]
    changing = [name for name in case.producers if len({size for own in cases for size in size_range(own, name)}) > 1]
    names = [name for name in changing if has_building_keys(case, name)]
    if not names:
        return []
    closable = [name for name in names if may_close(case, name)]
    model.is_built = pyo.Var(names, bounds=(0, 1), initialize=2 / ROOM)
    model.is_kept = pyo.Var(closable, bounds=(0, 1), initialize=1.0)
    model.new_kw = pyo.Var(closable if before is None else [], bounds=(0, None), initialize=0.0)
    return [Building(case)]


class Building(Component):
    def declare_year(self, model: pyo.ConcreteModel) -> None:
        case, named = self.case, {producer.name: producer for producer in producers(model)}
        parts, before = {name: named[name].parts(model) for name in model.is_built}, stage_before(model)
        shrinking = [name for name in model.is_kept if least_parts(case, name)[0] < case.producers[name].existing_kw]

        @model.Constraint(list(model.is_built), doc="What is built is at least `min_capacity_kw`.")
        def least_built(m: pyo.ConcreteModel, name: str) -> Quantity:
            return parts[name].new >= least_parts(case, name)[1] * m.is_built[name]

        @model.Constraint(list(model.is_built), doc="What is not built has no size.")
        def most_built(m: pyo.ConcreteModel, name: str) -> Quantity:
            largest = ROOM * named[name].typical_size() + least_parts(case, name)[1]
            return parts[name].new <= largest * m.is_built[name]

        @model.Constraint(
            list(model.is_kept), doc="A unit that is kept has its old size, or its replacement's least size."
        )
        def least_kept(m: pyo.ConcreteModel, name: str) -> Quantity:
            kept_kw, least_kw = parts[name].kept, least_parts(case, name)[0] * m.is_kept[name]
            return kept_kw >= least_kw if name in shrinking else kept_kw == least_kw

        @model.Constraint(shrinking, doc="A unit that is closed has no size.")
        def most_kept(m: pyo.ConcreteModel, name: str) -> Quantity:
            return parts[name].kept <= case.producers[name].existing_kw * m.is_kept[name]

        @model.Constraint(list(model.is_kept), doc="Only a unit that is kept whole is extended.")
        def kept_first(m: pyo.ConcreteModel, name: str) -> Quantity:
            existing_kw = case.producers[name].existing_kw
            standing_kw = existing_kw if before is None else asset_named(before, name).parts(before).kept
            return parts[name].kept >= standing_kw - existing_kw * (1 - m.is_built[name])

        for key in (*_ROWS, "new_kw"):
            for name, item in model.component(key).items():
                model.scaling_factor[item] = 1 / named[name].typical_size()

    def choices(self, model: pyo.ConcreteModel) -> Iterator[Choice]:
        for producer in (producer for producer in producers(model) if producer.name in model.is_built):
            name, size = producer.name, producer.size(model)
            rows, is_first = [model.least_built[name], model.most_built[name]], stage_before(model) is None
            new = size if is_first else model.added[name]
            if name in model.is_kept:
                kept = [group[name] for group in (model.least_kept, model.most_kept) if name in group]
                new = model.new_kw[name] if is_first else new
                off = _closed(model, producer, [size, new], kept) if is_first else Off([], [], [])  # additions stay
                obstacle = f"{name} can be neither kept nor closed. Check what bounds its size, and its least load."
                yield Choice(model.is_kept[name], kept, off, obstacle)
                rows.append(model.kept_first[name])
            if not is_first:
                off = None if value_range(new)[0] else Off([new], [], rows)
            elif existing_kw := self.case.producers[name].existing_kw:
                off = None if (value_range(size)[0] or 0) > existing_kw else Off([new], [], rows)
            else:
                off = _closed(model, producer, [size], rows)
            obstacle = (
                f"{name} is needed, but is too large at its least size. Lower its min_capacity_kw or its least load."
            )
            yield Choice(model.is_built[name], rows, off, obstacle)


def _closed(
    model: pyo.ConcreteModel, producer: Producer, sizes: list[pyo.Var], rows: list[pyo.Constraint]
) -> Off | None:
    offs = producer.offs(model)
    if len(offs) < len(model.period) or value_range(sizes[0])[0]:
        return None
    return Off.joined([Off(sizes, [], rows), *offs])


def set_parts(model: pyo.ConcreteModel) -> None:
    """To what follows from the sizes that the model holds."""
    for producer in (producer for producer in producers(model) if producer.name in getattr(model, "is_built", ())):
        parts = parts_of(model.case, producer.name, producer.size(model).value)
        model.is_built[producer.name] = parts.is_built
        if producer.name in model.is_kept:
            model.is_kept[producer.name], model.new_kw[producer.name] = parts.is_kept, parts.new


def settle_choices(model: pyo.ConcreteModel) -> None:
    """Fixes the parts of each size that is fixed, and drops their rows, which would leave a solver no room."""
    fixed = [producer.name for producer in producers(model) if producer.size(model).fixed]
    set_parts(model)
    for key, name in product((*_ROWS, "is_built", "is_kept", "new_kw"), fixed):
        if name in (group := getattr(model, key, {})):
            group[name].deactivate() if key in _ROWS else group[name].fix()
