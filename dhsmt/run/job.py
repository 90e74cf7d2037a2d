"""The unit of work, and what a worker says while it does one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dhsmt.honest.check import HonestRun, honest_run
from dhsmt.pipeline import Standing, decide, undecided
from dhsmt.protocol.model import Protocol
from dhsmt.report.result import Result
from dhsmt.search.bank import pack, unpack
from dhsmt.search.engine import Search
from dhsmt.search.finding import Share
from dhsmt.settings import Settings


class Handover(NamedTuple):
    """How a job ends if it has used up its quota, or finds no attack in its part of a bound."""

    goals: tuple[str, ...]  # those that are left, the one at hand first
    completed: int  # for that one, as in its result
    seconds: float  # likewise
    lemmas: bytes  # the new ones
    cleared: bool = False  # whether that part certainly has none


class Crash(NamedTuple):
    cause: str


Entry = HonestRun | Result
Outcome = HonestRun | Result | Handover
Arrivals = Iterator[tuple[int, Entry]]  # as they come, each with the index of its file


@dataclass(frozen=True)
class Job:
    """Goals that share one search. Its outcomes are the honest run, if asked for, then theirs."""

    protocol: Protocol
    goals: tuple[str, ...]
    settings: Settings
    honest: bool = True
    lemmas: tuple[bytes, ...] = ()  # packed, since terms that the parent held would steer a fork
    # If other jobs have begun a goal, it is this one's only goal, and they took so many seconds.
    share: Share = Share()
    spent: float = 0.0

    @staticmethod
    def first(protocol: Protocol, goals: Sequence[str], settings: Settings) -> Job:
        return Job(protocol, tuple(goals), settings, share=Share(quota=settings.quota))

    def perform(self, say: Callable[[Outcome | Standing], None]) -> None:
        if self.honest:
            say(honest_run(self.protocol))
        search = Search(self.protocol, self.settings, unpack(self.lemmas))
        inherited, timeout = len(search.bank), self.settings.timeout - self.spent
        # Multisets repeat more of each other's work than goals do, so a lone goal is given longer.
        share = self.share._replace(quota=self.share.quota * (1 if self.goals[1:] else 3))
        for index, goal in enumerate(self.goals):
            result, finding = decide(search, goal, timeout, say, share)
            seconds = self.spent + result.seconds
            if finding.handed_over:
                lemmas, left = pack(search.bank[inherited:]), self.goals[index:]
                say(Handover(left, finding.completed, seconds, lemmas, finding.cleared))
                return
            say(replace(result, seconds=seconds))

    def after(self, outcome: Outcome) -> Job:
        """What is left of the job after its first outcome."""
        if isinstance(outcome, HonestRun):
            return replace(self, honest=False)
        return replace(self, goals=self.goals[1:] if isinstance(outcome, Result) else ())

    def unknown(self, goal: str, reason: str) -> Result:
        result = undecided(self.protocol, goal, self.settings.bound, reason)
        return replace(result, completed=self.share.completed, seconds=self.spent)

    def abandoned(self, reason: str) -> list[Entry]:
        results = [self.unknown(goal, reason) for goal in self.goals]
        return [HonestRun("unknown", reason), *results] if self.honest else [*results]
