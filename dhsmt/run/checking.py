"""The job that checks goals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from dhsmt.honest.check import HonestRun, honest_run
from dhsmt.judge.transfer import pack, unpack
from dhsmt.outputs.report.result import Result
from dhsmt.pipeline.decide import decide, undecided
from dhsmt.pipeline.engine import Search
from dhsmt.pipeline.finding import Finding, Subproblem
from dhsmt.protocol.model import Protocol
from dhsmt.run.job import Entry, Handover, Job, Outcome, Say
from dhsmt.settings import Settings


@dataclass(frozen=True)
class CheckJob(Job):
    """Goals that share one search. Its outcomes are the honest run, if asked for, then theirs."""

    goals: tuple[str, ...]
    honest: bool = True
    lemmas: tuple[bytes, ...] = ()  # packed, since terms that the parent held would steer a fork
    # If other jobs have begun a goal, it is this one's only goal.
    subproblem: Subproblem = Subproblem()

    @classmethod
    def first(
        cls, protocol: Protocol, goals: Sequence[str], settings: Settings, *, honest: bool = True
    ) -> Self:
        whole = Subproblem(quota=settings.quota)
        return cls(protocol, settings, tuple(goals), honest, subproblem=whole)

    @property
    def is_done(self) -> bool:
        return not self.goals and not self.honest

    def perform(self, say: Say) -> None:
        if self.honest:
            say(honest_run(self.protocol))
        search = self._search()
        inherited = len(search.database)
        # Multisets repeat more of each other's work than goals do, so a lone goal is given longer.
        quota = self.subproblem.quota * (1 if self.goals[1:] else 3)
        subproblem = self.subproblem._replace(quota=quota)
        for index, goal in enumerate(self.goals):
            result, finding = self._decide(search, goal, say, subproblem)
            seconds = self.spent + result.seconds
            if finding.handed_over:
                lemmas, left = pack(search.database[inherited:]), self.goals[index:]
                say(Handover(left, finding.completed, seconds, lemmas, finding.cleared))
                return
            say(replace(result, seconds=seconds))

    def after(self, outcome: Outcome) -> Self:
        if isinstance(outcome, HonestRun):
            return replace(self, honest=False)
        return replace(self, goals=self.goals[1:] if isinstance(outcome, Result) else ())

    def unanswered(self, reason: str) -> Entry:
        return HonestRun("unknown", reason) if self.honest else self.unknown(self.goals[0], reason)

    def unknown(self, goal: str, reason: str) -> Result:
        result = undecided(self.protocol, goal, self.settings.bound, reason)
        return replace(result, completed=self.subproblem.completed, seconds=self.spent)

    def _search(self) -> Search:
        return Search(self.protocol, self.settings, unpack(self.lemmas))

    def _decide(
        self, search: Search, goal: str, say: Say, subproblem: Subproblem
    ) -> tuple[Result, Finding]:
        return decide(search, goal, self.settings.timeout - self.spent, say, subproblem)
