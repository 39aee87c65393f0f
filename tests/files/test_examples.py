import re

import pytest

from retrofit_pyomo.case import settings
from retrofit_pyomo.case.section import Section
from retrofit_pyomo.files.examples import copy_example, examples
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.technologies.conversions import Carnot, Constant


@pytest.mark.parametrize("name", examples())
def test_every_example_is_valid(name, tmp_path):
    copy_example(name, tmp_path / name)
    assert load_case(tmp_path / name).name.lower().replace(" ", "-") == name
    assert not (tmp_path / name / "expected.json").exists()


def uncommented(village):
    return re.sub(r"(?m)^# ", "", village.read("case.toml"))


def test_the_village_is_valid_with_every_comment_in_use(editable):
    village = editable("village")
    village.write("case.toml", uncommented(village))
    case = village.load()
    kinds = [type(case.technology(name).conversion) for name in ("wood_boiler", "river", "factory")]
    assert kinds == [Constant, Carnot, Constant]
    assert (case.max_supply_c("factory"), case.producers["factory"].max_capacity_kw) == (62, 400)


def test_the_starter_is_valid_with_every_comment_in_use(editable):
    starter = editable("starter")
    starter.write("case.toml", uncommented(starter))
    case = starter.load()
    assert (len(case.producers), case.warnings) == (5, ())


def test_the_defaults_that_the_village_shows_are_the_defaults(editable):
    village = editable("village")
    before = village.load().settings
    village.write("case.toml", re.sub(r"(?m)^.*# example.*$", "", uncommented(village)).replace("[today]", ""))
    after = village.load().settings
    for table in ("economics", "network", "substations", "peak", "time"):
        assert getattr(after, table) == getattr(before, table)
    assert after.producers[:2] == before.producers
    assert before.carriers.items() <= after.carriers.items()


def test_the_village_and_the_manual_show_every_key(cases):
    sections = [kind for kind in Section.__subclasses__() if kind.__module__ == settings.__name__]
    keys = {key for section in sections for key in section.model_fields}
    for path in (cases / "village" / "case.toml", cases.parent / "docs" / "case-format.md"):
        assert keys <= set(re.findall(r"\w+", path.read_text(encoding="utf-8")))


def test_each_default_of_the_village_can_be_put_to_use_on_its_own(editable):
    village = editable("village")
    text, before = village.read("case.toml"), village.load().settings
    for line in re.finditer(r"(?m)^# (?!.*# example)", text[: text.index("# [today]")]):
        village.write("case.toml", text[: line.start()] + text[line.end() :])
        assert village.load().settings == before
