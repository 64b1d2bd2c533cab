"""`turnback serve`, as a person starts and stops it."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import pytest
from typer.testing import CliRunner

from turnback import InputError
from turnback.cli import serve
from turnback.cli.app import app

ROOT = Path(__file__).parents[2]


def group_is_alive(group):
    listed = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    return any(re.fullmatch(rf"\s*{group}\s+[^Z\s]\S*\s*", line) for line in listed.splitlines())


@pytest.mark.skipif(sys.platform == "win32", reason="it sends Ctrl-C to a process group")
def test_it_prints_one_address_and_ctrl_c_ends_every_process(tmp_path):
    for name in ("random", "numpy", "uvicorn", "loky"):  # no process may import these from here
        (tmp_path / f"{name}.py").write_text("raise SystemExit(7)")
    command = [sys.executable, "-P", "-m", "turnback", "serve", "line5", "--port=0", "--no-browser"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as server:
        try:
            address = server.stdout.readline()
            found = re.fullmatch(r"(http://127\.0\.0\.1:\d+)/\?token=([\w-]{30,})\n", address)
            options = {"params": {"token": found[2]}, "timeout": 300, "trust_env": False}
            with httpx.Client(base_url=found[1], **options) as client:
                search = client.post("/api/search").json()["search"]
                while search["stage"] == "Starting" and search["status"] == "running":
                    time.sleep(0.2)
                    search = client.get("/api/state").json()["search"]
            assert search["status"] == "running"
        finally:
            os.killpg(server.pid, signal.SIGINT)
        rest, errors = server.communicate(timeout=60)
    assert (server.returncode, rest) == (0, "")
    assert "Traceback" not in errors
    assert not group_is_alive(server.pid)
    assert not list(tmp_path.rglob(".scratch-*"))


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(serve, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[serve\]"'):
        CliRunner().invoke(app, ["serve"], catch_exceptions=False)


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = ["serve", f"--port={port}", f"--workspace={tmp_path}", "--no-browser"]
        with pytest.raises(InputError, match=f"--port {port}: cannot listen"):
            CliRunner().invoke(app, command, catch_exceptions=False)
