import contextlib
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from retrofit_pyomo.case.case import Year


def test_nothing_done_to_its_tables_changes_a_case(draft):
    case = pickle.loads(pickle.dumps(draft.load()))
    pipes, demand_kw, consumers = case.pipes, case.demand_kw, case.consumers
    pipes.loc["p0", ["to", "length_m"]] = "elsewhere", 1.0
    demand_kw *= 2
    del consumers["node"]
    case.periods.index.name = "other"
    assert case.periods.index.name == "id"
    assert case.fingerprint == draft.load().fingerprint


def test_settings_cannot_be_changed(draft):
    case = pickle.loads(pickle.dumps(draft.load()))
    for mapping in (case.producers, case.technologies, case.settings.carriers, case.settings.technologies):
        with pytest.raises(TypeError, match="with_overrides"):
            mapping["new"] = None
    with pytest.raises(ValueError, match="frozen"):
        case.settings.economics.discount_rate = 0
    with pytest.raises(AttributeError):
        case.pipes = None


def test_a_large_year_is_guarded_without_a_copy():
    figures = np.ones((8760, 300))
    year = Year(pd.DataFrame(), pd.DataFrame(figures, copy=False), pd.Series(), 0.0)
    demand_kw = year.demand_kw
    assert np.shares_memory(demand_kw.to_numpy(), figures)
    with contextlib.suppress(ValueError):
        demand_kw.iloc[0, 0] = 5
    assert figures[0, 0] == 1


def test_another_process_gets_the_same_fingerprint_and_needs_no_solver(draft):
    script = (
        "import sys; from retrofit_pyomo import load_case; from retrofit_pyomo.files.summary import describe;"
        "case = load_case(sys.argv[1]); describe(case);"
        "print(case.fingerprint, *{'pyomo', 'scipy', 'casadi'}.intersection(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script, draft.folder], capture_output=True, text=True, check=True)
    assert run.stdout.split() == [draft.load().fingerprint]
