"""Today's technologies, so that a first study needs no quotes. `docs/catalogue.md` explains the choices.

The figures stand here as their sources give them, and are brought to euros of `PRICE_YEAR`. They are the Danish Energy
Agency's (Technology Data, for 2025 where a sheet has that year, and else for 2020), and for the pipes those of modesto
(BSD-3, © 2019 KU Leuven and VITO). Maintenance, lifetime and efficiency are those of a technology's smallest unit.
"""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from retrofit_pyomo.technologies.conversions import Carnot, Constant
from retrofit_pyomo.technologies.described import AIR, Described, DescribedField, DescribedHeater
from retrofit_pyomo.technologies.prices import Entry, PowerLaw, Quotes

FROM_2015 = 1.336  # the inflation that PyPSA's technology-data applies to these sheets
FROM_2020 = FROM_2015 / 1.051  # the agency's own step: its heat pumps are round figures of 2020 over this
HEAT_PUMP_SUPPLY_C = 70.0  # what the sheets' prices are for
BOILER_SUPPLY_C = 95.0
ENGINE_POWER_PER_HEAT = 0.95
ENGINE_POWER_EFFICIENCY = 0.45

_HEAT = "the Danish Energy Agency's Technology Data for electricity and district heating"
_STORAGE = "the Danish Energy Agency's Technology Data for energy storage"
_LARGER_PUMPS = "The COP is that of a 1 MW unit. Give carnot_share {} for 3 MW, and {} for 10 MW."


def _per_mw(meur_per_mw: Mapping[float, float]) -> Quotes:
    """From a sheet's specific investment, by the size in MW."""
    return Quotes(tuple((1e3 * mw, 1e6 * FROM_2015 * mw * meur) for mw, meur in meur_per_mw.items()))


def _maintenance(eur_per_mw_year: float, eur_per_mwh: float) -> dict[str, Any]:
    return {
        "fixed_maintenance_eur_per_year": round(FROM_2015 * eur_per_mw_year / 1e3, 2),
        "variable_maintenance_eur_per_kwh": round(FROM_2015 * eur_per_mwh / 1e3, 5),
    }


def _heater(entry: Entry, **figures: Any) -> DescribedHeater:
    return DescribedHeater(entry=entry, price=entry, **figures)


_ON_AIR = Entry(
    title="Heat pump on outside air",
    source=f"{_HEAT}, sheet 40, air source",
    curve=_per_mw({1: 1.427, 3: 0.9514, 10: 0.8562}),
    sizes=(300, 20_000),
    lifetime_years=25,
    **_maintenance(2000, 2.69),
    remark=_LARGER_PUMPS.format(0.65, 0.72),
)
_WATER_TO_WATER = {1.0: 1.237, 3.0: 0.8562, 10.0: 0.666}
_ON_WASTE_HEAT = replace(
    _ON_AIR,
    title="Heat pump on a factory's cooling water",
    source=f"{_HEAT}, sheet 40, excess heat",
    curve=_per_mw(_WATER_TO_WATER),
    remark="Give max_capacity_kw for what the factory can supply. " + _LARGER_PUMPS.format("0.60", 0.67),
)
_ON_SEWAGE = replace(
    _ON_WASTE_HEAT,
    title="Heat pump on treated sewage",
    remark="No sheet covers sewage. This is the heat pump on cooling water, with an assumed winter temperature. "
    "The intake and its cleaning are not in the price.",
)
_ON_WATER = replace(
    _ON_WASTE_HEAT,
    title="Heat pump on a river, a lake or the sea",
    source=f"{_HEAT}, sheet 40, excess heat and sea water",
    curve=_per_mw(_WATER_TO_WATER | {20.0: 0.4757}),
    sizes=(300, 50_000),
    remark="Up to 10 MW this is the heat pump on cooling water. The intake is not in the price. "
    "Give your water's temperatures as source_c.",
)
_WATER_CARNOT = Carnot.through(cop=4.1, source_c=25, supply_c=70)
_GAS_BOILER = Entry(
    title="Gas boiler with an economiser",
    source=f"{_HEAT}, sheet 44",
    curve=_per_mw({10: 0.06}),
    sizes=(500, 10_000),
    lifetime_years=25,
    **_maintenance(1950, 1.1),
    remark="The efficiency is of the lower heating value, so give the gas's price and CO2 for that too.",
)
_WOOD_BOILER = Entry(
    title="Wood chip boiler with flue gas condensation",
    source=f"{_HEAT}, sheet 09a, heat only",
    curve=_per_mw({6.841: 0.69, 51.64: 0.4935, 103.4: 0.4394}),
    sizes=(6841, 103_400),
    lifetime_years=25,
    **_maintenance(32_500, 2.72),
    remark="The efficiency is of the lower heating value, with a return of 40 °C. With no condensation it is 0.89.",
)
_ELECTRIC_BOILER = Entry(
    title="Electric boiler",
    source=f"{_HEAT}, sheet 41",
    curve=_per_mw({5: 0.15, 15: 0.07}),
    sizes=(1000, 15_000),
    lifetime_years=20,
    **_maintenance(1070, 0.9),
    remark="Up to 5 MW it runs on low voltage. The price for high voltage, above 10 MW, is placed at 15 MW.",
)
_ENGINE = Entry(
    title="Gas engine, for heat and power",
    source=f"{_HEAT}, sheet 06",
    curve=_per_mw({10 / ENGINE_POWER_PER_HEAT: 0.95 * ENGINE_POWER_PER_HEAT}),
    sizes=(1000 / ENGINE_POWER_PER_HEAT, 10_000 / ENGINE_POWER_PER_HEAT),
    lifetime_years=25,
    **_maintenance(9750 * ENGINE_POWER_PER_HEAT, 5.4 * ENGINE_POWER_PER_HEAT),
    remark="Sizes and costs are per kW of heat, and efficiencies of the lower heating value. It needs "
    "sale_price_eur_per_kwh under [carriers.electricity].",
)
_EUR_PER_M2 = {5000: 216, 10_000: 193.3, 20_000: 180, 50_000: 174.7}
_SOLAR = Entry(
    title="Field of flat solar collectors",
    source=f"{_HEAT}, sheet 46, note G",
    curve=Quotes(tuple((m2, FROM_2015 * m2 * eur) for m2, eur in _EUR_PER_M2.items())),
    sizes=(5000, 50_000),
    unit="m²",
    lifetime_years=30,
    fixed_maintenance_eur_per_year=round(FROM_2015 * 0.04257, 3),
    remark="It has the collectors of solar_thermal, and no storage.",
)

