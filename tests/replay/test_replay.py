import copy
import json
import random
import re
import subprocess
import sys
from fractions import Fraction
from math import factorial

import pytest
import sympy

from dhsmt.replay import ffdhe
from tests.support import ROOT, dhsmt

# Written by the first release. It must replay in every later one.
FORMAT_1 = ROOT / "tests" / "replay" / "reports" / "format_1.json"


@pytest.fixture
def report():
    return json.loads(FORMAT_1.read_text(encoding="utf-8"))


@pytest.fixture
def replay(tmp_path):
    def run(content):
        path = tmp_path / "report.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return dhsmt("replay", path)

    return run


def test_the_group_is_that_of_rfc_7919():
    e = sum(Fraction(1, factorial(k)) for k in range(400))
    assert 2**2048 - 2**1984 + (int(2**1918 * e) + 560316) * 2**64 - 1 == ffdhe.P
    assert sympy.isprime(ffdhe.Q)
    assert pow(ffdhe.GENERATOR, ffdhe.Q, ffdhe.P) == 1


def test_kaliskis_attack_gives_two_equal_real_keys(report, replay):
    run = replay(report)
    first, second = re.findall(r"has the key +(\S+)", run.stdout.split("\n\n")[0])
    assert run.exit_code == 0
    assert first == second
    assert len(set(re.findall(r"(?:sends|receives) +(\S+)", run.stdout.split("\n\n")[0]))) == 3
    assert "2 of 2 attacks replayed" in run.stdout


def test_replay_does_not_load_z3():
    program = "import sys; sys.modules['z3'] = None; from dhsmt.cli.main import main; main()"
    assert (
        subprocess.run([sys.executable, "-c", program, "replay", FORMAT_1], cwd=ROOT).returncode
        == 0
    )


def test_a_spoiled_attack_is_refused(report, replay):
    run = replay(json.dumps(report).replace("/ g", "/ g^2"))
    assert run.exit_code == 1
    assert "REFUSED: the assumption `i.key = r.key` is false" in run.stdout


def test_an_attack_on_another_protocol_is_refused(report, replay):
    attack = report["results"][0]["attack"]
    attack["source"] = attack["source"].replace("key K", "key (K, A, B)")
    assert replay(report).exit_code == 1


def test_a_report_replays_though_its_agreement_goal_would_now_be_refused(report, replay):
    for attack in (result["attack"] for result in report["results"] if "attack" in result):
        attack["source"] += '\nrole Oracle(A) { recv "in" }\nexpect agreement\n'
    assert "2 of 2 attacks replayed" in replay(report).stdout


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "not JSON"),
        (lambda text: "[" * 100_000, "too deep"),
        (lambda text: "[]", "report is not an object"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "needs a newer dhsmt"),
        (lambda text: text.replace('"format": 1', '"format": true'), "not an integer"),
        (lambda text: text.replace('"attack": {', '"gone": {'), "results[0] has no `attack`"),
        (lambda text: text.replace('"verdict": "attack"', '"verdict": "x"'), "not a verdict"),
        (lambda text: text.replace('"strands": 2', '"strands": 1'), "does not agree"),
        (lambda text: text.replace('"take"', '"give"'), "events[0].event is not"),
        (lambda text: text.replace('"goal": "', '"goal": "x'), "there is no goal"),
        (lambda text: text.replace("role Init", "rule Init"), "attack.source:"),
    ],
)
def test_an_unreadable_report_is_refused(replay, spoil, cause):
    run = replay(spoil(FORMAT_1.read_text(encoding="utf-8")))
    assert run.exit_code == 2
    assert cause in run.stderr


def test_damaged_reports_give_no_traceback(report, replay):
    def slots(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            if key != "story":
                yield node, key
                if isinstance(node[key], dict | list):
                    yield from slots(node[key])

    rng = random.Random(0)
    junk = [None, 0, -1, 99, "", "A", "E", "g", "s1", "s1.key", "1/0", "priv(g)", "\ud800", [], {}]
    statuses = set()
    for _ in range(120):
        damaged = copy.deepcopy(report)
        damaged["results"] = [rng.choice(damaged["results"])]
        node, key = rng.choice(list(slots(damaged["results"][0]["attack"])))
        node[key] = rng.choice(junk)
        statuses.add(replay(damaged).exit_code)
    assert {1, 2} <= statuses <= {0, 1, 2}
