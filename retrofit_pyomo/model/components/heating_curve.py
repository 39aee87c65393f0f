"""The heating curve: imposed on every site, or only never hotter on a warmer day."""

from collections.abc import Iterator

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.network import MONOTONE
from retrofit_pyomo.case.warmer_days import colder_and_warmer
from retrofit_pyomo.model.component import TYPICAL_K, Component, Figures, Limit, Miss, PeriodTables
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import plant_streams
from retrofit_pyomo.model.items import equality
from retrofit_pyomo.model.producer import BINDING_K
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.words import brief

PLAY_K = 0.01
PRICE = 100.0  # less for a kelvin than the consumers' limits, so that the curve is blamed first


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    curve = case.settings.network.heating_curve
    return [] if curve is None else [MonotoneCurve(case) if curve == MONOTONE else ImposedCurve(case)]


class ImposedCurve(Component):
    def declare_constraints(self, period: pyo.Block) -> None:
        layout = period.layout
        sites = dict.fromkeys(site for name, site in layout.site_of.items() if name in self.case.dispatchable)

        @period.Constraint(list(sites), doc="A site's mixed supply has the heating curve's temperature.")
        def heating_curve(b: pyo.Block, site: str) -> Quantity:
            # One of several sites may stand idle, and an equation would then say 0 = 0. So it has a trace of play.
            play = PLAY_K * layout.smoothing_kg_s * (len(_sites_of(b, layout.network_of[site])) > 1)
            return -play, _excess(b, [site], b.given.curve_c), play

        stage_of(period).limits.append(Limit(period.heating_curve, PRICE, _off_the_curve, of_plant=True))

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.heating_curve.values(), TYPICAL_K * float(state.feed_kg_s.sum())


class MonotoneCurve(Component):
    def declare_variables(self, period: pyo.Block) -> None:
        period.mean_supply_c = pyo.Var(list(period.layout.networks), doc="Of a network's producers, by their flows.")

    def declare_constraints(self, period: pyo.Block) -> None:
        @period.Constraint(list(period.layout.networks), doc="A network's supply is the mean of its producers'.")
        def mean_supply(b: pyo.Block, network: int) -> Quantity:
            return _excess(b, _sites_of(b, network), b.mean_supply_c[network]) == 0

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        outside_c = self.case.periods["outside_c"]
        for period in model.period.values():
            period.monotone = pyo.Constraint(pyo.Any, doc="The supply is no hotter than in the next colder period.")
            model.limits.append(Limit(period.monotone, PRICE / TYPICAL_K, _hotter_when_warmer, of_plant=True))
        for network in sorted({network for period in model.period.values() for network in period.layout.networks}):
            supply_c = {t: b.mean_supply_c[network] for t, b in model.period.items() if network in b.layout.networks}
            for colder, warmer in colder_and_warmer(outside_c[list(supply_c)]):
                model.period[warmer].monotone[network, colder] = supply_c[warmer] <= supply_c[colder]

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.mean_supply_c.values(), float(state.feed_kg_s @ state.feed_c / state.feed_kg_s.sum())

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.mean_supply_c.values(), TYPICAL_K
        yield period.mean_supply.values(), TYPICAL_K * float(state.feed_kg_s.sum())

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        return ((mean_c, equality(period, "mean_supply", n)) for n, mean_c in period.mean_supply_c.items())

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        if any(row.active and row.slack() < BINDING_K for row in period.monotone.values()):
            yield "the monotone heating curve"


def _sites_of(period: pyo.Block, network: int) -> list[str]:
    return [site for site in period.layout.sites if period.layout.network_of[site] == network]


def _excess(period: pyo.Block, sites: list[str], supply_c: Quantity) -> Quantity:
    """Zero where these sites' water mixes to this temperature."""
    return sum(kg_s * (water_c - supply_c) for node, kg_s, water_c in plant_streams(period) if node in sites)


def _off_the_curve(period: pyo.Block, misses: list[Miss]) -> str:
    site, curve_c = misses[0].row.index(), period.layout.curve_c
    flow_kg_s = sum(pyo.value(kg_s) for node, kg_s, _ in plant_streams(period) if node == site)
    excess_k = pyo.value(misses[0].row.body) / flow_kg_s
    remedy = "Raise the curve there" if excess_k > 0 else "Lower the curve there, or allow a larger or hotter producer"
    return (
        f"{period.index()}: network.heating_curve gives {curve_c:.1f} °C at {period.layout.weather['outside_c']:.1f} "
        f"°C outside, and the nearest that {brief(site)} can supply within the other limits is "
        f"{curve_c + excess_k:.1f} °C. {remedy}."
    )


def _hotter_when_warmer(period: pyo.Block, misses: list[Miss]) -> str:
    return (
        f"{period.index()} needs a supply {misses[0].amount:.1f} K hotter than the colder {misses[0].row.index()[1]} "
        "can have. Allow a larger or hotter producer, or remove network.heating_curve."
    )