PRODUCERS: Mapping[str, Described] = MappingProxyType(
    {
        "air_heat_pump": _heater(
            _ON_AIR,
            conversion=Carnot.through(cop=2.6, source_c=-1, supply_c=70),
            source_c=AIR,
            max_supply_c=HEAT_PUMP_SUPPLY_C,
        ),
        "water_heat_pump": _heater(
            _ON_WATER, conversion=_WATER_CARNOT, source_c=4.0, min_source_c=3.0, max_supply_c=HEAT_PUMP_SUPPLY_C
        ),
        "sewage_heat_pump": _heater(
            _ON_SEWAGE, conversion=_WATER_CARNOT, source_c=12.0, max_supply_c=HEAT_PUMP_SUPPLY_C
        ),
        "waste_heat_pump": _heater(
            _ON_WASTE_HEAT, conversion=_WATER_CARNOT, source_c=25.0, max_supply_c=HEAT_PUMP_SUPPLY_C
        ),
        "condensing_gas_boiler": _heater(
            _GAS_BOILER, carrier="gas", conversion=Constant(1.03), max_supply_c=BOILER_SUPPLY_C
        ),
        "wood_chip_boiler": _heater(
            _WOOD_BOILER, carrier="wood_chips", conversion=Constant(1.14), max_supply_c=BOILER_SUPPLY_C
        ),
        "power_to_heat_boiler": _heater(_ELECTRIC_BOILER, conversion=Constant(0.99), max_supply_c=BOILER_SUPPLY_C),
        "gas_engine": _heater(
            _ENGINE,
            carrier="gas",
            conversion=Constant(ENGINE_POWER_EFFICIENCY / ENGINE_POWER_PER_HEAT),
            power_efficiency=ENGINE_POWER_EFFICIENCY,
            max_supply_c=BOILER_SUPPLY_C,
        ),
        "solar_field": DescribedField(entry=_SOLAR, price=_SOLAR),
    }
)

STORAGES: Mapping[str, Entry] = MappingProxyType(
    {
        "tank": Entry(
            title="Steel tank",
            source=f"{_STORAGE}, sheet 141, note H",
            curve=PowerLaw(FROM_2015 * 7450, 1 - 0.47, least_size=300),
            sizes=(300, 11_700),
            unit="m³",
            lifetime_years=40,
            fixed_maintenance_eur_per_year=round(FROM_2020 * 1500 / 3000, 2),
            remark="The sheet gives no range. These are the sizes of the tanks that modesto lists.",
        ),
        "pit": Entry(
            title="Pit with a floating lid",
            source=f"{_STORAGE}, sheet 140, note F",
            curve=Quotes(tuple((m3, FROM_2020 * (1.84e6 + 42 * m3)) for m3 in (50_000, 200_000))),
            sizes=(50_000, 200_000),
            unit="m³",
            lifetime_years=30,
            fixed_maintenance_eur_per_year=round(FROM_2020 * 28_000 / 70_000, 2),
            remark="The sheet gives no range. These are the sizes of the large pits that modesto lists.",
        ),
    }
)

STORAGE_OPERATION: Mapping[str, Mapping[str, float]] = MappingProxyType(
    {
        "tank": {"loss_share_per_day": 0.0019, "max_hot_c": 98.0},  # with no pressure, it must not boil
        "pit": {"loss_share_per_day": 0.0015, "max_hot_c": 90.0},  # 0.08 K a day of 55 K; its liner bears no more
    }
)
"""The defaults of those keys, from the same sheets."""

PIPE_SOURCE = "modesto, by KU Leuven and VITO, 2019. It states no price year, so 2020 is assumed"
_MODESTO_EUR_PER_M = {
    **{20: 391, 25: 396, 32: 422, 40: 437, 50: 495, 65: 537, 80: 616, 100: 760, 125: 913, 150: 1101, 200: 1311},
    **{250: 1755, 300: 2144, 350: 2590, 400: 3075, 450: 3599, 500: 4162, 600: 5405, 700: 6804, 800: 8359},
    **{900: 10_070, 1000: 11_937},
}
PIPE_EUR_PER_M: Mapping[int, int] = MappingProxyType({dn: round(FROM_2020 * x) for dn, x in _MODESTO_EUR_PER_M.items()})
"""For a metre of trench with both its pipes, by nominal size."""
