"""Where the dashboard listens, as the kernel tells it."""

import http.client
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from evsp_core.resources import APP_DIR
from tests.support.waiting import wait_for

pytestmark = pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="needs Linux")
EVSP = ["evsp_core", "app", "--no-browser"]


def listening(port):
    tables = [path for name in ("tcp", "tcp6") if (path := Path("/proc/net", name)).exists()]
    rows = [line.split() for path in tables for line in path.read_text().splitlines()]
    found = [row[1][:-5] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"]
    return [".".join(map(str, bytes.fromhex(address)[::-1])) for address in found]


@contextmanager
def started(folder, *command):
    """Gives the port, which goes at the end of the command."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([sys.executable, "-m", *command, str(port)], cwd=folder) as server:
        try:
            wait_for(lambda: listening(port) or server.poll() is not None)
            yield port
        finally:
            server.kill()


def admits(port, name):
    """Whether a browser that knows the dashboard by this name gets its WebSocket."""
    (address,) = listening(port)
    headers = {"Host": f"{name}:{port}", "Connection": "Upgrade", "Upgrade": "websocket"}
    headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}
    with closing(http.client.HTTPConnection(address, port, timeout=60)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status == 101


def test_evsp_app_answers_to_this_computer_alone():
    with started(APP_DIR, *EVSP, "--port") as port:
        assert listening(port) == ["127.0.0.1"]
        assert [admits(port, name) for name in ("127.0.0.1", "localhost", "other.invalid")] == [True, True, False]


def test_without_a_browser_the_address_is_printed(capfd):
    printed = []
    with started(APP_DIR, *EVSP, "--port") as port:
        wait_for(lambda: printed.append(capfd.readouterr().out) or "http:" in "".join(printed))
    assert f"URL: http://127.0.0.1:{port}" in "".join(printed)


def test_another_address_can_be_asked_for():
    with started(APP_DIR, *EVSP, "--address=127.0.0.2", "--port") as port:
        assert listening(port) == ["127.0.0.2"]
        assert admits(port, "other.invalid")


def test_streamlit_run_listens_on_this_computer_from_any_folder(tmp_path):
    with started(tmp_path, "streamlit", "run", APP_DIR / "app.py", "--server.headless=true", "--server.port") as port:
        assert listening(port) == ["127.0.0.1"]


def test_an_empty_address_is_not_taken_for_all(evsp, monkeypatch):
    monkeypatch.delattr("os.execv")
    status, _, error = evsp("app", "--address", "")
    assert (status, "--address is empty" in error) == (2, True)
