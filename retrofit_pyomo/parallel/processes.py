"""Waiting for another process, so that it never outlives the wait."""

import math
import subprocess
from contextlib import suppress

import psutil


def exit_code_within(process: subprocess.Popen, time_limit_s: float) -> int | None:
    """None if it was still running then. It is killed in that case, and on Ctrl-C, with whatever it has started."""
    try:
        return process.wait(time_limit_s if math.isfinite(time_limit_s) else None)
    except subprocess.TimeoutExpired:
        return None
    finally:
        if process.poll() is None:
            _kill_with_children(process.pid)
            process.wait()


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
