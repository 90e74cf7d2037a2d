"""Output that goes to a stream which the shell opened, or to one that fails."""

import json
import os
import subprocess
import sys

import pytest

from tests.processes import DHSMT
from tests.support import ROOT, dhsmt

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses /dev/full and /proc")

CHECK = "check dh --goal kci"
ENCODE = "encode dh --goal kci --bound 1"
CONVERT = f"convert {ROOT / 'tests' / 'frontends' / 'spdl' / 'handshake.spdl'}"
FULL = "error: cannot write the output: No space left on device\n"


@pytest.fixture
def shell(tmp_path):
    def run(line, **environment):
        script = f'program=("$@"); dhsmt() {{ "${{program[@]}}" "$@"; }}; {line}'
        command = ["bash", "-c", script, "bash", *DHSMT]
        environment = os.environ | environment
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


@pytest.mark.parametrize(
    ("command", "written"),
    [
        (f"{CHECK} --junit /dev/stdout >> log", "</testsuites>\n1 goal in 1 file"),
        (f"{CHECK} --junit log >> log", "</testsuites>\n1 goal in 1 file"),
        (f"{CHECK} --html /dev/stderr --junit /dev/stderr 2>> log", "</testsuites>\n<!"),
        (f"{CHECK} --junit /dev/fd/7 7>> log", "</testsuites>"),
        (f"ln -s /dev/fd/7 link; {CHECK} --junit link 7>> log", "</testsuites>"),
        (f"exec 7>> log; {CHECK} --junit /proc/$$/fd/7 7>&- | cat", "</testsuites>"),
        (f"{ENCODE} -o /dev/stdout >> log", "(check-sat)"),
        (f"{CONVERT} -o /dev/stdout >> log", "# Converted"),
    ],
)
def test_a_log_is_added_to(shell, tmp_path, command, written):
    *before, last = command.split("; ")
    run = shell("; ".join(["echo earlier > log", *before, f"dhsmt {last}"]))
    log = (tmp_path / "log").read_text(encoding="utf-8")
    assert (run.returncode, run.stderr) == (0, "")
    assert log.startswith("earlier\n") and written in log


def test_a_stream_keeps_its_position(shell, tmp_path):
    shell(f"{{ echo earlier; dhsmt {ENCODE} -o /dev/stdout; echo later; }} > log")
    assert (tmp_path / "log").read_text() == f"earlier\n{dhsmt(*ENCODE.split()).stdout}later\n"


def test_a_file_that_is_open_for_reading_is_left_alone(shell, tmp_path):
    run = shell(f"echo earlier > log; dhsmt {CHECK} --junit /dev/stdin < log")
    assert (run.returncode, run.stdout, (tmp_path / "log").read_text()) == (2, "", "earlier\n")


@pytest.mark.parametrize(
    "command",
    [
        "--help", "--version", "check --help", "list", "show mqv", "new fresh", CHECK,
        f"{CHECK} --json", ENCODE, CONVERT, "explain mqv --goal kci --bound 1",
        "explore dh --bound 1", "normalize x", "equal x y", "indicators g^x --basis x",
        f"replay {ROOT / 'tests' / 'replay' / 'reports' / 'format_1.json'}",
    ],
)  # fmt: skip
def test_a_full_output_is_an_error_in_every_command(shell, command):
    run = shell(f"dhsmt {command} > /dev/full")
    assert (run.returncode, run.stderr) == (2, FULL)


def test_a_full_output_costs_no_report(shell, tmp_path):
    run = shell(f"dhsmt {CHECK} --goal eck --junit r.xml > /dev/full")
    assert (run.returncode, run.stderr) == (2, FULL)
    assert 'tests="2" failures="0" errors="0"' in (tmp_path / "r.xml").read_text()


def test_an_unbuffered_write_that_falls_short_is_noticed(shell):
    run = shell(f"ulimit -f 1; dhsmt {ENCODE} > out", PYTHONUNBUFFERED="1")
    assert (run.returncode, run.stderr) == (2, "error: cannot write the output: File too large\n")


@pytest.mark.parametrize(
    ("command", "status"), [("check missing", 2), ("check --wrong", 2), ("normalize '1/(x+y)'", 0)]
)
def test_a_full_standard_error_changes_no_status(shell, command, status):
    assert shell(f"dhsmt {command} 2> /dev/full").returncode == status


def test_json_is_whole_beside_a_report_on_another_stream(shell):
    run = shell(f"dhsmt {CHECK} --json --junit /dev/stderr")
    assert json.loads(run.stdout)["results"] and run.stderr.endswith("</testsuites>\n")
