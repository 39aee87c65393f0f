"""From docs/case-format.md, a reader finds every key, command and flag."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from retrofit_pyomo.case.section import Section
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.cli import app

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module")
def quoted():
    """The words between backticks, on that page and on those that it links to."""
    start = (DOCS / "case-format.md").read_text(encoding="utf-8")
    linked = ((DOCS / name).read_text(encoding="utf-8") for name in set(re.findall(r"\]\(([\w-]+\.md)", start)))
    spans = (span for page in (start, *linked) for span in re.findall(r"`([^`\n]+)`", page))
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}


def keys_of(section):
    ours = (kind for kind in section.__subclasses__() if kind.__module__.startswith("retrofit_pyomo."))  # no test's
    return set(section.model_fields).union(*map(keys_of, ours))


def test_every_key_is_explained(quoted):
    assert keys_of(Section) >= {*Settings.model_fields, "hot_c", "date_order"}
    assert keys_of(Section) - quoted == set()


def test_every_command_and_flag_is_explained(quoted):
    commands = get_command(app).commands
    options = [param for command in commands.values() for param in command.params if param.opts[0].startswith("--")]
    flags = {(option.secondary_opts or option.opts)[0] for option in options}
    assert {*commands, *flags} - quoted == set()
