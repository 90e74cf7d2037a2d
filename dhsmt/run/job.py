"""The unit of work, and what a worker says while it does one."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from dhsmt.attack.honest import HonestRun, honest_run
from dhsmt.pipeline import Standing, clears, decide, undecided
from dhsmt.protocol.model import Protocol
from dhsmt.report.result import Result
from dhsmt.search.bank import pack, unpack
from dhsmt.search.engine import HeadStart, Search
from dhsmt.search.multisets import Part
from dhsmt.settings import Settings


class Handover(NamedTuple):
    """How a job ends if it has used up its quota, or if it had only a part of a bound to search."""

    goals: tuple[str, ...]  # those that are left, the one at hand first
    completed: int  # for that one, as in its result
    seconds: float  # likewise
    lemmas: bytes  # the new ones
    cleared: bool = False  # whether the part has no attack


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
    divisible: bool = True
    lemmas: tuple[bytes, ...] = ()  # packed, since terms that the parent held would steer a fork
    # The rest is for a job with one goal, which other jobs have begun.
    start: HeadStart = HeadStart()
    spent: float = 0.0  # seconds
    part: Part = ()  # if there is one, it is all that the job searches

    def perform(self, say: Callable[[Outcome | Standing], None]) -> None:
        if self.honest:
            say(honest_run(self.protocol))
        search = Search(self.protocol, self.settings, unpack(self.lemmas))
        inherited, timeout = len(search.bank), self.settings.timeout - self.spent
        quota = self.settings.quota if self.divisible else math.inf
        for index, goal in enumerate(self.goals):
            began, completed = time.monotonic(), self.start.completed
            outcome: Result | bool
            if self.part:
                outcome = clears(search, goal, timeout, say, completed, self.part)
            else:
                result, finding = decide(search, goal, timeout, say, self.start, quota)
                outcome, completed = False if finding.overgrown else result, finding.completed
            seconds = self.spent + time.monotonic() - began
            if isinstance(outcome, bool):
                lemmas = pack(search.bank[inherited:])
                say(Handover(self.goals[index:], completed, seconds, lemmas, cleared=outcome))
                return
            say(replace(outcome, seconds=seconds))

    def after(self, outcome: Outcome) -> Job:
        """What is left of the job after its first outcome."""
        if isinstance(outcome, HonestRun):
            return replace(self, honest=False)
        return replace(self, goals=self.goals[1:] if isinstance(outcome, Result) else ())

    def unknown(self, goal: str, reason: str) -> Result:
        result = undecided(self.protocol, goal, self.settings.bound, reason)
        return replace(result, completed=self.start.completed, seconds=self.spent)

    def abandoned(self, reason: str) -> list[Entry]:
        results = [self.unknown(goal, reason) for goal in self.goals]
        return [HonestRun("unknown", reason), *results] if self.honest else [*results]
