"""Long work says what it is doing: to the logger `retrofit_pyomo`, and to a caller's own function."""

import logging
from collections.abc import Callable

Progress = Callable[[str], None]


def reporter(callback: Progress | None) -> Progress:
    def report(message: str) -> None:
        logging.getLogger(__package__).info("%s", message)
        if callback:
            callback(message)

    return report
