import os
import subprocess
import sys
import threading

import psutil
import pytest

from retrofit_pyomo.errors import InfeasibleError, SolverError, UsageError
from retrofit_pyomo.parallel.executors import Processes, Serial, make_executor
from retrofit_pyomo.parallel.worker import SharedWork, pack, work_on


@pytest.fixture(scope="module")
def processes():
    with make_executor(2) as executor:
        yield executor


@pytest.fixture(params=["serial", "processes"])
def executor(request, processes):
    return processes if request.param == "processes" else Serial()


def test_every_job_gets_its_answer_or_its_error(executor):
    def work(offset, job):
        if job == 3:
            raise InfeasibleError("too cold")
        return offset + job

    answers = dict(executor.run(work, 100, range(200)))
    error = answers.pop(3)
    assert (type(error), str(error)) == (InfeasibleError, "too cold")
    assert answers == {job: 100 + job for job in range(200) if job != 3}


def test_what_is_shared_stays_with_a_process_for_one_run(processes):
    def work(seen, job):
        seen.append(job)
        return os.getpid(), len(seen)

    for _ in range(2):
        counts = {}
        for _, (process, count) in processes.run(work, [], range(20)):
            counts[process] = max(count, counts.get(process, 0))
        assert (len(counts), sum(counts.values())) == (2, 20)


def test_a_job_whose_worker_dies_is_tried_again_and_takes_no_other_with_it(processes, tmp_path):
    def work(mark, job):
        if job == "always" or (job == "once" and not mark.exists()):
            mark.touch()
            os._exit(1)
        return job

    assert dict(processes.run(work, tmp_path / "died", ["a", "once", "b"])) == {0: "a", 1: "once", 2: "b"}
    answers = dict(processes.run(work, tmp_path / "died", ["always", "a", "b"]))
    assert isinstance(answers.pop(0), SolverError)
    assert answers == {1: "a", 2: "b"}


def test_a_bug_ends_the_run(executor):
    with pytest.raises(ZeroDivisionError):
        list(executor.run(lambda one, job: one / job, 1, [0]))


def test_what_cannot_travel_is_explained(processes):
    with pytest.raises(UsageError, match="use one worker"):
        list(processes.run(lambda lock, job: job, threading.Lock(), [1]))


def test_a_worker_of_another_version_refuses():
    with pytest.raises(UsageError, match="Install the same"):
        work_on(SharedWork("0.0.1 key", b""), pack(1))


def test_workers_end_with_a_parent_that_is_killed():
    script = (
        "import os, time; from retrofit_pyomo.parallel.executors import Processes; executor = Processes(1)\n"
        "print(next(executor.run(lambda *_: os.getpid(), None, [0]))[1], flush=True); time.sleep(60)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        parent.wait()
        assert parent.stdout.read() == b""  # the pipe closes when the last process that holds it has ended
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE


def test_no_more_workers_start_than_the_memory_holds(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    assert isinstance(make_executor(None, worker_gb=1e-3), Processes)
    assert isinstance(make_executor(None, worker_gb=1e6), Serial)


@pytest.mark.parametrize("arguments", [(0,), (-1,), (1.5,), ("2",), (4, "never contacted")])
def test_a_wrong_number_of_workers_is_refused(arguments):
    with pytest.raises(UsageError, match="workers"):
        make_executor(*arguments)
