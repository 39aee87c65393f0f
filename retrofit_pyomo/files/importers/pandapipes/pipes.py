"""The pipes of a pandapipes network, and the trenches that they make."""

from math import pi

import numpy as np
import pandas as pd

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.importers.pandapipes.elements import Ends
from retrofit_pyomo.files.importers.pandapipes.file import ElementTable
from retrofit_pyomo.files.importers.pandapipes.sides import RETURN, Sides
from retrofit_pyomo.files.importers.pandapipes.trenches import as_trenches, partners
from retrofit_pyomo.files.importers.sizes import insulated
from retrofit_pyomo.words import counted


def read_pipes(table: ElementTable, notes: Notes) -> pd.DataFrame:
    diameter_m = _diameter_m(table, notes)
    length_m = 1e3 * table.numbers("length_km")
    table.require(length_m >= 0, "length_km is missing or negative")
    table.require(diameter_m > 0, "the diameter is missing or not positive")
    # pandapipes applies u to the outer surface where it knows that, and else to the inner.
    outer_diameter_mm = table.numbers("outer_diameter_mm")
    surface_m2_per_m = pi * (outer_diameter_mm / 1e3).fillna(diameter_m)
    heat_loss = table.numbers("u_w_per_m2k") * surface_m2_per_m
    most = RANGES["heat_loss_w_per_m_k"].most
    table.require(
        ~(heat_loss > most),
        f"u_w_per_m2k × π × the diameter is over {most:g} W/(m K), more than a bare pipe loses in soil",
    )
    notes.assumed.append("A pipe's heat_loss_w_per_m_k is u_w_per_m2k × π × its diameter, as in pandapipes.")
    if heat_loss.sum() == 0:
        notes.warnings.append(
            "No pipe loses heat in the source (u_w_per_m2k is 0, pandapipes' default), so each is given the usual "
            "insulation for its size."
        )
        heat_loss[:] = np.nan
    elif (unknown := heat_loss.isna()).any():
        notes.assumed.append(f"Pipes {some(table.index[unknown])} have the usual insulation for their size.")
    return pd.DataFrame(
        {
            "from": table.texts("from_junction"),
            "to": table.texts("to_junction"),
            "length_m": length_m,
            "diameter_m": diameter_m,
            "roughness_mm": table.numbers("k_mm"),
            "heat_loss_w_per_m_k": heat_loss,
            "outer_diameter_mm": outer_diameter_mm,
        }
    )


def _diameter_m(table: ElementTable, notes: Notes) -> pd.Series:
    old_m = table.numbers("diameter_m")
    if "inner_diameter_mm" not in table.cells:
        return old_m
    diameter_m = table.numbers("inner_diameter_mm") / 1e3
    if (differ := (old_m - diameter_m).abs() > 1e-3 * diameter_m).any():
        first = differ.idxmax()
        notes.warnings.append(
            f"inner_diameter_mm and diameter_m disagree in {counted(differ.sum(), 'pipe')}: pipe {first} has "
            f"{1e3 * diameter_m[first]:g} mm and {old_m[first]:g} m. The case takes inner_diameter_mm, which "
            "pandapipes computes with. If diameter_m was meant, set inner_diameter_mm from it and import again."
        )
    return diameter_m


def paired(pipes: pd.DataFrame, sides: Sides, facing: list[Ends], notes: Notes) -> pd.DataFrame:
    pipes = pipes.assign(**{end: pipes[end].map(sides.node) for end in ("from", "to")})
    if (void := pipes["from"] == pipes["to"]).any():
        notes.left_out.append(
            f"{counted(void.sum(), 'pipe')} of no length, or with both ends at one node: {some(pipes.index[void])}."
        )
    pipes = pipes[~void]
    returning = pipes["from"].map(sides.side) == RETURN
    supply, returns = pipes[~returning], pipes[returning]
    partner = partners(supply, returns, facing)
    notes.assumed.append(
        f"{counted(len(partner), 'pair')} of a supply and a return pipe are trenches with each pair's total length, "
        "heat loss and friction. Trenches and nodes keep the indices of the supply side."
    )
    if lone := [pipe for pipe in supply.index if pipe not in partner]:
        notes.assumed.append(f"No return pipe matches pipe {some(lone)}, so each has one like itself.")
    if not (spare := returns.drop(index=list(partner.values()))).empty:
        notes.warnings.append(
            f"{spare['length_m'].sum():,.0f} m of return pipe match no supply pipe, and are not in the case: "
            f"{some(spare.index)}. Check the trenches' lengths in pipes.csv."
        )
    beside = pipes.loc[[partner.get(pipe, pipe) for pipe in supply.index]].set_axis(supply.index)
    return insulated(as_trenches(supply, beside))
