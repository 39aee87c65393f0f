"""The example cases that come with the package."""

import shutil
from pathlib import Path

from retrofit_pyomo.case.document import FILE
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.words import listed, nearest, quoted

_PACKAGE = Path(__file__).parents[1]
_NOT_INPUT = {"expected.json"}


def examples() -> dict[str, Path]:
    """A wheel carries them inside the package, and a checkout beside it."""
    folder = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
    return {path.parent.name: path.parent for path in sorted(folder.glob(f"*/{FILE}"))}


def copy_example(name: str, out: Path | str) -> None:
    known = examples()
    if name not in known:
        raise UsageError(f"There is no example {quoted(name)}.{nearest(name, known)} The examples are {listed(known)}.")
    with whole_folder(out, is_case=True) as folder:
        for path in known[name].iterdir():
            if path.is_file() and path.name not in _NOT_INPUT:
                shutil.copyfile(path, folder / path.name)  # not its permissions: an installed file may be read-only
