import shutil
import sys

import pytest

from evsp_core import cli
from tests.support.worked_example import FORMAT_1


@pytest.fixture(autouse=True, scope="session")
def _home_of_the_suite(tmp_path_factory):
    """Keep every test, and every server that a fixture starts, away from the user's saved work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVSP_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def _home_of_the_test(_home_of_the_suite, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("EVSP_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def evsp(tmp_path, monkeypatch, capsys):
    """Run the command in this process, beside a folder `in` with the worked example: (status, stdout, stderr)."""
    shutil.copytree(FORMAT_1, tmp_path / "in")
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["evsp", *map(str, arguments)])
        try:
            cli.main()
            status = 0
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call
