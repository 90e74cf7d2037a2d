"""Workers that hang or die, Ctrl-C, terminals and pipes."""

import json
import os
import re
import signal
import subprocess
from xml.etree import ElementTree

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

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses signals and terminals")


def start(folder, names, *options, spawn="", quota="", **more):
    command = [*DHSMT, "check", *faulty_files(folder, *names), *GOALS, *options]
    environment = faulty_environment(folder, SPAWN=spawn, QUOTA=quota)
    return started(command, cwd=folder, env=environment, **more)


def results(folder, names, *options, **more):
    with start(folder, names, "--json", *options, **more) as run:
        found = json.loads(run.communicate()[0])["results"]
    assert run.returncode == 3
    return {(each["protocol"], each["goal"]): each for each in found}


def test_the_timeout_holds_where_nothing_can_interrupt(tmp_path):
    names = ["hang_search", "hang_proof", "hang_honest"]
    found = results(tmp_path, names, "--timeout", "3", "--jobs", "3")
    cut = found["hang_search", "kci"]
    assert (cut["verdict"], cut["reason"], cut["completed_bound"]) == ("unknown", "timeout", 1)
    assert found["hang_proof", "kci"]["verdict"] == "holds"
    assert found["hang_honest", "kci"]["honest_run"] == {"status": "unknown", "detail": "timeout"}
    assert {found[name, "forward_secrecy"]["verdict"] for name in names} == {"attack"}


@pytest.mark.parametrize("spawn", ["", "yes"])
def test_a_crash_is_unknown_and_the_other_goals_go_on(tmp_path, spawn):
    reasons = {
        "kill_proof": "killed",
        "raise_search": "ZeroDivisionError",
        "memory_search": "too large",
    }
    found = results(tmp_path, reasons, "--jobs", "2", spawn=spawn)
    for name, reason in reasons.items():
        verdicts = [each["verdict"] for (protocol, _), each in found.items() if protocol == name]
        assert verdicts == ["proved", "unknown", "attack"]
        assert reason in found[name, "kci"]["reason"]


def test_one_file_is_divided_among_processes(tmp_path):
    """One multiset of one goal hangs and is killed, which costs only that goal."""
    with start(tmp_path, ["hang_part"], "--jobs", "2", "--json", quota="0") as run:
        worker, parent = hung_worker(tmp_path)
        assert eventually(lambda: len(parent.children()) == 2)
        worker.kill()
        found = json.loads(run.communicate()[0])["results"]
    assert [each["verdict"] for each in found] == ["proved", "unknown", "attack"]
    assert (found[1]["completed_bound"], run.returncode) == (1, 3)


def test_a_divided_run_does_not_depend_on_the_number_of_processes(tmp_path):
    def run(jobs):
        command = [*DHSMT, "check", "mqv", "--json", "--jobs", jobs]
        command += ["--goal", "kci", "--goal", "implicit_auth"]
        output = subprocess.check_output(command, env=faulty_environment(tmp_path, QUOTA="0"))
        return without_times(json.loads(output)["results"])

    assert run("1") == run("3")


@pytest.mark.parametrize("spawn", ["", "yes"])
def test_ctrl_c_keeps_what_finished(tmp_path, spawn):
    options = ["--junit", "out.xml", "--update", "--jobs", "1"]
    names = ["hang_search", "later"]
    with start(tmp_path, names, *options, spawn=spawn, start_new_session=True) as run:
        before = (tmp_path / "hang_search.dh").read_bytes()
        worker, _ = hung_worker(tmp_path)
        assert any("key_secrecy" in line and "proved" in line for line in run.stdout)
        os.killpg(run.pid, signal.SIGINT)
        output, errors = run.communicate()
    assert (run.returncode, errors) == (130, "interrupted; no `expect` line was updated\n")
    assert "1 proved, 5 unknown." in output
    assert is_gone(worker)
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert [case.find("error") is None for case in cases] == [True] + [False] * 5
    assert (tmp_path / "hang_search.dh").read_bytes() == before


def test_ctrl_c_leaves_a_whole_json_report(tmp_path):
    with start(tmp_path, ["hang_search"], "--json") as run:
        hung_worker(tmp_path)
        run.send_signal(signal.SIGINT)
        found = json.loads(run.communicate()[0])["results"]
    assert [each.get("reason") for each in found[1:]] == ["interrupted", "interrupted"]
    assert run.returncode == 130


@pytest.mark.skipif(not os.path.exists("/proc"), reason="only Linux ends a worker that hangs")
@pytest.mark.parametrize("spawn", ["", "yes"])
def test_no_worker_outlives_a_killed_parent(tmp_path, spawn):
    with start(tmp_path, ["hang_search"], spawn=spawn) as run:
        worker, _ = hung_worker(tmp_path)
        run.kill()
    assert eventually(lambda: is_gone(worker))


@pytest.mark.parametrize(("options", "status"), [([], 141), (["--junit", "out.xml"], 0)])
def test_a_closed_pipe(tmp_path, options, status):
    reading, writing = os.pipe()
    os.close(reading)
    with start(tmp_path, ["plain"], *options, stdout=writing) as run:
        os.close(writing)
        assert (run.communicate()[1], run.returncode) == ("", status)
    assert (tmp_path / "out.xml").exists() == bool(options)


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_a_terminal_shows_progress_and_colour(tmp_path, monkeypatch, no_colour):
    monkeypatch.setenv("NO_COLOR", no_colour)
    screen, terminal = os.openpty()
    shown = b""
    with start(tmp_path, ["hang_search"], stdout=terminal, stderr=terminal, stdin=subprocess.PIPE):
        os.close(terminal)
        while not re.search(rb"\r1 of 3 goals, \d+ s  hang_search.dh: kci", shown):
            shown += os.read(screen, 1000)
    os.close(screen)
    assert (b"\x1b[" in shown) == (not no_colour)
