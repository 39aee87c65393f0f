"""Any executable that speaks AMPL's protocol: it reads a `.nl` file and writes a `.sol` file."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from retrofit_pyomo.parallel.processes import exit_code_within
from retrofit_pyomo.solvers.ampl.outside import TRIAL_TIME_LIMIT_S, OutsideSolver, Reply, last_words
from retrofit_pyomo.solvers.ampl.sol_file import parse_sol
from retrofit_pyomo.solvers.ampl.standalone import Standalone
from retrofit_pyomo.solvers.base import SolverSetupError
from retrofit_pyomo.solvers.config import MissingSolverError, SolverConfig
from retrofit_pyomo.solvers.ipopt.options import ipopt_options
from retrofit_pyomo.solvers.options import Option
from retrofit_pyomo.solvers.threads import one_thread_environment

_METHOD = {"executable": Option(str), "install": Option(str)}


class AmplExecutable(OutsideSolver):
    def __init__(self, config: SolverConfig) -> None:
        self.name, self.config = config.name, config
        method = config.table("method", _METHOD)
        if "executable" not in method:
            raise SolverSetupError(f'{config.source}: name the program under [method], as in: executable = "ipopt"')
        if (executable := _find(method["executable"], Path(config.source).parent)) is None:
            remedy = method.get("install", "Put it on the PATH, or give its full path under [method].")
            raise MissingSolverError(f'{config.source}: there is no executable "{method["executable"]}". {remedy}')
        self.executable = executable
        if config.options or config.warm_start:
            self._check_options()

    def _check_options(self) -> None:
        """A solver that hangs, or fails without the options too, is left to fail in the solve."""
        for warm in (False, True) if self.config.warm_start else (False,):
            reply = self._try_out(self.config.source, warm)
            if reply.status == "time_limit":
                return
            if reply.values:
                continue
            if AmplExecutable(replace(self.config, options={}, warm_start={}))._try_out(self.config.source).values:
                raise SolverSetupError(f"{self.config.source}: {self.name} refuses an option: {last_words(reply.log)}")

    def _ask(self, problem: Standalone, time_limit_s: float) -> Reply:
        warm = problem.start.row_multipliers is not None and bool(self.config.warm_start)
        if warm:
            problem.offer_multipliers()
        options = [_assignment(name, value) for name, value in self.config.options_for(warm).items()]
        with TemporaryDirectory(prefix="retrofit-", ignore_cleanup_errors=True) as folder:
            nl_file, sol_file = Path(folder, "model.nl"), Path(folder, "model.sol")
            with nl_file.open("w", newline="\n") as stream:
                columns, rows = problem.write_nl(stream)
            exit_code, log = _run([self.executable, str(nl_file), "-AMPL", *options], time_limit_s)
            if exit_code is None:
                return Reply("time_limit", "stopped at the time limit", log)
            if not sol_file.is_file():
                return Reply("failed", f"it ended with code {exit_code} and no answer: {last_words(log)}", log)
            try:
                sol = parse_sol(sol_file.read_text(encoding="utf-8", errors="replace"))
                values = dict(zip(columns, sol.values, strict=bool(sol.values)))
                duals = dict(zip(rows, sol.duals, strict=bool(sol.duals)))
            except ValueError as error:
                return Reply("failed", f"its .sol file cannot be read: {error}", log)
        return Reply(sol.status, sol.message, log, values, duals)

    def _option_names(self) -> Iterable[str]:
        """AMPL's solvers list theirs when asked with `-=`. POUNCE does not, and takes IPOPT's."""
        exit_code, listing = _run([self.executable, "-="], TRIAL_TIME_LIMIT_S)
        return re.findall(r"^[a-z][\w:]+", listing, re.MULTILINE) if exit_code == 0 else ipopt_options()


def _find(executable: str, config_folder: Path) -> str | None:
    """A path counts from the config's folder. A name is also sought beside Python, where pip and conda put it."""
    if Path(executable).name != executable:
        return shutil.which(config_folder.resolve() / os.path.expanduser(executable))  # noqa: PTH111 (never raises)
    folders = [*os.get_exec_path(), sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]
    return shutil.which(executable, path=os.pathsep.join(folders))


def _assignment(name: str, value: Any) -> str:
    text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
    return f'{name}="{text}"' if " " in text else f"{name}={text}"


def _run(command: list[str], time_limit_s: float) -> tuple[int | None, str]:
    """The exit code, which is None after the time limit, and all that it printed."""
    with TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=one_thread_environment()
            )
        except (OSError, ValueError) as error:
            raise MissingSolverError(f"{command[0]} cannot be run: {error}. Name one for this machine.") from error
        exit_code = exit_code_within(process, time_limit_s)
        log.seek(0)
        return exit_code, log.read().decode(errors="replace")
