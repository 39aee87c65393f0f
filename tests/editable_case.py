"""Example cases to edit, for the tests of `case/` and `files/`."""

import re
import shutil

import pytest

from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.load import load_case


class EditableCase:
    """A copy of an example, to change as a user would."""

    def __init__(self, example, folder):
        self.folder = shutil.copytree(example, folder)

    def read(self, file):
        return (self.folder / file).read_text(encoding="utf-8")

    def write(self, file, content):
        (self.folder / file).write_bytes(content.encode() if isinstance(content, str) else content)

    def replace(self, file, old, new):
        assert old in self.read(file)
        self.write(file, self.read(file).replace(old, new, 1))

    def append(self, file, text):
        self.write(file, self.read(file) + text + "\n")

    def add_column(self, file, header, *cells):
        """The last cell given fills the remaining rows."""
        lines = self.read(file).splitlines()
        column = [header, *cells, *cells[-1:] * len(lines)]
        self.write(file, "".join(f"{line},{cell}\n" for line, cell in zip(lines, column, strict=False)))

    def load(self, overrides=None, **options):
        return load_case(self.folder, overrides, **options)

    def problems(self, overrides=None):
        with pytest.raises(CaseError) as caught:
            self.load(overrides)
        return [str(problem) for problem in caught.value.problems]


@pytest.fixture
def editable(cases, tmp_path):
    return lambda name: EditableCase(cases / name, tmp_path / name)


@pytest.fixture
def draft(editable):
    """The village, with comments and empty tables taken out of its case.toml so that line numbers stay put."""
    case = editable("village")
    lines = [line.partition("#")[0].strip() for line in case.read("case.toml").splitlines()]
    case.write("case.toml", re.sub(r"(?m)^\[.*\n(?=\[)", "", "\n".join(filter(None, lines)) + "\n"))
    return case
