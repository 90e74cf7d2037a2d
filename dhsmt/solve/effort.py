"""Limits on time and work. Each is an exception, so that none can be mistaken for a refutation."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_WORK_PER_LOOK = 500  # at the clock


class TimedOut(Exception):
    """The deadline has passed."""


class Exhausted(Exception):
    """One attempt has used up its work, or its polynomials have grown too large."""


class Overgrown(Exception):
    """A search has used up its quota of work."""


class Deadline:
    """It also counts work, in rough microseconds that are the same on every machine."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds
        self.work = 0
        self.quota = math.inf

    def remaining(self) -> float:
        """The seconds left. Raises TimedOut if there are none."""
        left = self._end - time.monotonic()
        if left <= 0:
            raise TimedOut
        return left

    @contextmanager
    def rationed(self, quota: float) -> Iterator[None]:
        """Inside, the search raises Overgrown once the work has passed the quota."""
        self.quota = quota
        try:
            yield
        finally:
            self.quota = math.inf


class Budget:
    """Work is counted in monomial operations, so that a run does not depend on the machine."""

    def __init__(self, deadline: Deadline, work: float = math.inf) -> None:
        self._deadline = deadline
        self._allowed = work
        self._next_look = 0
        self.spent = 0

    def spend(self, work: int) -> None:
        self.spent += work
        if self.spent >= self._next_look:
            self._next_look = self.spent + _WORK_PER_LOOK
            self._deadline.work += _WORK_PER_LOOK
            self._deadline.remaining()
        if self.spent > self._allowed:
            raise Exhausted
