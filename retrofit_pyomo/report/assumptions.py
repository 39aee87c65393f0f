"""What an answer rests on, and how it was checked, in words."""

from collections.abc import Iterator

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.sizes import size_range
from retrofit_pyomo.report.wording import amount, counted, given, number, percent, span

Rows = dict[str, str]


def assumptions(case: Case) -> dict[str, Rows]:
    return {
        "Money": _money(case),
        "Network": _network(case),
        "Substations": _substations(case),
    }


def _money(case: Case) -> Rows:
    economics = case.settings.economics
    cap, share = economics.co2_cap_kg_per_kwh, economics.min_renewable_share
    return {
        "Horizon": counted(economics.horizon_years, "year"),
        "Discount rate": percent(economics.discount_rate, None),
        "CO₂ price": given(1e3 * economics.co2_price_eur_per_kg, "€/t"),
        **({} if cap is None else {"CO₂ cap": amount(1e3 * cap, "g/kWh")}),
        **({} if share is None else {"Least renewable share": percent(share, None)}),
        "Hours of operation a year": number(economics.operating_hours, 0),
    }


def _network(case: Case) -> Rows:
    pipes, network, peak = case.pipes, case.settings.network, case.settings.peak
    rows = {
        "Pipes": f"{len(pipes):,} ({amount(pipes['length_m'].sum() / 1e3, 'km')} of trench)" if len(pipes) else "none",
        "Highest pump lift": given(network.max_lift_bar, "bar"),
        "Pump efficiency": percent(network.pump_efficiency, None),
    }
    if case.settings.calibration:
        rows["Calibration"] = case.settings.calibration
    if len(pipes):
        rows["Pipe roughness"] = span(pipes["roughness_mm"], unit="mm")
        rows["Heat loss of a pipe"] = span(pipes["heat_loss_w_per_m_k"], unit="W/(m·K)")
    rows |= _hydraulic_limits(case)
    if isinstance(curve := network.heating_curve, tuple):
        rows["Heating curve"] = ", ".join(f"{given(water, '°C')} at {given(air, '°C')}" for air, water in curve)
    elif curve:
        rows["Heating curve"] = "never hotter on a warmer day"
    if case.year is not None and peak.outside_c is not None:
        rows["Design temperature"] = amount(case.periods["outside_c"].min(), "°C")
    if case.year is not None:
        rows["Design peak"] = "the highest hour" if peak.demand == "coincident" else "all consumers' peaks at once"
    if peak.simultaneity != 1:
        rows["Share of the peak to cover"] = percent(peak.simultaneity, None)
    if peak.reserve_margin:
        rows["Reserve margin"] = percent(peak.reserve_margin, None)
    if peak.survive_loss_of_one:
        rows["Reserve"] = "any one producer may fail"
    return rows


def _hydraulic_limits(case: Case) -> Rows:
    network, rows = case.settings.network, {}
    for name, key, unit in (("velocity", "max_velocity_m_s", "m/s"), ("friction", "max_friction_pa_per_m", "Pa/m")):
        if len(limits := case.pipes[key][case.pipes[key] < float("inf")]):
            rows[f"Highest {name}"] = f"{span(limits, unit=unit)}, in {counted(len(limits), 'pipe')}"
    if network.max_pressure_bar is not None:
        rows["Pressure allowed"] = f"{given(network.min_pressure_bar)} to {given(network.max_pressure_bar, 'bar')}"
    if case.terrain:
        fixed = ", ".join(f"{given(bar, 'bar')} at {node}" for node, bar in case.terrain.fixed_bar.items())
        rows["Middle pressure"] = fixed or ("constant" if network.middle_pressure_bar else "chosen in each period")
        rows["Elevation"] = "level" if case.elevation_m is None else span(case.elevation_m, 0, "m")
    return rows


def _substations(case: Case) -> Rows:
    consumers = case.consumers
    hot_water_c, taps = consumers["min_supply_c"].dropna(), consumers[consumers["hot_water_kw"] > 0]
    returns = len(taps) and span(taps["hot_water_return_c"], unit="°C")
    floors_c = consumers["min_radiator_return_c"][consumers["min_radiator_return_c"] > 0]

    def pair(supply: str, back: str) -> str:
        return f"{span(consumers[supply], unit='°C')} in, {span(consumers[back], unit='°C')} out"

    return {
        "Consumers": f"{len(consumers):,} ({amount(consumers['peak_kw'].sum(), 'kW', 0)} in all)",
        "Radiators at peak": pair("radiator_supply_c", "radiator_return_c"),
        **({"Lowest return of the radiators": span(floors_c, unit="°C")} if len(floors_c) else {}),
        "Exchangers sized for": pair("design_supply_c", "design_return_c"),
        "Room temperature": span(consumers["room_c"], unit="°C"),
        "Least pressure drop": span(consumers["min_drop_bar"], unit="bar"),
        "Hot water": f"{amount(taps['hot_water_kw'].sum(), 'kW')}, returning at {returns}" if len(taps) else "none",
        "Least supply for hot water": span(hot_water_c, unit="°C") if len(hot_water_c) else "none",
    }


def candidates(case: Case) -> Iterator[dict[str, str]]:
    """The limits that each producer was offered with."""
    for name, producer in case.producers.items():
        (least, largest), unit = size_range(case, name), case.technology(name).size_unit
        limit = "free" if largest == float("inf") else f"up to {given(largest, unit)}"
        highest_c = case.max_supply_c(name)
        yield {
            "name": name,
            "size": f"fixed at {given(least, unit)}" if least == largest else limit,
            "supply": "set by the sun" if highest_c is None else span([producer.min_supply_c, highest_c], unit="°C"),
            "notes": "; ".join(_notes(case, producer)),
        }


def _notes(case: Case, producer: ProducerKeys) -> list[str]:
    share = producer.availability
    available = span(100 * case.periods[share]) if isinstance(share, str) else given(100 * share)
    notes = {
        "{} kW exist": producer.existing_kw,
        "may be closed, or replaced by a smaller one": not producer.keep,
        "built with {} kW or more, or not at all": producer.min_capacity_kw,
        "{} equal units": producer.units if producer.units > 1 else None,
        "least load of {} %": 100 * producer.min_load_share,
        "{} years remain": producer.remaining_years,
        "{} % available": available if share != 1 else None,
        "surplus sun may be dropped": producer.curtailment,
    }
    return [note.format(given(value)) for note, value in notes.items() if value]
