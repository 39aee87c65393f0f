"""Many independent jobs, run in this process, in local processes or on a Dask cluster, with the same answers."""

import logging
import os
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, Self, TypeVar

from retrofit_pyomo.errors import RetrofitError, SolverError, UsageError, import_extra
from retrofit_pyomo.parallel.worker import SharedWork, attempt, pack, start_local_worker, unpack, work_on

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Answer = TypeVar("Answer")
Answers = Generator[tuple[int, Answer | RetrofitError], None, None]

CONNECT_TIMEOUT_S = 15
MOST_LOCAL_ATTEMPTS = 2
_WORKER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",  # the workers fill the cores already
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # a model that is kept between jobs is no leak
}


class Executor(ABC):
    """Use it in a `with` block. Its workers serve any number of runs, and stop when the block ends."""

    @abstractmethod
    def run(self, work: Callable[[Shared, Job], Answer], shared: Shared, jobs: Sequence[Job]) -> Answers[Answer]:
        """Yields each job's place in `jobs` and `work(shared, job)`, as they finish.

        `shared` goes to each process once and stays there, so it may keep a compiled model between jobs. A process
        does one job at a time. A `RetrofitError` takes the place of the answer where the job raised one, or killed
        every worker that tried it. Any other exception ends the run.
        """

    def close(self) -> None:  # noqa: B027 (not every executor holds anything)
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def make_executor(workers: int | None = 1, scheduler: str | None = None, *, worker_gb: float = 0.5) -> Executor:
    """`workers=None` takes every core, as far as the free memory holds workers that need `worker_gb` each."""
    if workers is not None and (not hasattr(workers, "__index__") or workers < 1):
        raise UsageError(f"The number of workers is {workers!r}. Give a whole number, 1 or more.")
    if scheduler is not None:
        if workers not in (None, 1):
            raise UsageError("A scheduler brings its own workers. Give either a scheduler or a number of workers.")
        return Cluster(scheduler)
    count = _affordable_workers(worker_gb) if workers is None else int(workers)
    return Serial() if count == 1 else Processes(count)


def _affordable_workers(worker_gb: float) -> int:
    import loky
    import psutil

    return max(1, min(loky.cpu_count(), int(0.8 * psutil.virtual_memory().available / (1e9 * worker_gb))))


class Serial(Executor):
    def run(self, work: Callable[[Shared, Job], Answer], shared: Shared, jobs: Sequence[Job]) -> Answers[Answer]:
        for index, job in enumerate(jobs):
            yield index, attempt(work, shared, job)


class Processes(Executor):
    """Each process has a pool of its own, so that one that dies takes no other job with it."""

    def __init__(self, count: int) -> None:
        self._processes = [_Process() for _ in range(count)]

    def run(self, work: Callable[[Shared, Job], Answer], shared: Shared, jobs: Sequence[Job]) -> Answers[Answer]:
        from loky import BrokenProcessPool

        shared_work, waiting = SharedWork.of(work, shared), deque((index, 1) for index in range(len(jobs)))
        running: dict[Future, tuple[_Process, int, int]] = {}

        def occupy(processes: Iterable[_Process]) -> None:
            for process in processes:
                if waiting:
                    index, tries = waiting.popleft()
                    running[process.submit(shared_work, jobs[index])] = process, index, tries

        occupy(self._processes)
        while running:
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            process, index, tries = running.pop(future)
            died = isinstance(future.exception(), BrokenProcessPool)
            if died:
                process.stop()
            if again := died and tries < MOST_LOCAL_ATTEMPTS:
                waiting.appendleft((index, tries + 1))
            occupy([process])
            if not again:
                yield index, _lost() if died else unpack(future.result())

    def close(self) -> None:
        for process in self._processes:
            process.stop()


class _Process:
    """Started at its first job. Unlike `multiprocessing`, loky neither forks nor runs the user's script again."""

    def __init__(self) -> None:
        self._pool: Any = None
        self._holds = ""

    def submit(self, shared_work: SharedWork, job: Any) -> Future:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        if self._pool is None:
            self._pool = ProcessPoolExecutor(
                1, initializer=start_local_worker, initargs=(os.getpid(),), env=_WORKER_ENVIRONMENT
            )
        sent = SharedWork(shared_work.key, b"") if self._holds == shared_work.key else shared_work
        self._holds = shared_work.key
        try:
            return self._pool.submit(work_on, sent, pack(job))
        except BrokenProcessPool:  # it died between two jobs
            self.stop()
            return self.submit(shared_work, job)

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool, self._holds = None, ""


class Cluster(Executor):
    """The scheduler keeps the shared work, and gives the jobs of a worker that dies to the others."""

    def __init__(self, address: str) -> None:
        self._dask, self._address = import_extra("distributed", "cluster"), address
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise UsageError(
                f"No Dask scheduler answers at {address!r} ({error}). Give the address that `dask scheduler` prints, "
                "as in tcp://127.0.0.1:8786."
            ) from error
        if not self._client.nthreads():
            logging.getLogger(__name__).warning("The scheduler at %s has no workers yet. Waiting for one.", address)

    def run(self, work: Callable[[Shared, Job], Answer], shared: Shared, jobs: Sequence[Job]) -> Answers[Answer]:
        shared_work = SharedWork.of(work, shared)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, not scattered data: that would be lost with the workers that hold it.
            stored = self._client.submit(SharedWork, shared_work.key, shared_work.content, pure=False)
            futures = self._client.map(work_on, [stored] * len(jobs), [pack(job) for job in jobs], pure=False)
        places = {future.key: index for index, future in enumerate(futures)}
        for future in self._dask.as_completed(futures, loop=self._client.loop):
            yield places[future.key], self._answer(future)
            future.release()

    def _answer(self, future: Any) -> Any:
        try:
            return unpack(future.result())
        except self._dask.KilledWorker:
            return _lost()
        except (CancelledError, self._dask.comm.CommClosedError) as error:
            raise SolverError(f"The scheduler at {self._address} went away. Start it, and run this again.") from error

    def close(self) -> None:
        self._client.close()


def _lost() -> SolverError:
    return SolverError("Every worker that tried this died, perhaps for lack of memory. Try fewer workers.")
