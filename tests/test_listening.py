"""Where the dashboard listens, as the kernel tells it."""

import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from evsp_core.resources import APP_DIR

STREAMLIT = ["streamlit", "run", APP_DIR / "app.py", "--server.headless=true", "--server.port"]
EVSP = ["evsp_core", "app", "--no-browser", "--address=127.0.0.2", "--port"]


def listening(port):
    tables = [path for name in ("tcp", "tcp6") if (path := Path("/proc/net", name)).exists()]
    rows = [line.split() for path in tables for line in path.read_text().splitlines()]
    found = [row[1][:-5] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"]
    return [".".join(map(str, bytes.fromhex(address)[::-1])) for address in found]


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="needs Linux")
@pytest.mark.parametrize(("command", "address"), [(STREAMLIT, "127.0.0.1"), (EVSP, "127.0.0.2")])
def test_it_is_this_computer_unless_told_otherwise_from_any_folder(tmp_path, monkeypatch, command, address):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    monkeypatch.setenv("PYTHONPATH", str(APP_DIR))
    with subprocess.Popen([sys.executable, "-m", *command, str(port)], cwd=tmp_path) as server:
        try:
            deadline = time.monotonic() + 60
            while not listening(port) and server.poll() is None and time.monotonic() < deadline:
                time.sleep(0.05)
            assert listening(port) == [address]
        finally:
            server.kill()


def test_an_empty_address_is_not_taken_for_all(evsp, monkeypatch):
    monkeypatch.delattr("os.execv")
    status, _, error = evsp("app", "--address", "")
    assert (status, "--address is empty" in error) == (2, True)
