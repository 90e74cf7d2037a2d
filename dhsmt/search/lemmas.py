"""Judges a candidate: it is realised, or a lemma excludes its whole family.

A lemma says that some facts cannot all be true. The fewer they are, the more bundles it covers,
so each fact is dropped in turn, and stays out if the more generous adversary is still refuted.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from dhsmt.instance.formula import Formula, all_of, neg
from dhsmt.instance.knowledge import Obligation
from dhsmt.instance.symbols import bits
from dhsmt.instance.values import show
from dhsmt.search.candidate import Candidate
from dhsmt.search.facts import Facts, Situation
from dhsmt.search.relaxation import Relaxation
from dhsmt.solve.effort import Budget, Deadline, Exhausted
from dhsmt.solve.eliminate import decide
from dhsmt.solve.system import Refuted, Solved, Undecided

# Giving up on a relaxed system only makes a lemma less general.
# A smaller one seldom needs much more work than the last that was refuted.
_MOST_WORK = 30_000
_LEAST_WORK = 1_000
_FEW_CONSTRAINTS = 5  # so few that the refutation used are seldom more than it needs
_WORK_PER_VARIABLE = 10  # to write a system
_LONGEST_SHOWN = 30


class Realised(NamedTuple):
    candidate: Candidate
    relaxation: Relaxation
    solved: Solved


@dataclass(frozen=True, eq=False)
class Lemma:
    relaxation: Relaxation
    refutation: Refuted

    @property
    def clause(self) -> Formula:
        return neg(all_of(self.relaxation.situation.literals(self.relaxation.used)))


class Open(NamedTuple):
    """The algebra could not decide. The clause sets this case aside, and is no lemma."""

    clause: Formula
    reason: str


def judge(candidate: Candidate, deadline: Deadline, generalise: bool) -> Realised | Lemma | Open:
    core = _Core(candidate, deadline)
    everything = candidate.facts
    obtainable = candidate.instance.symbols.hashes | sum(1 << s for s in candidate.held_at)
    no_hashes = everything._replace(
        constraints=everything.constraints & ~candidate.distinctions,
        pinned=everything.pinned & ~candidate.instance.symbols.hashes,
    )
    for facts in [no_hashes] + [everything] * (no_hashes != everything) if generalise else ():
        if lemma := core.refute(facts):
            return core.minimise(lemma, obtainable)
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
    return core.minimise(lemma, obtainable) if generalise else lemma


def rederive(situation: Situation, facts: Facts, new: int, deadline: Deadline) -> Lemma | None:
    """For facts that are minimal already, but for the `new` generators that they call unseen."""
    core = _Core(situation, deadline)
    lemma = core.refute(facts)
    return lemma and core.show_generators(lemma, new)


class _Core:
    """`_lemma` is only ever replaced by one whose facts have just been refuted."""

    _lemma: Lemma
    _facts: Facts

    def __init__(self, situation: Situation, deadline: Deadline) -> None:
        self._situation = situation
        self._symbols = situation.instance.symbols
        self._deadline = deadline
        self._allowance = _MOST_WORK
        self._too_few: list[Facts] = []

    def refute(self, facts: Facts) -> Lemma | None:
        if any(map(facts.within, self._too_few)):
            return None
        budget = Budget(self._deadline, self._allowance)
        try:
            relaxation = Relaxation(self._situation, facts)
            self._deadline.work += _WORK_PER_VARIABLE * relaxation.variables
            outcome = decide(relaxation.system, budget, exact=False)
        except Exhausted:
            return None
        if not isinstance(outcome, Refuted):
            self._too_few.append(facts)
            return None
        self._allowance = min(self._allowance, _LEAST_WORK + 2 * budget.spent)
        return Lemma(relaxation, outcome)

    def minimise(self, lemma: Lemma, obtainable: int) -> Lemma:
        self._lemma, self._facts = lemma, lemma.relaxation.facts
        symbols = self._symbols
        self._narrow()
        for group in (symbols.hashes, symbols.keys):
            self._try(pinned=self._facts.pinned & ~group)
        self._narrow()
        secret = 0  # with no twin to differ from, these are pinned only in order to be hidden
        for symbol in _last_first(self._facts.pinned):
            status = self._facts.status | (1 << symbol) & symbols.keys & ~symbols.regular
            if not self._try(pinned=self._facts.pinned & ~(1 << symbol), status=status):
                secret |= (not symbols.twins[symbol] & self._facts.pinned) << symbol
        if not self._try(status=0):
            for key in _several(self._facts.status & ~self._facts.pinned):
                self._try(status=self._facts.status & ~(1 << key))
        self._facts = self._lemma.relaxation.used
        self._try(constraints=self._facts.constraints & self._lemma.refutation.why())
        if self._facts.constraints.bit_count() > _FEW_CONSTRAINTS:
            for index in _last_first(self._facts.constraints):
                self._try(constraints=self._facts.constraints & ~(1 << index))
        for symbol in _several(_union(self._facts.hidden)):
            if not secret >> symbol & 1:
                self._try(hidden=_without(self._facts.hidden, 1 << symbol))
        self.show_generators(self._lemma, -1)
        self._drop_timings(obtainable)
        return self._lemma

    def show_generators(self, lemma: Lemma, generators: int) -> Lemma:
        """Lets the adversary see as many of these as can be."""
        self._lemma, self._facts = lemma, lemma.relaxation.used
        for index in _last_first(_union(self._facts.unseen) & generators):
            if self._is_tame(index):
                self._try(unseen=_without(self._facts.unseen, 1 << index))
        return self._lemma

    def _narrow(self) -> None:
        """One leap to what the refutation seems to have used."""
        facts, relaxation, refutation = self._facts, self._lemma.relaxation, self._lemma.refutation
        constraints, mentioned = facts.constraints & refutation.why(), 0
        for index in bits(constraints):
            mentioned |= self._situation.constraints[index].symbols
        split = relaxation.symbols_of(refutation.split(relaxation.system.atoms))
        hidden = _without(facts.hidden, ~(mentioned & (split | self._symbols.logs)))
        pinned, status = facts.pinned & mentioned, facts.status & mentioned
        if not self._try(constraints=constraints, hidden=hidden, pinned=pinned, status=status):
            self._try(constraints=constraints)

    def _is_tame(self, generator: int) -> bool:
        """One with a variable that the facts leave free would give the adversary anything."""
        form = self._symbols.form(self._situation.instance.generators[generator])
        free = self._symbols.variables & ~self._symbols.public & ~self._lemma.relaxation.symbols
        return not form.symbols & free

    def _drop_timings(self, obtainable: int) -> None:
        """An atom that the adversary can get may need to be hidden from only some obligations."""
        for symbol in bits(_union(self._facts.hidden) & obtainable):
            holders = [o for o, hidden in self._facts.hidden.items() if hidden >> symbol & 1]
            for obligation in holders if len(holders) > 1 else ():
                hidden = self._facts.hidden.get(obligation, 0) & ~(1 << symbol)
                self._try(hidden=self._facts.hidden | {obligation: hidden})

    def _try(self, **changes: Any) -> bool:
        facts = self._facts._replace(**changes)
        if facts == self._facts:
            return True
        if lemma := self.refute(facts):
            self._lemma, self._facts = lemma, facts
        return lemma is not None


def _last_first(mask: int) -> list[int]:
    return list(bits(mask))[::-1]


def _several(mask: int) -> list[int]:
    return _last_first(mask) if mask.bit_count() > 1 else []


def _union(masks: dict[Obligation, int]) -> int:
    union = 0
    for mask in masks.values():
        union |= mask
    return union


def _without(masks: dict[Obligation, int], dropped: int) -> dict[Obligation, int]:
    return {obligation: mask & ~dropped for obligation, mask in masks.items()}
