"""One job in a process of its own, which can be killed when it hangs. An executor's workers cannot be."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from retrofit_pyomo.parallel.processes import exit_code_within
from retrofit_pyomo.parallel.worker import pack, start_local_worker, unpack


def run_in_subprocess(work: Callable[[], Any], time_limit_s: float) -> Any:
    """What `work` returns. Raises `TimeoutError` if it had to be killed, and `ChildProcessError` if it died."""
    with TemporaryDirectory(prefix="retrofit-", ignore_cleanup_errors=True) as folder:
        Path(folder, "work").write_bytes(pack(work))
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, folder, str(os.getpid())],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": folder},  # so a kill leaves no litter
            stdin=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is ours to answer
        )
        exit_code, answer = exit_code_within(process, time_limit_s), Path(folder, "answer")
        if exit_code is None:
            raise TimeoutError
        if exit_code or not answer.is_file():
            raise ChildProcessError(exit_code)
        return unpack(answer.read_bytes())


if __name__ == "__main__":
    start_local_worker(parent_id=int(sys.argv[2]))
    Path(sys.argv[1], "answer").write_bytes(pack(unpack(Path(sys.argv[1], "work").read_bytes())()))
