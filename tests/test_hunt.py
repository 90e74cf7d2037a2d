"""A short seeded run of the campaign, and evidence that the campaign can fail."""

import random
import subprocess
import sys
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from dhsmt.attack.execution import Invalid
from dhsmt.attack.honest import honest_run
from dhsmt.solve import effort
from tests.hunt import faults
from tests.hunt.cases import case
from tests.hunt.checks import CHECKS, Plan, Tally, examine
from tests.hunt.explorer import explore
from tests.support import ROOT, protocol, shipped

SEED = 0
TICK = 3600


@pytest.fixture(autouse=True)
def counted_time(monkeypatch):
    """The engine's clock ticks when it is read, so a timeout is a limit on work."""
    monkeypatch.setattr(effort, "time", SimpleNamespace(monotonic=count(step=TICK).__next__))


def campaign(family, indices, plan):
    total, plan = Tally(), replace(plan, timeout=20_000 * TICK)
    for index in indices:
        total.add(examine(case(SEED, index, family), plan))
    return total


def test_no_check_disagrees_with_the_engine():
    tally = Tally()
    for family, cases, bound in (
        ("flow", 10, 2),
        ("planted", 12, 2),
        ("keys", 4, 1),
        ("mutant", 3, 1),
        ("relay", 8, 2),
        ("grammar", 8, 2),
    ):
        tally.add(campaign(family, range(cases), Plan(bound=bound, episodes=30, share=0.5)))
    assert tally.disagreements == []
    assert set(tally.compared) == set(CHECKS)
    assert {"attack", "holds", "proved", "vacuous"} <= set(tally.verdicts)
    assert tally.undecided.total() <= tally.compared.total() / 10
    assert tally.rediscovered >= tally.attacks / 3


@pytest.mark.parametrize(
    ("fault", "check", "family", "bound"),
    [
        (faults.drop_replays, "explorer", "flow", 2),
        (faults.overgeneralise, "planted", "planted", 2),
        (faults.overgeneralise, "pruning", "keys", 1),
        (faults.forbid_self_talk, "explorer", "keys", 1),
        (faults.forbid_self_talk, "planted", "planted", 2),
        (faults.forget_chains, "shapes", "relay", 2),
        (faults.skip_a_multiset, "division", "relay", 2),
        (faults.ignore_outside_strands, "bounds", "flow", 2),
        (faults.ignore_outside_strands, "planted", "planted", 2),
    ],
)
def test_a_broken_engine_is_caught(fault, check, family, bound, monkeypatch):
    fault(monkeypatch)
    tallies = (campaign(family, [index], Plan((check,), bound)) for index in range(40))
    assert any(each.check == check for tally in tallies for each in tally.disagreements)


@pytest.mark.parametrize("seam", ["dhsmt.search.problem.judge", "dhsmt.pipeline.validate"])
def test_a_crash_or_an_internal_error_is_a_disagreement(seam, monkeypatch):
    def broken(*_, **__):
        raise Invalid("refused") if seam.endswith("validate") else KeyError

    monkeypatch.setattr(seam, broken)
    assert [each.check for each in campaign("planted", [0], Plan(())).disagreements] == ["crash"]


@pytest.mark.parametrize(
    ("model", "goal", "strands"),
    [
        ("dh", "key_secrecy", 1),
        ("um", "kci", 1),
        ("um", "implicit_auth", 2),
        ("cf_unsigned", "key_secrecy", 1),
        ("sts_mac", "initiator_agreement", 2),
    ],
)
def test_the_explorer_finds_known_attacks(model, goal, strands):
    found = explore(random.Random(SEED), protocol(shipped(model)), [goal], strands, 1000)
    assert len(found.attacks[goal].strands) == strands


def test_the_explorer_loads_no_search_code():
    code = (
        "import sys, tests.hunt.explorer; "
        "print([m for m in sys.modules if m.startswith("
        "('dhsmt.search', 'dhsmt.instance', 'dhsmt.solve', 'z3'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "[]\n"


@pytest.mark.parametrize("family", ["flow", "keys"])
def test_generated_protocols_have_an_honest_run(family):
    runs = [honest_run(protocol(case(SEED, index, family).text)) for index in range(6)]
    assert {run.status for run in runs} == {"ok"}
