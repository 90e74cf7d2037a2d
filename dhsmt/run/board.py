"""Hands out jobs, and divides what a long one leaves: by goals, and then by multisets of roles.

What each job is given depends on counted work alone, never on the clock or the number of workers.
So the results are the same however the jobs are run, unless a timeout strikes.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from dhsmt.outputs.report.result import Result
from dhsmt.run.checking import CheckJob
from dhsmt.run.job import Arrivals, Handover, Job, Outcome
from dhsmt.search.multisets import Part, parts


@dataclass(eq=False)
class Task:
    origin: int  # the index of the first job, which this one is or stems from
    job: Job
    division: _Division | None = None  # if the job has a part
    part: Part = ()
    outcome: Handover | Result | None = None  # of that part
    is_urgent: bool = False  # it goes on with what has been begun
    is_obsolete: bool = False  # if so, it may be stopped


@dataclass(eq=False)
class _Division:
    """One bound of one goal, in parts."""

    rest: CheckJob  # it goes on after them
    parts: list[Task] = field(default_factory=list)
    # The seconds that the goal has taken: those of parts that ran side by side count once.
    spent: float = 0.0


class Board:
    def __init__(self, jobs: Sequence[Job]) -> None:
        self._waiting = deque(Task(origin, job) for origin, job in enumerate(jobs))

    def take(self) -> Task | None:
        while self._waiting:
            task = self._waiting.popleft()
            if not task.is_obsolete:
                if task.division:
                    task.job = replace(task.job, spent=task.division.spent)
                return task
        return None

    def enter(self, task: Task, outcome: Outcome) -> Arrivals:
        """Gives what there now is to report."""
        if task.division:
            assert isinstance(outcome, Handover | Result)
            task.outcome = outcome
            task.division.spent = max(task.division.spent, outcome.seconds)
            if not task.is_obsolete and (result := self._join(task.origin, task.division)):
                yield task.origin, result
        elif isinstance(outcome, Handover):
            self._divide(task, outcome)
        else:
            yield task.origin, outcome

    def _divide(self, task: Task, handover: Handover) -> None:
        job, (goal, *others) = task.job, handover.goals
        assert isinstance(job, CheckJob)  # no other hands anything over
        seeded = replace(job, honest=False, lemmas=(*job.lemmas, handover.lemmas))
        subproblem = job.subproblem._replace(completed=handover.completed)
        rest = replace(seeded, goals=(goal,), subproblem=subproblem, spent=handover.seconds)
        if len(job.goals) > 1:
            # As many to a job as this one got through, so that quick goals still share a search.
            size = max(1, len(job.goals) - len(handover.goals))
            groups = (tuple(others[i : i + size]) for i in range(0, len(others), size))
            jobs = [rest, *(replace(seeded, goals=group) for group in groups)]
            self._put([Task(task.origin, each) for each in jobs])
        else:
            self._divide_bound(task.origin, rest)

    def _divide_bound(self, origin: int, job: CheckJob) -> None:
        division, whole = _Division(job, spent=job.spent), job.subproblem._replace(quota=math.inf)
        for part in parts(job.protocol, job.protocol.goals[job.goals[0]], whole.completed + 1):
            each = replace(job, subproblem=whole._replace(part=part))
            division.parts.append(Task(origin, each, division, part))
        self._put(division.parts or [Task(origin, replace(job, subproblem=whole))])

    def _join(self, origin: int, division: _Division) -> Result | None:
        """The parts count in their order, up to the first that is not cleared."""
        lemmas, subproblem = division.rest.lemmas, division.rest.subproblem
        for task in division.parts:
            if (outcome := task.outcome) is None:
                return None
            if isinstance(outcome, Result):
                break
            lemmas += (outcome.lemmas,)
            if not outcome.cleared:  # one job is to meet the doubt again, and look on for an attack
                subproblem = subproblem._replace(quota=math.inf)
                break
            subproblem = subproblem._replace(cleared=subproblem.cleared + task.part)
        else:
            subproblem = subproblem._replace(completed=subproblem.completed + 1)
        for task in division.parts:
            task.is_obsolete = task.outcome is None
        if isinstance(outcome, Result):
            return replace(outcome, seconds=division.spent)
        rest = replace(division.rest, lemmas=lemmas, subproblem=subproblem, spent=division.spent)
        self._put([Task(origin, rest)])
        return None

    def _put(self, tasks: list[Task]) -> None:
        """At the front, since a verdict is shown only when those before it are known."""
        for task in tasks:
            task.is_urgent = True
        self._waiting.extendleft(reversed(tasks))
