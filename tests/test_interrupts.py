"""Ctrl-C ends a command without a traceback, and nothing else passes for it."""

import subprocess
import sys

import pytest

from evsp_core.resources import APP_DIR
from tests.support.worked_example import FORMAT_1

# openpyxl converts each attribute inside a bare `except`, which turns an interrupt into a TypeError.
_PRESSES_INSIDE_OPENPYXL = """
import signal
from openpyxl.descriptors.base import _convert
from evsp_core import cli
from evsp_core.exports import xlsx

def press(*_):
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
xlsx._add_charging = {press}
cli.main()
"""


@pytest.mark.parametrize("press", ["press", "lambda *_: _convert(type('Slow', (), {'__init__': press}), 1)"])
def test_ctrl_c_in_the_middle_of_a_workbook(tmp_path, press):
    arguments = ["export", FORMAT_1, "--format", "xlsx", "--out", tmp_path / "plan.xlsx"]
    command = [sys.executable, "-c", _PRESSES_INSIDE_OPENPYXL.format(press=press), *arguments]
    ended = subprocess.run(command, cwd=APP_DIR, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr.strip(), list(tmp_path.iterdir())) == (130, "", [])


def test_a_file_that_ends_too_early_does_not_pass_for_ctrl_c(evsp, monkeypatch):
    def run(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("evsp_core.solvers.solve.solve_problem", run)
    status, _, err = evsp("solve", "in/trips.csv", "--out", "run")
    assert status == 1 and "Ran out of input" in err
