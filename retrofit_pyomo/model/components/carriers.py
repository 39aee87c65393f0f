"""What holds for the carriers over the whole year: their highest draw, their supply, and the renewable share."""

import math

import pyomo.core as pyo

from retrofit_pyomo.case.carrier_use import Use, Uses, carriers_with, draw_kw, lacking_share
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.component import Component, Figures, Limit, Miss
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.stages import stage_of, yearly
from retrofit_pyomo.physics.maths import Quantity


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    charged = [name for name, eur in carriers_with(case, "capacity_charge_eur_per_kw_year").items() if eur]
    model.highest_draw_kw = pyo.Var(charged, bounds=(0, None), initialize=case.peak_load_kw)
    model.scaling_factor.update((draw, 1 / case.peak_load_kw) for draw in model.highest_draw_kw.values())
    return [Carriers(case)]


class Carriers(Component):
    @property
    def position(self) -> int:
        return 1 + len(self.case.producers)  # after them, since it adds up their input

    def declare_constraints(self, period: pyo.Block) -> None:
        if len(highest_kw := stage_of(period).highest_draw_kw) and period.index() not in self.case.planned_periods:

            @period.Constraint(list(highest_kw), doc="A carrier's capacity charge is paid on its highest draw.")
            def draw(b: pyo.Block, carrier: str) -> Quantity:
                return b.layout.simultaneity * draw_kw(self.case, carrier, _uses(b)) <= highest_kw[carrier]

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        case, limits = self.case, []
        if case.shadow_prices:  # they stand in for these rows
            return
        if most_mwh := carriers_with(case, "max_mwh_per_year"):

            @model.Constraint(list(most_mwh), doc="A carrier's use in a year is within its supply, in MWh.")
            def yearly_supply(m: pyo.ConcreteModel, carrier: str) -> Quantity:
                return yearly(m, lambda period: draw_kw(case, carrier, _uses(period)) / 1e3) <= most_mwh[carrier]

            limits.append(Limit(model.yearly_supply, 500.0, _too_little_supply, of_plant=True))

        if case.settings.economics.min_renewable_share:

            def lacking_mw(period: pyo.Block) -> Quantity:
                return sum(lacking_share(case, k) / 1e3 * use.heat_kw for k, use in _uses(period).items())

            model.renewable_share = pyo.Constraint(
                expr=yearly(model, lacking_mw) <= 0, doc="The year's renewable heat reaches the required share, in MWh."
            )
            limits.append(Limit(model.renewable_share, 200.0, _too_little_renewable, of_plant=True))
        model.limits += limits
        model.scaling_factor.update((row, 1e3 / case.annual_heat_kwh) for own in limits for row in own.rows.values())

    def yearly_cost_eur(self, model: pyo.ConcreteModel) -> Quantity:
        carriers = self.case.settings.carriers
        return sum(carriers[name].capacity_charge_eur_per_kw_year * kw for name, kw in model.highest_draw_kw.items())

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        yield getattr(period, "draw", {}).values(), self.case.peak_load_kw


def _uses(period: pyo.Block) -> Uses:
    return {name: Use(*map(unit.component, Use._fields)) for name, unit in period.producers.items()}


def _too_little_supply(model: pyo.Block, misses: list[Miss]) -> str:
    needs = (
        f"{row.ub + amount:,.1f} MWh of {row.index()}, and its max_mwh_per_year is {row.ub:,g}"
        for row, amount in misses
    )
    return f"The year needs {'; and '.join(needs)}. Raise that, or offer more capacity on another carrier."


def _too_little_renewable(model: pyo.Block, misses: list[Miss]) -> str:
    least = model.case.settings.economics.min_renewable_share
    heat_mwh = pyo.value(yearly(model, lambda period: sum(unit.heat_kw for unit in period.producers.values()))) / 1e3
    reached = max(math.floor(1e4 * (least - misses[0].amount / heat_mwh) + 0.01) / 1e4, 0.0)
    return (
        f"economics.min_renewable_share is {least:g}, and the most that we could reach is {reached:g}. Ask for less, "
        "or allow more heat from the sun or from a carrier with a renewable_share."
    )
