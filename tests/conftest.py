import gc
import os
import shutil
import sys

import platformdirs
import pytest

from evsp_core import cli
from tests.support.worked_example import FORMAT_1


def pytest_collection_finish():
    """The libraries stay until the end, so the garbage collector need not go through them again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def _home_of_the_suite(tmp_path_factory):
    """Keep every test, and every server that a fixture starts, away from the user's saved work and settings."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("EVSP_", "STREAMLIT_", "DASK_"))]:
            if name != "EVSP_REQUIRE_BROWSER":
                patch.delenv(name)
        # Streamlit reads ~/.streamlit. The compiled solver stays where it is, since it takes a minute to make.
        patch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("evsp"))
        for name in ("HOME", "USERPROFILE"):
            patch.setenv(name, str(tmp_path_factory.getbasetemp()))
        patch.setenv("EVSP_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("EVSP_BACKGROUND_S", "0")  # a test that wants the long runs behind a figure asks for them
        yield


@pytest.fixture(autouse=True)
def _home_of_the_test(_home_of_the_suite, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("EVSP_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def _main_module_stays(monkeypatch):
    """Streamlit leaves its script as `__main__`, which a process that a later test spawns would run again."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def work_clock(monkeypatch):
    """Time limits in this process count the solver's moves, and not seconds."""
    from tests.support.work_clock import count_work_as_time  # only now, since it loads the solvers

    count_work_as_time(monkeypatch)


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
