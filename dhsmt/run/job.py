"""The unit of work, and what a worker says while it does one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dhsmt.honest.check import HonestRun
from dhsmt.outputs.report.result import Result
from dhsmt.pipeline.decide import Standing
from dhsmt.protocol.model import Protocol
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
Arrivals = Iterator[tuple[int, Entry]]  # as they come, each with the index of its first job
Say = Callable[[Outcome | Standing], None]


@dataclass(frozen=True)
class Job(ABC):
    """Questions about one protocol, answered in turn. A new worker can take over after any."""

    protocol: Protocol
    settings: Settings
    spent: float = field(default=0.0, kw_only=True)  # seconds that others gave its first question

    @property
    @abstractmethod
    def is_done(self) -> bool: ...

    @abstractmethod
    def perform(self, say: Say) -> None:
        """In a worker: says one outcome for each question, until the job is done."""

    @abstractmethod
    def after(self, outcome: Outcome) -> Self:
        """What is left of the job after its first outcome."""

    @abstractmethod
    def unanswered(self, reason: str) -> Entry:
        """The outcome if the first question is given up."""

    def abandoned(self, reason: str) -> Iterator[Entry]:
        """The outcomes if every question is."""
        job = self
        while not job.is_done:
            yield (outcome := job.unanswered(reason))
            job = job.after(outcome)
