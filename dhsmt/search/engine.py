"""Decides a goal: Z3 proposes bundles with more and more strands, and the algebra judges them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

from dhsmt.attack.model import Attack
from dhsmt.instance.bundle import Instance
from dhsmt.instance.formula import Formula, conj, neg
from dhsmt.instance.goals import EncodedGoal, Query
from dhsmt.instance.script import Script
from dhsmt.protocol.model import Goal, Protocol
from dhsmt.search.bank import Premises
from dhsmt.search.extract import extract
from dhsmt.search.lemmas import Realised
from dhsmt.search.multisets import Part, within
from dhsmt.search.problem import Problem
from dhsmt.search.proof import Case, prove
from dhsmt.search.solver import SolverUnknown
from dhsmt.settings import Settings
from dhsmt.solve.effort import Deadline, Overgrown, TimedOut

# Most goals are settled with this many copies of each role, and a small instance is much faster.
_FIRST_COPIES = 2
_EARLY_PROOF_WORK = 1_000_000  # so that a hard proof cannot use up the time for the bounded search


class Argument(NamedTuple):
    """Why there is no attack: with the problem's lemmas, each list of assumptions has no model."""

    problem: Problem
    goal: EncodedGoal
    refuted: list[list[Formula]]
    cases: list[Case] | None = None  # present if it covers any number of strands


@dataclass
class Finding:
    """What the search established. It is filled in as it goes, so that a timeout loses nothing."""

    completed: int = 0  # there is no attack with this many strands or fewer
    attack: Attack | None = None
    witness: Attack | None = None  # an execution that meets the assumptions
    argument: Argument | None = None
    doubt: str | None = None  # why some part of the search was left undecided
    handed_over: bool = False  # it stopped at its quota or its part's end, for others to go on
    cleared: bool = False  # whether that part certainly has no attack

    def hand_over(self) -> None:
        self.doubt, self.handed_over = "the search was handed over", True


class Share(NamedTuple):
    """What other jobs have shown of a goal, and how much of the rest one job is to do."""

    completed: int = 0
    cleared: Part = ()  # no attack fits into these multisets
    part: Part = ()  # if there is one, only this part of the next bound
    quota: float = math.inf  # or else until its work, with that of earlier goals, passes this


@contextmanager
def _noting_stops(finding: Finding) -> Iterator[None]:
    try:
        yield
    except TimedOut:
        finding.doubt = f"{finding.doubt}; then a timeout" if finding.doubt else "timeout"
    except Overgrown:
        finding.hand_over()
    except SolverUnknown as error:
        finding.doubt = f"Z3 answered unknown: {error}"


