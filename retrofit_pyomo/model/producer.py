"""What all producers share: each heats water from its node's return side, and pumps it into the supply side."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Self

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.core.base.var import VarData

from retrofit_pyomo.case import costs, sizes
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.component import TYPICAL_K, Asset, Figures, Off, PeriodTables, Stream
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import asset_named, components
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.stages import stage_before, stage_of, stages_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.water import heat_kw, pump_kw
from retrofit_pyomo.words import counted, money

BINDING_SHARE = 1e-4
BINDING_K = 0.01
IDLE_KW_K = 1e-4  # leaves the solver an interior in the limits that bind only on a unit that runs


class Producer(Asset):
    table, is_plant = "producers", True

    @classmethod
    def sized_by(cls, model: pyo.ConcreteModel, case: Case, size_key: str) -> list[Self]:
        """The case's producers whose size has this name, which becomes a variable of the model."""
        names = [name for name in case.producers if case.technology(name).size_key == size_key]
        model.add_component(size_key, pyo.Var(names))
        for name, size in model.component(size_key).items():
            least, largest = sizes.size_range(case, name)
            size.setlb(min(least, case.producers[name].existing_kw))
            if least == largest:
                size.fix(least)
            elif math.isfinite(largest):
                size.setub(largest)
        return [cls(case, name) for name in names]

    @abstractmethod
    def declare_equations(self, period: pyo.Block, unit: pyo.Block, return_c: pyo.Var) -> None:
        """For a period in which it can run: what ties its heat, flow and temperature, and the expression `input_kw`."""

    @abstractmethod
    def efficiency(self, period: pyo.Block) -> float: ...

    @abstractmethod
    def most_kw(self, period: pyo.Block) -> float:
        """The heat that it could give, at the size that the model holds."""

    def curtailed_kw(self, period: pyo.Block) -> float:
        return 0.0

    def hottest_c(self, period: pyo.Block) -> float:
        unit = period.producers[self.name]
        highest_c = value_range(unit.supply_c)[1]
        return -np.inf if value_range(unit.flow_kg_s)[1] == 0 else np.inf if highest_c is None else highest_c

    @property
    def position(self) -> int:
        return 1 + list(self.case.producers).index(self.name)

    def size(self, model: pyo.ConcreteModel) -> pyo.Var:
        return model.component(self.case.technology(self.name).size_key)[self.name]

    def parts(self, model: pyo.ConcreteModel) -> sizes.Parts:
        """With the variables of `components/building.py`, where it has them."""
        size, existing_kw = self.size(model), self.case.producers[self.name].existing_kw
        if (before := stage_before(model)) is not None:
            return self._parts_after(asset_named(before, self.name).parts(before), model)
        if self.name in getattr(model, "is_kept", ()):
            new_kw = model.new_kw[self.name]
            return sizes.Parts(size - new_kw, new_kw, model.is_kept[self.name], model.is_built[self.name])
        if self.name in getattr(model, "is_built", ()):
            return sizes.Parts(existing_kw, size - existing_kw, float(existing_kw > 0), model.is_built[self.name])
        least, largest = sizes.size_range(self.case, self.name)
        if least == largest and has_building_keys(self.case, self.name):
            return sizes.parts_of(self.case, self.name, least)._replace(new=size - min(least, existing_kw))
        return sizes.parts_of(self.case, self.name, size)

    def _parts_after(self, was: sizes.Parts, model: pyo.ConcreteModel) -> sizes.Parts:
        name, earlier = self.name, was.earlier + was.new
        new, is_built = self.added(self.size(model)), dict(getattr(model, "is_built", {}).items()).get(name, 0.0)
        if name in getattr(model, "is_kept", ()):
            return sizes.Parts(self.size(model) - earlier - new, new, model.is_kept[name], is_built, earlier)
        return sizes.Parts(was.kept, new, was.is_kept, is_built, earlier)

    def may_shrink(self) -> bool:
        return sizes.may_close(self.case, self.name)

    def available_size(self, period: pyo.Block) -> Quantity:
        return period.given.available_share[self.name] * self.size(stage_of(period))

    def declare_variables(self, period: pyo.Block) -> None:
        if period.component("producers") is None:
            period.producers = pyo.Block(list(self.case.producers))
        unit = period.producers[self.name]
        unit.flow_kg_s = pyo.Var(bounds=(0, None))
        unit.supply_c = pyo.Var()
        unit.heat_kw = pyo.Var()

    def declare_constraints(self, period: pyo.Block) -> None:
        unit, node = period.producers[self.name], period.layout.site_of.get(self.name)
        if node is None:  # with no sun or nobody to serve it keeps its names, so a sum over periods needs no exception
            unit.flow_kg_s.fix(0.0)
            unit.heat_kw.fix(0.0)
            unit.input_kw, unit.pump_kw = pyo.Expression(expr=0.0), pyo.Expression(expr=0.0)
        else:
            self.declare_equations(period, unit, period.nodes.return_c[node])
            unit.forward = pyo.Constraint(expr=unit.heat_kw >= 0, doc="A producer gives heat and takes none.")
            pumping_kw = pump_kw(unit.flow_kg_s, period.nodes.dp_bar[node], self.case.settings.network.pump_efficiency)
            unit.pump_kw = pyo.Expression(expr=pumping_kw, doc="Electricity for the network's pump.")
        unit.own_rows = list(unit.component_objects(pyo.Constraint))  # a user may add others
        if node and not period.layout.available_share[self.name]:  # a capacity of zero would leave the solver no room
            unit.flow_kg_s.fix(0.0)
            unit.heat_kw.fix(0.0)
            unit.supply_c.fix(self.case.producers[self.name].min_supply_c)
            for row in unit.own_rows:
                row.deactivate()

    def flows(self, period: pyo.Block) -> Iterator[tuple[str, Quantity]]:
        return ((stream.node, stream.flow_kg_s) for stream in self.supply_streams(period))

    def supply_streams(self, period: pyo.Block) -> Iterator[Stream]:
        if node := period.layout.site_of.get(self.name):
            yield Stream(node, period.producers[self.name].flow_kg_s, period.producers[self.name].supply_c)

    def size_cost_eur(self, size: Quantity) -> Quantity:
        return sizes.size_cost_eur(
            self.case, self.name, self.parts(stage_of(size)) if isinstance(size, VarData) else size
        )

    def payments(self, size: float) -> Iterator[costs.Payment]:
        return sizes.size_payments(self.case, self.name, size)

    def running_cost(self, period: pyo.Block) -> costs.RunningCost:
        if self.name not in period.layout.site_of:
            return costs.RunningCost()
        unit, weather = period.producers[self.name], period.given.weather
        return costs.producer_cost(self.case, weather, self.name, unit.heat_kw, unit.input_kw, unit.pump_kw)

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        if self.name in period.layout.site_of and period.layout.available_share[self.name]:
            unit, i = period.producers[self.name], list(period.layout.site_of).index(self.name)
            yield [unit.flow_kg_s, unit.supply_c, unit.heat_kw], [state.feed_kg_s[i], state.feed_c[i], state.heat_kw[i]]

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        """Those of its whole network, since its own share may become anything."""
        layout, unit = period.layout, period.producers[self.name]
        if node := layout.site_of.get(self.name):
            network = layout.network_of[node]
            peers = np.isin(list(layout.site_of), layout.networks[network])
            load_kw = max(layout.consumers_in(network)["demand_kw"].sum(), state.heat_kw[peers].sum())
            yield [unit.flow_kg_s, unit.supply_c], [state.feed_kg_s[peers].sum(), TYPICAL_K]
            yield [unit.heat_kw, *unit.own_rows], load_kw

    def off(self, period: pyo.Block) -> Off | None:
        unit = period.producers[self.name]
        if any((value_range(amount)[0] or 0) > 0 for amount in (unit.flow_kg_s, unit.heat_kw)):
            return None  # the user asks that it should run
        return Off([unit.flow_kg_s, unit.heat_kw], [unit.supply_c], unit.own_rows)

    def is_idle(self, period: pyo.Block, is_built: bool, is_trace: Callable[[pyo.Var], bool]) -> bool:
        return is_trace(period.producers[self.name].heat_kw)

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        unit, node = period.producers[self.name], tables["nodes"].loc[self.case.producers[self.name].node]
        runs = unit.flow_kg_s.value != 0
        row = {
            "heat_kw": unit.heat_kw.value if runs else 0.0,
            "flow_kg_s": unit.flow_kg_s.value if runs else 0.0,
            "supply_c": unit.supply_c.value if runs else np.nan,
            "return_c": node["return_c"] if runs else np.nan,
            "lift_bar": node["dp_bar"],
            "efficiency": self.efficiency(period) if runs else np.nan,
            "input_kw": pyo.value(unit.input_kw) if runs else 0.0,
            "pump_kw": pyo.value(unit.pump_kw) if runs else 0.0,
            "curtailed_kw": self.curtailed_kw(period),
        }
        row["power_kw"] = self.case.technology(self.name).power_efficiency * row["input_kw"]
        return pd.DataFrame([list(row.values())], [self.name], list(row), dtype=float)

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        name, new_size = self.name, pyo.value(self.parts(model).new)
        if new_size > sizes.SMALLEST_PRICED_SIZE and (warning := self.case.technology(name).size_warning(new_size)):
            yield f"{name}: {warning}."
        if new_size > sizes.SMALLEST_PRICED_SIZE and (lost_years := costs.lost_subsidy_years(self.case, name)):
            yield (
                f"What is added to {name} misses {counted(lost_years, 'year')} of the subsidy on its heat. "
                "To count subsidy_years from this stage, offer it as a producer with that available_year."
            )
        idle = [*takewhile(self._is_of_no_use, reversed(stages_of(model.model())))]  # from some stage to the end
        cost_eur = sum(pyo.value(asset_named(stage, name).size_cost_eur(self.size(stage))) for stage in idle)
        if idle[-1:] == [model] and sizes.size_range(self.case, name)[0] > 0 and cost_eur >= 1:
            is_free = self.case.producers[name].capacity_kw is None and name in self.case.dispatchable
            remedy = "give it keep = false" if is_free else f"set producers.{name}=none"
            yield (
                f"{name} never runs, but is still paid for. Closing it would save {money(cost_eur)}. "
                f"To do so, {remedy}."
            )

    def never_runs(self, model: pyo.ConcreteModel) -> bool:
        flows = [period.producers[self.name].flow_kg_s for period in model.period.values()]
        return not any(flow.value for flow in flows) and not all(flow.fixed for flow in flows)

    def _is_of_no_use(self, model: pyo.ConcreteModel) -> bool:
        return self.never_runs(model) and not self._holds_reserve(model)

    def _holds_reserve(self, model: pyo.ConcreteModel) -> bool:
        """Whether a limit would be broken without its size."""
        size, kept = self.size(model), self.size(model).value
        size.set_value(0.0, skip_validation=True)
        rows = [row for limit in model.limits if limit.of_plant for row in limit.rows.values() if row.active]
        is_needed = any(row.slack() * model.scaling_factor.get(row, 1.0) < -BINDING_SHARE for row in rows)
        size.set_value(kept, skip_validation=True)
        return is_needed


def has_building_keys(case: Case, name: str) -> bool:
    keys = case.producers[name]
    return bool(keys.min_capacity_kw or keys.fixed_investment_eur or not keys.keep)


def producers(block: pyo.Block) -> list[Producer]:
    return [component for component in components(block) if isinstance(component, Producer)]


def heating(unit: pyo.Block, inlet_c: Quantity) -> pyo.Constraint:
    return pyo.Constraint(
        expr=unit.heat_kw == heat_kw(unit.flow_kg_s, unit.supply_c, inlet_c),
        doc="The heat lifts the flow from the return temperature to the producer's own.",
    )
