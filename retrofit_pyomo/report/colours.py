"""Colours that readers with any common colour blindness can tell apart."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

INK = "#1c2733"
GREY = "#6b7785"
PALE = "#d5dbe1"
# Okabe and Ito's set without its yellow and black, which fail on white and beside text; then some of Paul Tol's.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933", "#882255", "#117733")
_USUAL = {
    **dict.fromkeys(("heat_pump", "air_heat_pump"), "#0072b2"),
    **dict.fromkeys(("gas_boiler", "condensing_gas_boiler"), "#d55e00"),
    **dict.fromkeys(("solar_thermal", "solar_field"), "#e69f00"),
    **dict.fromkeys(("electric_boiler", "power_to_heat_boiler"), "#cc79a7"),
}


def producer_colours(producers: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """For a summary's producers. What is built plays no part, so all the reports of a case agree."""
    usual: dict[str, str] = {}
    for name, producer in producers.items():
        colour = _USUAL.get(producer.get("technology", ""))
        if colour and colour not in usual.values():
            usual[name] = colour
    spare = cycle([colour for colour in (*PALETTE[2:], *PALETTE[:2]) if colour not in usual.values()])
    return {name: usual.get(name) or next(spare) for name in producers}


def neutral_colour(style: int) -> str:
    """For lines that are not producers, and so may not take their colours."""
    return (INK, "#8793a0", "#4d5966")[style % 3]
