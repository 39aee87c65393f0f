"""Cases and results that a release stored open, whole, in every later one. Never rewrite these folders; add one."""

import json
from pathlib import Path

import pandas as pd
import pytest

import retrofit_pyomo as rp

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_result_opens_whole(folder):
    result = rp.load_result(folder / "result")
    assert (
        json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8")).items() <= result.summary.items()
    )
    for file in (folder / "result").glob("*.csv"):
        stored, table = pd.read_csv(file, float_precision="round_trip"), getattr(result, file.stem)
        assert set(stored) <= set(table)
        figures = stored.select_dtypes("float")
        pd.testing.assert_frame_equal(table[figures.columns], figures, check_exact=True)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_case_still_means_what_it_meant(folder):
    then, now = rp.load_result(folder / "result"), rp.solve(rp.load_case(folder / "case"))
    assert now.total_cost_eur == pytest.approx(then.total_cost_eur, rel=1e-4)
    assert list(now.nodes["node"]) == list(then.nodes["node"])
