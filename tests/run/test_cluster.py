"""A real Dask scheduler and two workers, all on 127.0.0.1."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.processes import (
    DHSMT,
    GOALS,
    eventually,
    faulty_environment,
    faulty_files,
    hung_worker,
    is_gone,
    started,
    without_times,
)
from tests.support import dhsmt

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it kills workers that hang")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    file = tmp_path / "scheduler.json"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    scheduler = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", "0"]
    worker = [sys.executable, "-m", "distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny"]
    with ExitStack() as stack:
        for command in (scheduler, worker, worker):
            command = [*command, *LOCAL, "--scheduler-file", file]
            stack.enter_context(started(command, env=faulty_environment(tmp_path), **quiet))
        eventually(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"]


def test_a_cluster(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def start(*files, where=("--scheduler", cluster), quota=""):
        command = [*DHSMT, "check", *files, *GOALS, "--json", *where]
        return started(command, env=faulty_environment(tmp_path, QUOTA=quota))

    # A worker that is killed in the middle of a job loses nothing.
    files = [*faulty_files(tmp_path, "once_search"), "mqv", "um", "dh", "sts"]
    with start(*files) as run:
        child, dask_worker = hung_worker(tmp_path)
        dask_worker.kill()
        found = json.loads(run.communicate()[0])["results"]
    serial = json.loads(dhsmt("check", *files, *GOALS, "--json", "--jobs", 1).stdout)["results"]
    assert without_times(found) == without_times(serial)
    assert run.returncode == 0
    assert is_gone(child)

    # Goals and multisets of roles are jobs too.
    reports = []
    for where in (("--scheduler", cluster), ("--jobs", "1")):
        with start("um", *faulty_files(tmp_path, "kill_part"), where=where, quota="0") as run:
            reports.append(without_times(json.loads(run.communicate()[0])["results"]))
    assert reports[0] == reports[1]
    assert [each["verdict"] for each in reports[0][3:]] == ["proved", "unknown", "attack"]

    # Ctrl-C frees the cluster, and a job that crashes costs only its goal.
    next((tmp_path / "marks").iterdir()).unlink()
    with start(*faulty_files(tmp_path, "hang_search")) as run:
        child, _ = hung_worker(tmp_path)
        run.send_signal(signal.SIGINT)
        assert (run.communicate()[1], run.returncode) == ("interrupted\n", 130)
    assert eventually(lambda: is_gone(child))
    with start(*faulty_files(tmp_path, "kill_proof")) as run:
        found = json.loads(run.communicate()[0])["results"]
    assert [each["verdict"] for each in found] == ["proved", "unknown", "attack"]


def test_an_unreachable_scheduler():
    program = (
        "from dhsmt.run import cluster; cluster.CONNECT_SECONDS = 0.2;"
        "from dhsmt.cli.main import main; main()"
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # it never listens, and nobody else can
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        command = [sys.executable, "-c", program, "check", "dh", "--scheduler", address]
        run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.startswith(f"error: cannot reach a Dask scheduler at {address}")
    assert run.stderr.count("\n") == 1


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = dhsmt("check", "dh", "--scheduler", "tcp://127.0.0.1:0")
    assert run.exit_code == 2
    assert "dhsmt[cluster]" in run.stderr
