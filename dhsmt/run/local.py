"""Runs jobs on this machine."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue

from dhsmt.run.board import Board, Task
from dhsmt.run.job import Arrivals, Job, Outcome
from dhsmt.run.process import can_fork
from dhsmt.run.supervisor import Supervisor
from dhsmt.run.waiting import next_arrival

# An outcome; None at the end of a task; or what went wrong in the thread that saw to it.
_Arrival = tuple[Task, Outcome | BaseException | None]


@contextmanager
def run_locally(jobs: Sequence[Job], processes: int | None) -> Iterator[Arrivals]:
    """Starts the workers, and ends them on leaving."""
    if can_fork() and any(job.settings.certify for job in jobs):
        import_module("dhsmt.certify.check")  # sympy loads once, and not on a goal's clock
    pool = _Pool(processes or usable_cores())
    try:
        pool.start(len(jobs))
        yield pool.outcomes(Board(jobs))
    finally:
        pool.close()


class _Hand:
    """A supervisor, with a thread to wait on it."""

    def __init__(self, arrivals: SimpleQueue[_Arrival]) -> None:
        self.supervisor = Supervisor()
        self._arrivals = arrivals
        self._tasks: SimpleQueue[Task | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)

    def give(self, task: Task) -> None:
        self._tasks.put(task)
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self.supervisor.stop()
        self._tasks.put(None)
        if self._thread.is_alive():
            self._thread.join()
        self.supervisor.close()

    def _work(self) -> None:
        while task := self._tasks.get():
            try:
                for outcome in self.supervisor.run(task.job):
                    self._arrivals.put((task, outcome))
                self._arrivals.put((task, None))
            except BaseException as error:
                self._arrivals.put((task, error))


class _Pool:
    """It grows only when there is a job for one more."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._arrivals: SimpleQueue[_Arrival] = SimpleQueue()
        self._hands: list[_Hand] = []
        self._busy: dict[Task, _Hand] = {}

    def start(self, wanted: int) -> None:
        """Before any thread, while forking is safe."""
        for _ in range(min(wanted, self._capacity)):
            self._hire().supervisor.start()

    def outcomes(self, board: Board) -> Arrivals:
        while True:
            for task in [task for task in self._busy if task.is_obsolete]:
                self._busy[task].close()
                self._hands.remove(self._busy.pop(task))
            while len(self._busy) < self._capacity and (waiting := board.take()):
                idle = (hand for hand in self._hands if hand not in self._busy.values())
                self._busy[waiting] = next(idle, None) or self._hire()
                self._busy[waiting].give(waiting)
            if not self._busy:
                return
            task, outcome = next_arrival(self._arrivals)
            if isinstance(outcome, BaseException):
                raise outcome
            if outcome is None:
                self._busy.pop(task, None)
            else:
                yield from board.enter(task, outcome)

    def close(self) -> None:
        for hand in self._hands:
            hand.supervisor.stop()
        for hand in self._hands:
            hand.close()

    def _hire(self) -> _Hand:
        self._hands.append(_Hand(self._arrivals))
        return self._hands[-1]


def usable_cores() -> int:
    """A container's quota counts, since surplus workers would turn verdicts into timeouts."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1
