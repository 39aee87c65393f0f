"""The keys of `[upgrades]`. A measure is on offer once it has a price."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from retrofit_pyomo.case.section import Section
from retrofit_pyomo.technologies.catalogue import PIPE_EUR_PER_M
from retrofit_pyomo.technologies.pipe_sizes import SIZES

CATALOGUE = "catalogue"


class PipePrice(Section):
    diameter_m: float
    eur_per_m: float
    """For a metre of trench with both its pipes."""


def _or_catalogue(value: Any) -> Any:
    if value == CATALOGUE:
        return [{"diameter_m": SIZES[dn].diameter_m, "eur_per_m": eur} for dn, eur in PIPE_EUR_PER_M.items()]
    if not isinstance(value, list | tuple):
        raise ValueError(f'which is neither "{CATALOGUE}" nor a list, as in [{{ diameter_m = 0.1, eur_per_m = 760 }}]')
    return value


def _by_bore(prices: tuple[PipePrice, ...]) -> tuple[PipePrice, ...]:
    if len({price.diameter_m for price in prices}) < len(prices):
        raise ValueError("which has a diameter_m twice. Keep one price for each")
    return tuple(sorted(prices, key=lambda price: price.diameter_m))


class UpgradeKeys(Section):
    radiator_eur_per_kw: float | None = None
    """Of the consumer's `peak_kw`, for each 1 that `radiator_factor` rises."""
    exchanger_eur_per_kw: float | None = None
    max_radiator_factor: float = 2.0
    max_exchanger_factor: float = 2.0
    min_factor_step: float = 0.05
    """Less surface than this is too little to order."""
    pipe_prices: Annotated[tuple[PipePrice, ...], BeforeValidator(_or_catalogue), AfterValidator(_by_bore)] = ()
