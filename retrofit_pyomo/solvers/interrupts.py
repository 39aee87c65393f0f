"""Ctrl-C inside a compiled solver, which would lose the exception, print it, or turn it into another."""

import io
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether Ctrl-C was pressed, so that the solver can stop. It is raised at the end."""
    with _on_interrupt(lambda: None) as pressed:
        yield pressed


@contextmanager
def quiet_interrupt() -> Iterator[None]:
    """For CasADi, which looks for the exception itself and stops, but warns of it and does not pass it on."""

    def stop() -> None:
        muted.enter_context(redirect_stderr(io.StringIO()))
        raise KeyboardInterrupt

    with ExitStack() as muted, _on_interrupt(stop):
        yield


@contextmanager
def _on_interrupt(action: Callable[[], None]) -> Iterator[Callable[[], bool]]:
    presses: list[int] = []

    def handle(number: int, frame: object) -> None:
        presses.append(number)
        action()

    in_main_thread = threading.current_thread() is threading.main_thread()
    if ours := in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, handle)
    try:
        yield lambda: bool(presses)
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if presses:
            raise KeyboardInterrupt from None
