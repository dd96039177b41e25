"""Dashboards forked from a process that has loaded their libraries, which saves each one several seconds."""

import multiprocessing
import os
import sys
from pathlib import Path

CAN_FORK = sys.platform == "linux"


class ForkedStreamlit:
    """`streamlit ARGUMENTS` in a process of its own, with what the tests need of `subprocess.Popen`."""

    def __init__(self, arguments: list[str], folder: Path, environment: dict[str, str], log: Path) -> None:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.support.preloaded"])
        self._process = context.Process(target=_run, args=(arguments, folder, environment, log))
        self._process.start()
        self.pid = self._process.pid

    def poll(self) -> int | None:
        return self._process.exitcode

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> None:
        self._process.join()


def _run(arguments: list[str], folder: Path, environment: dict[str, str], log: Path) -> None:
    from streamlit.web.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with log.open("ab") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    main(arguments, prog_name="streamlit")
