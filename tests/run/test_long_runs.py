"""Workers that hang or die, signals, terminals and pipes."""

import _thread
import json
import os
import re
import signal
import subprocess
import threading
from queue import SimpleQueue
from xml.etree import ElementTree

import pytest

from dhsmt.run.waiting import next_arrival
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


def start(folder, names, *options, **more):
    return start_other(folder, "check", names, *GOALS, *options, **more)


def start_other(folder, verb, names, *options, spawn="", quota="", no_kernel="", **more):
    command = [*DHSMT, verb, *faulty_files(folder, *names), *options]
    environment = faulty_environment(folder, SPAWN=spawn, QUOTA=quota, NO_KERNEL=no_kernel)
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


@pytest.mark.parametrize(
    ("name", "status", "spawn"),
    [
        ("SIGINT", 130, ""),
        ("SIGINT", 130, "yes"),
        ("SIGTERM", 143, ""),
        ("SIGTERM", 143, "yes"),
        ("SIGHUP", 129, ""),
    ],
)
def test_a_signal_keeps_what_finished(tmp_path, name, status, spawn):
    options = ["--junit", "out.xml", "--update", "--jobs", "1"]
    names = ["hang_search", "later"]
    with start(tmp_path, names, *options, spawn=spawn, start_new_session=True) as run:
        before = (tmp_path / "hang_search.dh").read_bytes()
        worker, _ = hung_worker(tmp_path)
        assert any("key_secrecy" in line and "proved" in line for line in run.stdout)
        run.send_signal(signal.Signals[name])  # and again to the group, as `timeout` does
        os.killpg(run.pid, signal.Signals[name])
        output, errors = run.communicate()
    assert (run.returncode, errors) == (status, "interrupted; no `expect` line was updated\n")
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


def test_a_worker_ends_where_its_parents_number_never_changes(tmp_path):
    with start(tmp_path, ["wait_search"], spawn="yes", no_kernel="yes") as run:
        worker, _ = hung_worker(tmp_path)
        run.kill()
    assert eventually(lambda: is_gone(worker))


def test_a_worker_that_the_kernel_does_not_end_gives_the_same_verdicts(tmp_path):
    found = results(tmp_path, ["wait_search"], "--timeout", "3", spawn="yes", no_kernel="yes")
    assert [each["verdict"] for each in found.values()] == ["proved", "unknown", "attack"]
    assert found["wait_search", "kci"]["reason"] == "timeout"


def test_a_wait_ends_at_ctrl_c_though_no_signal_breaks_it():
    """`interrupt_main` only sets a flag, which is all that Ctrl-C does on Windows."""
    timer = threading.Timer(0.05, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        next_arrival(SimpleQueue())
    timer.join()


def test_a_signal_that_is_ignored_stays_so(tmp_path):
    def as_nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with start(tmp_path, ["hang_search"], "--json", preexec_fn=as_nohup) as run:
        worker, _ = hung_worker(tmp_path)
        run.send_signal(signal.SIGHUP)
        worker.kill()
        found = json.loads(run.communicate()[0])["results"]
    assert (found[-1]["verdict"], run.returncode) == ("attack", 3)


def test_a_signal_during_the_writing_lets_it_finish(tmp_path):
    os.mkfifo(tmp_path / "slow.xml")
    with start(tmp_path, ["plain"], "--html", "r.html", "--junit", "slow.xml", "--update") as run:
        assert any("forward_secrecy" in line for line in run.stdout)
        run.terminate()
        assert len(ElementTree.parse(tmp_path / "slow.xml").findall(".//system-out")) == 3
        run.communicate()
    assert (run.returncode in (0, 143), (tmp_path / "r.html").exists()) == (True, True)


def test_encode_keeps_its_timeout_and_its_lemmas(tmp_path):
    with start_other(tmp_path, "encode", ["hang_search"], "--goal=kci", "--timeout=3") as run:
        output, errors = run.communicate()
    assert (run.returncode, errors) == (3, "hang_search.dh: warning: lemmas are missing: timeout\n")
    assert "; Lemma" in output and "cut short (timeout)" in output
    assert output.endswith("(check-sat)\n")


def test_explore_keeps_its_timeout_and_goes_on(tmp_path):
    options = ["--json", "--bound=2", "--timeout=3", "--bounded"]
    with start_other(tmp_path, "explore", ["once_search"], *options) as run:
        (found,) = json.loads(run.communicate()[0])["protocols"]
    assert run.returncode == 3
    goals = found["standard_goals"]
    assert goals.pop("kci") == {"open": "unknown", "pop": "holds", "honest": "holds"}
    assert not any("unknown" in row.values() for row in goals.values())


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_explore_reports_what_finished(tmp_path, name, status):
    options = ["--json", "--bound=2", "--jobs=1"]
    with start_other(tmp_path, "explore", ["hang_search", "later"], *options) as run:
        worker, _ = hung_worker(tmp_path)
        run.send_signal(signal.Signals[name])
        output, errors = run.communicate()
    assert (run.returncode, errors, is_gone(worker)) == (status, "interrupted\n", True)
    first, later = json.loads(output)["protocols"]
    assert [row["pop"] for row in first["standard_goals"].values()][::2] == [
        "proved", "unknown", "unknown", "unknown",
    ]  # fmt: skip
    assert [each["reason"] for each in later["roles"]["Init"]["undecided"]] == ["interrupted"]


def test_ctrl_c_ends_encode_and_keeps_the_old_file(tmp_path):
    (tmp_path / "out.smt2").write_text("old")
    with start_other(tmp_path, "encode", ["wait_search"], "--goal=kci", "-o", "out.smt2") as run:
        hung_worker(tmp_path)
        run.send_signal(signal.SIGINT)
        assert (run.communicate()[1], run.returncode) == ("interrupted\n", 130)
    assert (tmp_path / "out.smt2").read_text() == "old"


@pytest.mark.parametrize(
    ("verb", "options", "shown"),
    [("encode", ["--goal=kci"], rb"0 of 1 goal"), ("explore", ["--json"], rb"\d+ goals")],
)
def test_every_long_command_shows_progress(tmp_path, verb, options, shown):
    screen, terminal = os.openpty()
    seen = b""
    with start_other(tmp_path, verb, ["hang_search"], *options, stderr=terminal):
        os.close(terminal)
        while not re.search(shown + rb", \d+ s  hang_search.dh", seen):
            seen += os.read(screen, 1000)
    os.close(screen)
    assert seen.startswith(b"\r")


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
