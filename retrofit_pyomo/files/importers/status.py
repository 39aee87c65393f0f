"""Whether a pipe, a building or a plant is there and running, as sources mark it."""

from collections.abc import Mapping, Sequence

import numpy as np

from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.tables import NO_VALUE
from retrofit_pyomo.files.tables.headers import words
from retrofit_pyomo.words import quoted

_FLAGS = ("active", "existing", "in_service", "connected")
STATUS_NAMES = (*_FLAGS, "status")
_NO, _YES = {"0", "0 0", "false", "f", "no", "n", "nein", "non"}, {"1", "1 0", "true", "t", "yes", "y", "ja", "oui"}
_RUNNING = {"active", "existing", "in service", "in operation", "in use", "operational", "connected", "built"}
_RUNNING |= {"in betrieb", "bestand", "aktiv", "en service", "existant"}
_ABSENT = {"planned", "proposed", "projected", "future", "under construction", "abandoned", "decommissioned", "retired"}
_ABSENT |= {"removed", "demolished", "disused", "inactive", "disconnected", "out of service", "out of use"}
_ABSENT |= {"geplant", "in planung", "planung", "im bau", "stillgelegt", "ausser betrieb", "inaktiv"}
_ABSENT |= {"projet", "en projet", "abandonné", "hors service"}


def in_service(marks: Mapping[str, Sequence[str]], kind: str, labels: Sequence[str], notes: Notes) -> np.ndarray:
    """`marks` has a text for each of `labels`, under any of `STATUS_NAMES`. A blank counts as in service."""
    running = np.ones(len(labels), dtype=bool)
    for name, texts in marks.items():
        meanings = {text: _meaning(text, name) for text in dict.fromkeys(texts)}
        off = np.array([meanings[text] is False for text in texts], dtype=bool)
        if unknown := [quoted(text) for text, meaning in meanings.items() if meaning is None]:
            tells_apart = len(meanings.keys() - {""}) > 1
            (notes.warnings if tells_apart else notes.assumed).append(
                f"The {name} of some {kind} is {some(unknown)}, which is taken as in service. Remove any that are not."
            )
        if off.any() and off.all():
            notes.warn(f"All {kind} are marked as not in service, by {name}. They are taken as a plan.")
        elif off.any():
            what = "in service by their status" if name == "status" else name.replace("_", " ")
            notes.left_out.append(f"Not {what}: {kind} {some(dict.fromkeys(np.array(labels, dtype=object)[off]))}.")
            running &= ~off
    return running


def _meaning(text: str, name: str) -> bool | None:
    """None where it is unknown. A status of 0 is a code, and may mean anything."""
    plain = " ".join(words(text))
    no, yes = (_NO, _YES) if name in _FLAGS else ({"false", "no"}, {"true", "yes"})
    if plain in no or plain in _ABSENT or plain.removeprefix("not ") in _RUNNING - {plain}:
        return False
    return True if plain in yes or plain in _RUNNING or text.casefold() in {"", *NO_VALUE} else None
