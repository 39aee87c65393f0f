"""Accounts for what a source holds and the case does not: columns that nothing read, and rows not in service."""

from collections.abc import Collection, Sequence

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.importers.fields import ANY
from retrofit_pyomo.files.importers.network import Notes
from retrofit_pyomo.files.tables.headers import match_column
from retrofit_pyomo.files.tables.unused import not_used
from retrofit_pyomo.words import printable


def note_unused(place: str, names: Sequence[str], notes: Notes, absent: Collection[str] = ()) -> None:
    """Lists them once. It is a warning if one comes near a name in `absent`, which would have changed the case."""
    if names:
        # One of our own names, on the wrong kind of feature, is no misspelling.
        ours = [name for name in names if absent and any(match_column(0, name, known) for known in ANY)]
        theirs = [name for name in names if name not in ours]
        sentence = not_used(theirs, absent, ours)
        listing = notes.left_out if sentence == not_used(theirs, (), ours) else notes.warnings
        listing.append(f"In {printable(place)}, {sentence}")


def note_unused_columns(reader: ColumnReader, notes: Notes) -> None:
    plain, advised = Findings(), Findings()
    reader.table.warn_of_unused(reader.used, plain)
    reader.table.warn_of_unused(reader.used, advised, reader.absent)
    (notes.left_out if advised.warnings == plain.warnings else notes.warnings).extend(advised.warnings)