class Search:
    """The search of one protocol up to one bound. Its goals share what it learns."""

    def __init__(
        self,
        protocol: Protocol,
        settings: Settings,
        lemmas: Sequence[Premises] = (),
        *,
        annotate: bool = False,
    ) -> None:
        self.protocol = protocol
        self.settings = settings
        self.bank = list(lemmas)
        self.work = 0  # that of the goals so far
        self._bound = settings.bound
        self._first_copies = self._bound if annotate else min(_FIRST_COPIES, self._bound)
        self._annotate = annotate
        self._deadline = Deadline()
        self._problems: dict[int, Problem] = {}

    def run(
        self, goal: Goal, deadline: Deadline, completed: Callable[[int], None], share: Share
    ) -> Finding:
        """`completed` hears of each bound that turns out to admit no attack."""
        self._deadline = deadline
        if not self.settings.share_lemmas:
            self.forget()
        finding = Finding(share.completed)
        with _noting_stops(finding):
            if share.part:
                self._search_part(goal, finding, share)
            else:
                self._refute(goal, finding, completed, share)
            if not finding.attack and not finding.doubt:
                self._satisfy(goal, finding)
        if finding.doubt:
            self._problems.clear()  # one may be half written
        self.work += deadline.work
        return finding

    def prove(self, goal: Goal, deadline: Deadline) -> Argument | None:
        """An argument for any number of strands, for a goal that has just been found to hold."""
        self._deadline = deadline
        try:
            return self._prove(goal, self._problem(self._bound))
        except (TimedOut, SolverUnknown):
            self._problems.clear()
            return None

    def forget(self) -> None:
        self._problems.clear()
        self.bank.clear()

    def smtlib(self, goal: Goal, deadline: Deadline) -> tuple[list[str], str | None]:
        """The problem at the bound with the lemmas learned, and any reason why some are missing."""
        self._deadline = deadline
        problem = self._problem(self._bound)
        question = self._question(problem, problem.goal(goal, deadline).attack, self._bound)
        finding = Finding()
        with _noting_stops(finding):
            self._refute(goal, finding, lambda _: None, Share())
        self._deadline = Deadline()
        script = problem.instance.script
        script.section("The question")
        script.require(conj(*question))
        return [*script.lines, "(check-sat)"], None if finding.attack else finding.doubt

    def _refute(
        self, goal: Goal, finding: Finding, completed: Callable[[int], None], share: Share
    ) -> None:
        first = finding.completed + 1 if finding.completed or goal.strands else 0
        beyond_first_instance = max(first, self._first_copies + 1)
        for bound in range(first, self._bound + 1):
            if bound == beyond_first_instance and not finding.doubt:
                # Before a larger instance is built, the first may show an attack, or a proof.
                small = self._problem(self._first_copies)
                if self._attack(small, goal, bound, finding, share):
                    return
                finding.doubt = None  # the larger instance has the same cases
                if self._proved_early(small, goal, finding):
                    completed(self._bound)
                    return
            if self._attack(self._problem(bound), goal, bound, finding, share):
                return
            if not finding.doubt:
                finding.completed = bound
                completed(bound)
        if not finding.doubt:
            finding.argument = self._bounded_argument(goal, finding, bool(share.cleared))

    def _search_part(self, goal: Goal, finding: Finding, share: Share) -> None:
        bound = share.completed + 1
        if not self._attack(self._problem(bound), goal, bound, finding, share):
            finding.cleared = not finding.doubt
            finding.hand_over()

    def _attack(
        self, problem: Problem, goal: Goal, bound: int, finding: Finding, share: Share
    ) -> bool:
        """Whether one is found. If none is, and there is no doubt, this instance has none."""
        deadline = self._deadline
        encoded = problem.goal(goal, deadline)
        question = self._question(problem, encoded.attack, bound)
        if share.cleared:
            question.append(neg(within(problem.instance, share.cleared)))
        own = [*question, within(problem.instance, share.part)] if share.part else question
        with deadline.rationed(share.quota - self.work):
            found = problem.simple_attack(encoded, own, deadline)
            found = found or self._realise(problem, own, finding)
        if found:
            found = problem.simplest(encoded, found, question, deadline)
            finding.attack = extract(found, encoded, encoded.attack)
        return bool(found)

    def _proved_early(self, problem: Problem, goal: Goal, finding: Finding) -> bool:
        deadline = self._deadline
        if self.settings.prove:
            quota = deadline.work + _EARLY_PROOF_WORK
            with suppress(Overgrown, SolverUnknown), deadline.rationed(quota):
                finding.argument = self._prove(goal, problem)
        if finding.argument:
            finding.completed = self._bound
        return bool(finding.argument)

    def _prove(self, goal: Goal, problem: Problem) -> Argument | None:
        encoded = problem.goal(goal, self._deadline)
        if (roots := prove(problem, encoded, self._deadline)) is None:
            return None
        refuted = [case.refuted for root in roots for case in root.walk()]
        return Argument(problem, encoded, refuted, roots)

    def _bounded_argument(self, goal: Goal, finding: Finding, divided: bool) -> Argument:
        problem = self._problem(self._bound)
        encoded = problem.goal(goal, self._deadline)
        question = self._question(problem, encoded.attack, self._bound)
        wanted = self.settings.certify or self.settings.explain
        # What other jobs refuted has to be refuted here too, if its lemmas are to be gone over.
        if divided and wanted and self._realise(problem, question, finding):
            finding.doubt = "internal error: two jobs disagree"
        return Argument(problem, encoded, [question])

    def _satisfy(self, goal: Goal, finding: Finding) -> None:
        """Any witness will do, so the first instance is asked for all that it can hold."""
        most = min(self._bound, self._first_copies * len(self.protocol.roles))
        attempts = [(self._first_copies, bound) for bound in range(1, most + 1)]
        attempts += [(bound, bound) for bound in range(self._first_copies + 1, self._bound + 1)]
        for copies, bound in attempts:
            problem = self._problem(copies)
            encoded = problem.goal(goal, self._deadline)
            question = self._question(problem, encoded.witness, bound)
            if found := self._realise(problem, question, finding):
                finding.witness, finding.doubt = extract(found, encoded, encoded.witness), None
                return

    def _realise(
        self, problem: Problem, question: Sequence[Formula], finding: Finding
    ) -> Realised | None:
        """An execution that answers the question. If there is none and no doubt, none exists."""
        for answer in problem.answers(question, self._deadline):
            if isinstance(answer, Realised):
                return answer
            finding.doubt = finding.doubt or answer.reason
        return None

    @staticmethod
    def _question(problem: Problem, query: Query, bound: int) -> list[Formula]:
        return [query.atom, problem.instance.at_most(bound)]

    def _problem(self, bound: int) -> Problem:
        """One whose instance holds every bundle with so many strands."""
        copies = self._first_copies
        while copies < bound:
            copies *= 2
        copies = min(copies, self._bound)
        if copies not in self._problems:
            script = Script(self._checkpoint, annotate=self._annotate)
            ghosts = self.settings.prove and copies in (self._first_copies, self._bound)
            instance = Instance(self.protocol, copies, script, ghosts=ghosts)
            generalise = self.settings.generalise_lemmas
            self._problems[copies] = Problem(instance, self.bank, generalise=generalise)
        return self._problems[copies]

    def _checkpoint(self) -> None:
        self._deadline.remaining()
