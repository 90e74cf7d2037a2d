"""Judges a candidate: it is realised, or a lemma excludes its whole family, or it stays open."""

from __future__ import annotations

from typing import NamedTuple

from dhsmt.algebra.bitsets import set_of, without
from dhsmt.instance.formula import Formula, all_of, neg
from dhsmt.instance.values import show
from dhsmt.judge.candidate import Candidate
from dhsmt.judge.lemmas import Lemma, Minimiser
from dhsmt.judge.relaxation import Relaxation
from dhsmt.solve.effort import Budget, Deadline, Exhausted
from dhsmt.solve.eliminate import decide
from dhsmt.solve.system import Solved, Undecided

_LONGEST_SHOWN = 30


class Realised(NamedTuple):
    candidate: Candidate
    relaxation: Relaxation
    solved: Solved


class Open(NamedTuple):
    """The algebra could not decide. The clause sets this case aside, and is no lemma."""

    clause: Formula
    reason: str


def judge(candidate: Candidate, deadline: Deadline, generalise: bool) -> Realised | Lemma | Open:
    minimiser, hashes = Minimiser(candidate, deadline), candidate.instance.symbols.hashes
    everything = candidate.facts
    obtainable = hashes | set_of(candidate.held_at)
    # Most candidates fail whichever hashes are equal, and that system is far smaller.
    no_hashes = everything._replace(
        constraints=without(everything.constraints, candidate.distinctions),
        identified=without(everything.identified, hashes),
    )
    relaxed = [no_hashes] if no_hashes == everything else [no_hashes, everything]
    for facts in relaxed if generalise else ():
        if lemma := minimiser.refute(facts):
            return minimiser.minimise(lemma, obtainable)
    try:
        relaxation = Relaxation(candidate, everything, exact=True)
        outcome = decide(relaxation.system, Budget(deadline), exact=True)
    except Exhausted:
        reason = "the polynomials of one case grew too large"
        return Open(neg(all_of(candidate.literals(everything))), reason)
    if isinstance(outcome, Solved):
        return Realised(candidate, relaxation, outcome)
    if isinstance(outcome, Undecided):
        shown = f"one with {len(outcome.poly):,} monomials"
        if len(outcome.poly) <= _LONGEST_SHOWN:
            shown = show(relaxation.term_of(outcome.poly)) + outcome.relation
        reason = f"{outcome.cause}: {shown}"
        return Open(neg(all_of(candidate.literals(relaxation.used))), reason)
    lemma = Lemma(relaxation, outcome)
    return minimiser.minimise(lemma, obtainable) if generalise else lemma
