"""Any bytes and any overrides give a case or a case error, and nothing else."""

import contextlib
import io
import re
import shutil
from functools import cache

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from retrofit_pyomo.case.schema import keys_in
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.files.summary import describe

pytestmark = pytest.mark.filterwarnings("error")

EXAMPLES = 60
FILES = ["case.toml", "pipes.csv", "consumers.csv", "periods.csv", "demand.csv", "nodes.csv"]
VALUES = ["0", "-1", "1e308", "1e-320", "nan", "inf", "true", '""', '"x"', "[]", "[1]", "[{}]", "{}", "{a=1}", "none"]
VALUES += ["2024-01-01", "9" * 400, "55", "0.5", "plant", "solar_thermal", '"outside_c"', '"weight"', '"id"']
PIECES = [*VALUES, *",;\t\n\r\"'=[].#% ", "", "\0", "\ufeff", "é", "id", "c0", "n8", "Total", "period", "1.234", "kW"]
TABLES = ["", "economics.", "carriers.", "carriers.gas.", "carriers.x.", "producers.", "producers.boiler.", "today."]
TABLES += ["producers.x.", "technologies.", "technologies.biomass.", "substations.", "network.", "peak.", "year."]


@pytest.fixture(scope="module")
def folder(cases, tmp_path_factory):
    """The village with all its commented keys in use."""
    folder = shutil.copytree(cases / "village", tmp_path_factory.mktemp("fuzz") / "case")
    text = re.sub(r"(?m)^# ", "", (folder / "case.toml").read_text())
    (folder / "case.toml").write_text(re.sub(r" *#.*", "", text))
    return folder


def load_or_refuse(folder, overrides=None):
    with contextlib.suppress(CaseError):
        case = load_case(folder, overrides)
        for table in (case.pipes, case.consumers.drop(columns="min_supply_c"), case.periods, case.demand_kw):
            assert np.isfinite(table.select_dtypes("number")).all(axis=None)
        assert describe(case)
        assert case.fingerprint


@contextlib.contextmanager
def replaced(path, content):
    original = path.read_bytes()
    path.write_bytes(content)
    try:
        yield
    finally:
        path.write_bytes(original)


@settings(max_examples=EXAMPLES)
@given(st.sampled_from(FILES), st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04"]), st.binary())
def test_any_bytes(folder, file, start, content):
    with replaced(folder / file, start + content):
        load_or_refuse(folder)


@settings(max_examples=EXAMPLES)
@given(st.sampled_from(FILES), st.randoms(use_true_random=True), st.integers(1, 4))
def test_damaged_files(folder, file, random, count):
    tokens = re.findall(r'"[^"]*"|[\w.]+|\W', (folder / file).read_text())
    for _ in range(count):
        start = random.randrange(len(tokens))
        tokens[start : start + random.choice([0, 1, 1, 1, 3, 1000])] = [random.choice(PIECES)]
    with replaced(folder / file, "".join(tokens).encode()):
        load_or_refuse(folder)


@settings(max_examples=EXAMPLES)
@given(st.randoms(use_true_random=True), st.integers(1, 3))
def test_any_overrides(folder, random, count):
    pairs = dotted_keys(folder)
    load_or_refuse(folder, [f"{random.choice(pairs)}={random.choice(VALUES)}" for _ in range(count)])


@cache
def dotted_keys(folder):
    keys = re.findall(r"(?m)^\[*(\w+)", (folder / "case.toml").read_text())
    return [f"{table}{key}" for table in TABLES for key in keys if key in (keys_of(table) or keys[:3])]


def keys_of(table):
    return keys_in(tuple(filter(None, table.split("."))))


@settings(max_examples=EXAMPLES // 4)
@given(st.randoms(use_true_random=True))
def test_damaged_workbooks(folder, random):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["id", "x_m", "y_m"])
    book.save(stream)
    content = bytearray(stream.getvalue())
    content[random.randrange(len(content))] = random.randrange(256)
    with replaced(folder / "nodes.csv", content):
        load_or_refuse(folder)
