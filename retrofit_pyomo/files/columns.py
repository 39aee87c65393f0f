"""The ids, names and figures of a case's table, each checked as it is taken."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES, Range
from retrofit_pyomo.case.year.hours import STANDARD_COLUMNS
from retrofit_pyomo.files.tables import Column, Table
from retrofit_pyomo.files.tables.numbers import NO_VALUE
from retrofit_pyomo.words import brief, quoted

# Other usual names of our columns. Each counts only where ours is absent, and only with a unit of the right kind.
ALIASES = {
    "from": ("from_node", "start_node", "node_from"),
    "to": ("to_node", "end_node", "node_to"),
    "node": ("node_id",),
    "length_m": ("pipe_length_m", "trench_length_m", "l_m"),
    "diameter_m": ("inner_diameter_m", "internal_diameter_m", "inside_diameter_m", "bore_m", "di_m"),
    "wall_mm": ("wall_thickness_mm", "steel_wall_mm"),
    "roughness_mm": ("pipe_roughness_mm", "wall_roughness_mm", "absolute_roughness_mm"),
    "insulation_mm": ("insulation_thickness_mm",),
    "heat_loss_w_per_m_k": tuple(
        f"{name}_w_per_m_k"
        for name in ("u", "u_value", "heat_loss_coefficient", "loss_coefficient", "heat_transfer_coefficient")
    ),
    "peak_kw": ("peak_load_kw", "peak_demand_kw", "peak_power_kw"),
    "outside_c": (
        *("outside_temperature_c", "outdoor_temperature_c", "outdoor_c", "air_temperature_c", "ambient_c"),
        *(
            "außentemperatur_c",
            "lufttemperatur_c",
            "buitentemperatuur_c",
            "température_extérieure_c",
            "udetemperatur_c",
        ),
    ),
    "ground_c": ("ground_temperature_c", "soil_temperature_c", "soil_c"),
    "irradiance_w_m2": ("solar_irradiance_w_m2",),
    "elevation_m": ("altitude_m", "height_m", "z_m", "ground_level_m"),
    "lon": ("longitude", "lng", "long"),
    "lat": ("latitude",),
    "x_m": ("x", "easting", "easting_m"),
    "y_m": ("y", "northing", "northing_m"),
}
_SWITCHES = {  # a spreadsheet writes them in its own language
    **dict.fromkeys(("true", "yes", "y", "x", "1", "1.0", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non"), False),
}


@dataclass
class ColumnReader:
    table: Table
    findings: Findings
    complete: bool = True
    """Whether every required column is there."""
    used: list[Column] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    """The names that were looked for in vain."""

    def find(self, name: str, required: bool = True, aliases: Sequence[str] = ()) -> Column | None:
        column = self.table.column(name, self.findings, required, (*aliases, *ALIASES.get(name, ())))
        self.complete &= column is not None or not required
        if column:
            self.used.append(column)
        else:
            self.absent.append(name)
        return column

    def names(self, name: str, aliases: Sequence[str] = ()) -> list[str]:
        column = self.find(name, aliases=aliases)
        if column is None:
            return [""] * len(self.table)
        texts = self.table.texts(column)
        self.refuse([not text for text in texts], f"{name} is blank. Fill it in, or remove the row.")
        return texts

    def ids(self, name: str = "id", aliases: Sequence[str] = ()) -> list[str]:
        ids = self.names(name, aliases)
        first = {text: row for row, text in reversed(list(enumerate(ids)))}
        self.refuse(
            [bool(text) and first[text] != row for row, text in enumerate(ids)],
            lambda row: f"this {name} is a duplicate of line {self.table.lines[first[ids[row]]]}. Give each its own.",
        )
        return ids

    def figures(self, name: str, required: bool = True) -> np.ndarray:
        """NaN stands for a faulty figure and, if the column is optional, for one that is not given."""
        column = self.find(name, required)
        if column is None:
            return np.full(len(self.table), np.nan)
        return self.within([column], RANGES[name], optional=not required)[:, 0]

    def switches(self, name: str, default: bool = False) -> np.ndarray:
        """An optional column of true and false."""
        column = self.find(name, required=False)
        texts = [text.casefold() for text in self.table.texts(column)] if column else [""] * len(self.table)
        self.refuse(
            [text not in _SWITCHES and text not in NO_VALUE for text in texts],
            lambda row: f"{name} is {quoted(texts[row])}. Give true or false, or leave it empty.",
        )
        return np.array([_SWITCHES.get(text, default) for text in texts], dtype=bool)

    def within(self, columns: Sequence[Column], limits: Range | None, optional: bool = False) -> np.ndarray:
        figures = self.table.matrix(columns, self.findings, optional)
        if limits is None:
            return figures

        def complaint(row: int, position: int) -> str:
            column, figure = columns[position], figures[row, position]
            written = brief(self.table.cell(row, column.index))
            converted = "" if (column.scale, column.offset) == (1, 0) else f" ({figure:.6g} once converted)"
            return f"{brief(column.header)} is {written}{converted}, {limits.complaint(figure)}."

        excluded = limits.excludes(figures)
        places = np.argwhere(excluded)
        self.findings.add_alike((self.table.problem(row, complaint(row, at)) for row, at in places), len(places))
        return np.where(excluded, np.nan, figures)

    def refuse(self, faulty: ArrayLike, message: str | Callable[[int], str]) -> None:
        """A problem for each faulty row. The message may be a function of the row."""
        rows = np.flatnonzero(faulty).tolist()
        problems = (self.table.problem(row, message if isinstance(message, str) else message(row)) for row in rows)
        self.findings.add_alike(problems, len(rows))

    def warn_of_unused(self) -> None:
        self.table.warn_of_unused(self.used, self.findings, self.absent)


@dataclass(frozen=True, eq=False)
class SeriesColumns:
    """The series that a table of weather or prices holds. Which are used is up to the settings, and they may change."""

    table: Table
    times: Sequence[Column]
    series: Mapping[str, Column]

    def warn_of_unused(self, named: Collection[str], findings: Findings) -> None:
        wanted = [*STANDARD_COLUMNS, *named]
        used = [*self.times, *(column for name, column in self.series.items() if name in wanted)]
        self.table.warn_of_unused(used, findings, [name for name in wanted if name not in self.series])
