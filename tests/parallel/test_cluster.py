"""A real Dask scheduler and two workers, each a process of its own, on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.parallel.executors import make_executor

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, its process, and the workers' processes."""
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    with ExitStack() as exits:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", file]
            process = exits.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            exits.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        workers = [start("worker", "--no-nanny", "--nthreads", "2", "--local-directory", folder) for _ in range(2)]
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


def test_no_point_is_lost_with_a_worker(cluster, street, tmp_path, monkeypatch):
    address, _, workers = cluster
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text('based_on = "ipopt"')  # the workers can't see it
    prices = [0, 0.05, 0.1, 0.15, 0.2, 0.3]

    def kill_a_worker(message):
        if message.startswith("1 of"):
            workers[0].kill()

    study = rp.sweep(street, prices, solver="mine.toml", scheduler=address, progress=kill_a_worker)
    assert workers[0].poll() is not None
    pd.testing.assert_frame_equal(study.table, rp.sweep(street, prices, solver="mine.toml").table, check_exact=True)


def test_a_scheduler_that_goes_away_is_reported(cluster, monkeypatch):
    address, scheduler, _ = cluster
    monkeypatch.setattr("retrofit_pyomo.parallel.executors.CONNECT_TIMEOUT_S", 2)
    with make_executor(scheduler=address) as executor:
        answers = executor.run(lambda _, seconds: time.sleep(seconds), None, [0.5] * 20)
        next(answers)
        scheduler.kill()
        with pytest.raises(rp.SolverError, match="went away"):
            list(answers)


def test_an_address_with_no_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr("retrofit_pyomo.parallel.executors.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(rp.UsageError, match="No Dask scheduler answers"):
            make_executor(scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
