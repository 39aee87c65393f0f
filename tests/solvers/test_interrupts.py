"""A real Ctrl-C, sent as a terminal sends it, in the middle of a long solve."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

SOLVERS = ["ipopt", "cyipopt", "uno", "pounce"]

# A chain of Rosenbrock's valleys takes about an iteration for each link.
SCRIPT = """
import signal, sys
from dataclasses import replace
import pyomo.core as pyo
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.solvers.config import make_solver, read_config

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job inherits none
m = pyo.ConcreteModel()
m.x = pyo.Var(range(3000), initialize=lambda m, i: 1 if i % 2 else -1.2)
m.cost = pyo.Objective(expr=sum(100 * (m.x[i + 1] - m.x[i] ** 2) ** 2 + (1 - m.x[i]) ** 2 for i in range(2999)))
nlp = Nlp.of(m)
nlp.gradient, nlp.jacobian, nlp.hessian
for name in sys.argv[1:]:
    config = read_config(name)
    patience = {"max_iterations" if name == "uno" else "max_iter": 10**6}
    solver = make_solver(replace(config, options=config.options | patience))
    try:
        print("solving", flush=True)
        print(solver.solve(nlp, nlp.model_point(), nlp.model_bounds()).message, flush=True)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
    input()
"""


def cpu_seconds(process):
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_stops_every_driver_without_a_word_and_leaves_no_process():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with psutil.Popen([sys.executable, "-c", SCRIPT, *SOLVERS], text=True, start_new_session=True, **pipes) as process:
        for name in SOLVERS:
            assert process.stdout.readline() == "solving\n", name
            before = cpu_seconds(process)
            while cpu_seconds(process) < before + 0.6:
                time.sleep(0.02)
            os.killpg(process.pid, signal.SIGINT)
            assert process.stdout.readline() == "interrupted\n", name
            assert not process.children(), name
            print(file=process.stdin, flush=True)
        assert process.stderr.read() == ""
