"""What travels to a worker, and what the worker does with it."""

import multiprocessing
import os
import pickle
import signal
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle

from retrofit_pyomo import __version__
from retrofit_pyomo.errors import RetrofitError, UsageError

_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has threads, and neither Pyomo nor MUMPS is safe in them
_opened: dict[str, tuple[Callable, Any]] = {}


@dataclass(frozen=True, repr=False)
class SharedWork:
    """The work and what its jobs share. The content may be left out for a worker that has opened it already."""

    key: str
    content: bytes

    @classmethod
    def of(cls, work: Callable, shared: Any) -> "SharedWork":
        return cls(f"{__version__} {uuid.uuid4()}", pack((work, shared)))


def pack(thing: Any) -> bytes:
    """Classes and functions from the user's script travel as code."""
    try:
        return cloudpickle.dumps(thing)
    except (pickle.PicklingError, TypeError) as error:
        raise UsageError(
            f"The job can't be sent between processes ({error}). Keep open files and the like out of your own "
            "functions and classes, or use one worker."
        ) from error


def unpack(content: bytes) -> Any:
    try:
        return pickle.loads(content)
    except ImportError as error:
        raise UsageError(
            f"A worker can't import what the job needs ({error}). Install it on every worker, or move your own "
            "classes and functions into the script that you run."
        ) from error


def attempt(work: Callable, shared: Any, job: Any) -> Any:
    try:
        return work(shared, job)
    except RetrofitError as error:
        return error


def work_on(shared_work: SharedWork, job: bytes) -> bytes:
    if (sender := shared_work.key.split()[0]) != __version__:
        raise UsageError(f"A worker has retrofit_pyomo {__version__}, and this is {sender}. Install the same on all.")
    with _ONE_AT_A_TIME:
        if shared_work.key not in _opened:
            _opened.clear()
            _opened[shared_work.key] = unpack(shared_work.content)
        return pack(attempt(*_opened[shared_work.key], unpack(job)))


def start_local_worker(parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and stops us
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. But Pyomo makes a lock on import, and any other method names it, to be leaked when we stop.
        multiprocessing.set_start_method("fork", force=True)
    threading.Thread(target=_end_with, args=(parent_id,), daemon=True).start()


def _end_with(parent_id: int) -> None:
    """A parent that is killed can't stop its workers."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        psutil.Process(parent_id).wait()
    os._exit(1)
