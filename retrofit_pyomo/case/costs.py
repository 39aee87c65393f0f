"""What a producer costs to run, for floats, arrays or Pyomo expressions."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from retrofit_pyomo.case.carrier_use import RENEWABLE, lacking_share, supply_key
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.physics.maths import Quantity

BREAK_EVEN_SHARE = 0.1  # a limit that forces waste has the price at which that waste just about pays


class Payment(NamedTuple):
    """Not discounted. Income is negative."""

    year: float
    kind: str
    """A key of `cost_split`."""
    eur: float


class RunningCost(NamedTuple):
    """Of one hour. Income is negative."""

    energy_eur: Quantity = 0.0
    pumping_eur: Quantity = 0.0
    maintenance_eur: Quantity = 0.0
    sales_eur: Quantity = 0.0
    subsidy_eur: Quantity = 0.0
    """Spread over all the running years, at the same present value."""
    co2_kg: Quantity = 0.0
    """As reported and capped, so less the credit for power sold."""
    priced_co2_kg: Quantity = 0.0
    """What the case's CO2 price is paid on."""
    own_co2_eur: Quantity = 0.0
    """For the carriers that have a CO2 price of their own."""
    shadow_eur: Quantity = 0.0
    """Nobody pays it; see `Case.shadow_prices`."""

    @classmethod
    def summed(cls, costs: Iterable["RunningCost"]) -> "RunningCost":
        return cls(*map(sum, zip(*costs, strict=True)))

    def co2_eur(self, co2_eur_per_kg: Quantity) -> Quantity:
        return co2_eur_per_kg * self.priced_co2_kg + self.own_co2_eur

    def total_eur(self, co2_eur_per_kg: Quantity) -> Quantity:
        paid_eur = self.energy_eur + self.pumping_eur + self.maintenance_eur + self.co2_eur(co2_eur_per_kg)
        return paid_eur + self.sales_eur + self.subsidy_eur + self.shadow_eur

    def earns(self, co2_eur_per_kg: float) -> Quantity:
        """Whether an income, or its help with a yearly limit, makes more heat better than less."""
        income_eur = self.sales_eur + self.subsidy_eur + self.shadow_eur
        return (income_eur < 0) & (self.total_eur(co2_eur_per_kg) < -BREAK_EVEN_SHARE * self.shadow_eur)


def in_weather(figure: float | str | None, weather: Mapping[str, Quantity]) -> Quantity:
    """A setting that is a number, or the name of a column. One that is not given is 0."""
    return weather[figure] if isinstance(figure, str) else figure or 0.0


def at_rate(rate: float | None, amount: Quantity) -> Quantity:
    """With no rate, it leaves no term in the model."""
    return rate * amount if rate else 0.0


def purchase_cost(case: Case, weather: Mapping[str, Quantity], carrier: str, power_kw: Quantity) -> RunningCost:
    own, shadow = case.settings.carriers[carrier], case.shadow_prices
    eur_per_kwh = in_weather(own.price_eur_per_kwh, weather) + in_weather(own.fee_eur_per_kwh, weather)
    co2_kg = in_weather(own.co2_kg_per_kwh, weather) * power_kw
    return RunningCost(
        energy_eur=eur_per_kwh * power_kw,
        co2_kg=co2_kg,
        priced_co2_kg=co2_kg if own.co2_price_eur_per_kg is None else 0.0,
        own_co2_eur=at_rate(own.co2_price_eur_per_kg, co2_kg),
        shadow_eur=at_rate(shadow.get(CO2_CAP), co2_kg) + at_rate(shadow.get(supply_key(carrier)), power_kw),
    )


def pumping_cost(case: Case, weather: Mapping[str, Quantity], pump_kw: Quantity) -> RunningCost:
    power = purchase_cost(case, weather, "electricity", pump_kw)
    return power._replace(energy_eur=0.0, pumping_eur=power.energy_eur)


def _sale(case: Case, weather: Mapping[str, Quantity], power_kw: Quantity) -> RunningCost:
    grid = case.settings.carriers["electricity"]
    co2_kg = -in_weather(grid.sale_co2_kg_per_kwh, weather) * power_kw
    return RunningCost(
        sales_eur=-in_weather(grid.sale_price_eur_per_kwh, weather) * power_kw,
        co2_kg=co2_kg,
        shadow_eur=at_rate(case.shadow_prices.get(CO2_CAP), co2_kg),
    )


def _heat_cost(case: Case, name: str, heat_kw: Quantity) -> RunningCost:
    producer, subsidy_eur_per_kwh = case.producers[name], 0.0
    if producer.subsidy_eur_per_kwh:
        paid_years = sum(map(case.discount, _subsidy_years(case, name)))
        subsidy_eur_per_kwh = producer.subsidy_eur_per_kwh * paid_years / case.annuity_years
    return RunningCost(
        maintenance_eur=producer.variable_maintenance_eur_per_kwh * heat_kw,
        subsidy_eur=at_rate(-subsidy_eur_per_kwh, heat_kw),
        shadow_eur=at_rate(case.shadow_prices.get(RENEWABLE, 0.0) * lacking_share(case, name), heat_kw),
    )


def _subsidy_years(case: Case, name: str) -> list[int]:
    years = case.producers[name].subsidy_years
    return list(case.running_years)[: years and years - lost_subsidy_years(case, name)]


def lost_subsidy_years(case: Case, name: str) -> int:
    """Those of `subsidy_years` that are over when this stage starts. They count from when it may first be built."""
    producer = case.producers[name]
    first_year = case.stage.start_of(producer.available_year) if case.stage else 0
    return min(max(case.start_year - first_year, 0), producer.subsidy_years or 0)


def producer_cost(
    case: Case, weather: Mapping[str, Quantity], name: str, heat_kw: Quantity, input_kw: Quantity, pump_kw: Quantity
) -> RunningCost:
    technology = case.technology(name)
    parts = [
        purchase_cost(case, weather, technology.carrier, input_kw),
        _heat_cost(case, name, heat_kw),
        pumping_cost(case, weather, pump_kw),
    ]
    if technology.power_efficiency:
        parts.append(_sale(case, weather, technology.power_efficiency * input_kw))
    return RunningCost.summed(parts)


def subsidy_payments(case: Case, name: str, annual_heat_kwh: float) -> list[Payment]:
    """The subsidy on its heat, as it is paid."""
    eur = -case.producers[name].subsidy_eur_per_kwh * annual_heat_kwh
    return [Payment(year, "subsidy_eur", eur) for year in _subsidy_years(case, name)]


def every_year(case: Case, kind: str, eur: float) -> list[Payment]:
    return [Payment(year, kind, eur) for year in case.running_years]
