"""Long jobs are divided by goals, and then by multisets of roles."""

import math
import pickle
from dataclasses import replace
from itertools import product

import pytest

from campaign.division import divided
from dhsmt.algebra.terms import Kind, make
from dhsmt.judge import transfer
from dhsmt.pipeline.decide import check_goals, decide
from dhsmt.pipeline.engine import Search
from dhsmt.pipeline.finding import Subproblem
from dhsmt.run.board import Board
from dhsmt.run.checking import CheckJob
from dhsmt.run.job import Handover
from dhsmt.search import multisets
from dhsmt.settings import Settings
from tests.support import outcome, protocol, shipped

ALWAYS = Settings(3, math.inf, quota=0)


@pytest.mark.parametrize(
    ("name", "goals"),
    [
        ("um", ["key_secrecy", "implicit_auth"]),
        ("hmqv_one_pass", None),
        ("schnorr_nonce_reuse", None),
    ],
)
def test_division_changes_no_verdict_and_all_still_certifies(name, goals):
    loaded, jobs = protocol(shipped(name)), []
    goals = goals or list(loaded.goals)[-2:]
    results = divided(loaded, goals, replace(ALWAYS, certify=True), log=jobs)
    whole = list(check_goals(loaded, goals, ALWAYS))
    assert list(map(outcome, results)) == list(map(outcome, whole))
    assert all(result.attack or result.certified is not None for result in results)
    assert {job.goals for job in jobs if job.subproblem.part} == {(goal,) for goal in goals}


def test_the_order_in_which_jobs_end_changes_nothing():
    loaded, goals = protocol(shipped("kea")), ["kci", "implicit_auth", "weak_forward_secrecy"]
    first, last = (divided(loaded, goals, ALWAYS, lambda tasks, i=i: tasks[i]) for i in (0, -1))
    assert [replace(r, seconds=0) for r in first] == [replace(r, seconds=0) for r in last]
    assert [outcome(result) for result in first] == ["proved", 2, 2]


def test_a_quick_protocol_is_one_job():
    loaded, jobs = protocol(shipped("um")), []
    divided(loaded, list(loaded.goals), Settings(timeout=math.inf), log=jobs)
    assert len(jobs) == 1


def roles(count):
    text = "".join(f"role R{k}(A) {{\n send A\n}}\n" for k in range(count))
    return protocol(f"protocol P\n{text}goal it {{\n forall s: R1\n prove done(s)\n}}\n")


@pytest.mark.parametrize(("count", "bound"), [(2, 1), (3, 3), (5, 5)])
def test_the_parts_hold_each_multiset_once(count, bound):
    loaded = roles(count)
    parts = multisets.parts(loaded, loaded.goals["it"], bound)
    wanted = {tuple(sorted(each)) for each in product(loaded.roles, repeat=bound) if "R1" in each}
    assert sorted(each for part in parts for each in part) == sorted(wanted)


def test_a_bound_with_too_many_multisets_is_searched_whole():
    loaded = roles(12)
    board = Board([CheckJob.first(loaded, ["it"], Settings(9))])
    assert not list(board.enter(board.take(), Handover(("it",), 8, 0, transfer.pack([]))))
    job = board.take().job
    assert (job.subproblem, board.take()) == (Subproblem(completed=8, quota=math.inf), None)


@pytest.fixture
def board():
    """Bound 2 of one goal, in three parts, after one second."""
    board = Board([CheckJob.first(roles(3), ["it"], Settings(3))])
    assert not list(board.enter(board.take(), Handover(("it",), 1, 1.0, b"")))
    return board


def finish(board, task, seconds, cleared=True):
    return list(board.enter(task, Handover(("it",), 1, task.job.spent + seconds, b"", cleared)))


def test_parts_in_turn_share_one_timeout(board):
    for _ in range(3):
        finish(board, board.take(), 10)
    job = board.take().job
    assert (job.spent, job.subproblem.completed, job.subproblem.part) == (31, 2, ())


def test_parts_side_by_side_count_once(board):
    for task in list(iter(board.take, None)):
        assert board.take() is None
        finish(board, task, 10)
    assert board.take().job.spent == 11


def test_a_part_that_is_not_cleared_leaves_its_bound_open(board):
    first, second, third = iter(board.take, None)
    finish(board, second, 1, cleared=False)
    assert board.take() is None
    finish(board, first, 1)
    job = board.take().job
    assert job.subproblem == Subproblem(
        completed=1, cleared=first.job.subproblem.part, quota=math.inf
    )
    assert third.is_obsolete
    assert finish(board, third, 1) == []
    assert board.take() is None


def test_a_failed_part_makes_its_goal_unknown(board):
    first, second, third = iter(board.take, None)
    assert finish(board, first, 1) == finish(board, third, 1) == []
    ((_, result),) = board.enter(second, second.job.unknown("it", "timeout"))
    assert (result.verdict, result.completed, board.take()) == ("unknown", 1, None)


def lemmas_of(loaded, goal, bound=2):
    search = Search(loaded, Settings(bound))
    decide(search, goal, math.inf)
    return search.database


def test_lemmas_are_not_learned_twice():
    loaded = protocol(shipped("mqv"))
    lemmas = transfer.unpack([transfer.pack(lemmas_of(loaded, "kci"))])
    search = Search(loaded, Settings(2), lemmas)
    assert decide(search, "kci", math.inf)[0].verdict == "proved"
    assert search.database == lemmas != []


def test_a_false_lemma_is_not_adopted():
    """Without what they keep hidden, these would say that no key is ever derived."""
    loaded = protocol(shipped("um"))
    forged = [
        each._replace(derivations=tuple(d._replace(hidden=()) for d in each.derivations))
        for each in lemmas_of(loaded, "key_secrecy")
    ]
    assert forged
    assert decide(Search(loaded, Settings(2), forged), "kci", math.inf)[0].verdict == "attack"


def test_a_term_is_itself_after_pickling():
    search = Search(protocol(shipped("mti_b0")), Settings(1))
    _, finding = decide(search, list(search.protocol.goals)[-1], math.inf)
    terms = [*finding.argument.problem.instance.values.terms, make(Kind.TAG, "t", type="T")]
    assert any(term.is_algebraic and term.rational.denominator.atoms for term in terms)
    assert pickle.loads(pickle.dumps(terms)) == terms


def test_a_deep_term_travels():
    deep = "h(" * 140 + "A" + ")" * 140
    role = f"role V(A) {{\n fresh x: exp\n send g^x\n send g^{deep}\n}}\n"
    goal = "goal it {\n forall s: V\n prove secret(s.x)\n}\n"
    lemmas = lemmas_of(protocol(f"protocol P\nhash h -> exp\n{role}{goal}"), "it", bound=1)
    assert transfer.unpack([transfer.pack(lemmas)]) == lemmas != []
