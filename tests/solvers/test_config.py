"""Every fault in a solver's file is found before any work, and the message mends it."""

import os
import sys

import pytest

from retrofit_pyomo.solvers.base import SolverSetupError
from retrofit_pyomo.solvers.config import MissingSolverError, make_solver, read_config, shipped_configs


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text)
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize("name", shipped_configs())
def test_a_shipped_file_is_commented_and_sound_or_says_what_to_install(name):
    assert shipped_configs()[name].read_text(encoding="utf-8").startswith("# ")
    try:
        assert make_solver(name).name == name
    except MissingSolverError as error:
        assert name in ("conopt", "knitro", "ipopt-executable")
        assert "PATH" in str(error) or "Install it" in str(error)


@pytest.mark.parametrize(
    ("base", "table", "wrong", "right"),
    [
        ("ipopt", "options", "max_itr", "max_iter"),
        ("ipopt", "warm_start", "mu_inti", "mu_init"),
        ("cyipopt", "options", "Tol", "tol"),
        ("reduced-space", "options", "max_itr", "max_iter"),
        ("uno", "options", "primal_tolerence", "primal_tolerance"),
        ("pounce", "options", "max_itr", "max_iter"),
        ("pounce", "warm_start", "mu_inti", "mu_init"),
        ("pounce", "method", "executible", "executable"),
    ],
)
def test_a_misspelt_option_is_named_with_its_file_and_the_right_one(config, capfd, base, table, wrong, right):
    with pytest.raises(SolverSetupError, match=f'mine.toml.*no option "{wrong}". Did you mean "{right}"'):
        make_solver(config(f'based_on = "{base}"\n[{table}]\n{wrong} = 3'))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("based_on = ipopt", "not TOML.*line 1"),
        ("[options]\ntol = 1e-6", "names no solver"),
        ('based_on = "ipop"', 'Did you mean "ipopt"'),
        ('based_on = "ipopt"\n[option]\ntol = 1', 'Did you mean "options"'),
        ('based_on = "ipopt"\noptions = 3', "Give a table"),
        ('based_on = "ipopt"\n[options]\ntol = 0', "above 0"),
        ('based_on = "ipopt"\n[options]\ntol = nan', "tol is nan"),
        ('based_on = "ipopt"\n[options]\ntol = "1e-6"', "Give a number"),
        ('based_on = "cyipopt"\n[options]\nmax_iter = 1.5', "whole number"),
        ('based_on = "ipopt"\n[options]\nmu_strategy = "adaptiv"', 'Did you mean "adaptive"'),
        ('based_on = "ipopt"\n[options]\nlinear_solver = "ma57"\nhsllib = "nowhere.so"', "cannot load"),
        ('based_on = "uno"\n[options]\npreset = "ipop"', "preset ipop is not known"),
        ('based_on = "uno"\n[options]\nhessian_model = "exakt"', "exakt"),
        ('based_on = "pounce"\n[options]\nmu_strategy = "adaptiv"', "refuses an option.*adaptiv"),
        ('driver = "ampl"', "name the program"),
        ('driver = "ampl"\n[method]\nexecutable = "bin/mine"', 'no executable "bin/mine"'),
    ],
)
def test_other_faults_name_the_file(config, text, message):
    with pytest.raises(SolverSetupError, match=f"mine.toml.*{message}"):
        make_solver(config(text))


def test_a_file_adds_to_the_one_that_it_is_based_on_in_the_types_that_users_write(config):
    solver = make_solver(config('based_on = "cyipopt"\n[options]\ntol = 1\nmax_iter = 1e3\nprint_user_options = false'))
    assert solver.name == "mine"
    changes = {"tol": 1.0, "max_iter": 1000, "print_user_options": "no"}
    assert repr(solver.config.options) == repr(read_config("ipopt").options | changes)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(MissingSolverError, match='Did you mean "cyipopt"'):
        make_solver("cyipot")


def test_without_cyipopt_the_error_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    with pytest.raises(MissingSolverError, match=r'pip install "retrofit_pyomo\[cyipopt\]"'):
        make_solver("cyipopt")


def test_an_executable_beside_python_counts_as_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", os.devnull)
    assert make_solver("pounce").executable.startswith(sys.prefix)
