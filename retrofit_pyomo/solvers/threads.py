"""Keeps a solver to one OpenMP thread, unless the user has set OMP_NUM_THREADS.

conda-forge's MUMPS takes a thread a core, and they spin while they wait for each other. A network's matrices are too
sparse to gain from that, and on a busy machine a solve takes twenty times as long.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager

_VARIABLE = "OMP_NUM_THREADS"


def one_thread_environment() -> dict[str, str]:
    """For an executable."""
    return {_VARIABLE: "1", **os.environ}


@contextmanager
def one_thread(library_file: str) -> Iterator[None]:
    """For a library that is loaded already. It has read the environment, so its OpenMP, if any, is told directly."""
    library = ctypes.CDLL(library_file)
    if _VARIABLE in os.environ or not hasattr(library, "omp_set_num_threads"):
        yield
        return
    before = library.omp_get_max_threads()
    library.omp_set_num_threads(1)
    try:
        yield
    finally:
        library.omp_set_num_threads(before)
