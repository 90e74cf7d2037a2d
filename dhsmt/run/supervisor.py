"""Sees a job through, replacing its worker whenever that overruns the timeout or dies."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from queue import Empty

from dhsmt.honest.check import HonestRun
from dhsmt.outputs.report.result import Result
from dhsmt.pipeline.decide import Standing
from dhsmt.run.job import Crash, Job, Outcome
from dhsmt.run.process import Process
from dhsmt.run.worker import READY

GRACE = 1.0  # seconds for a worker to notice the timeout by itself, and to validate what it found


class Supervisor:
    """One worker at a time. `stop` is for any thread, and the rest for one."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._stopped = False
        self._lock = threading.Lock()

    def start(self) -> None:
        with suppress(OSError):  # `run` tries again, and reports it
            self._worker()

    def run(self, job: Job) -> Iterator[Outcome]:
        """Every outcome of the job, in order, unless it is stopped."""
        if self._process and self._process.has_ended:
            self.close()  # it died while idle, which is no fault of this job
        while not job.is_done:
            try:
                if (process := self._worker()) is None:
                    return
                process.send(job)
            except (OSError, RuntimeError) as error:
                self.close()
                yield from job.abandoned(f"no worker could be given the job ({error})")
                return
            for outcome in self._follow(process, job):
                if self._stopped:
                    return
                yield outcome
                job = job.after(outcome)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()

    def close(self) -> None:
        with self._lock:
            if self._process:
                self._process.close()
            self._process = None

    def _worker(self) -> Process | None:
        with self._lock:
            if self._stopped:
                return None
            self._process = self._process or Process()
            return self._process

    def _follow(self, process: Process, job: Job) -> Iterator[Outcome]:
        """The outcomes from one worker. If it fails, the last is for what it was doing."""
        allowed = job.settings.timeout + GRACE
        began, end = time.monotonic(), math.inf
        standing: Result | None = None
        while not job.is_done:
            try:
                message = process.receive(end - time.monotonic())
            except Empty:
                message = None
            if message == READY:
                began = time.monotonic()
                end = began + allowed
            elif isinstance(message, Standing):
                standing = message.result
                if message.timeout is not None:
                    end = time.monotonic() + max(0, message.timeout) + GRACE
            elif isinstance(message, Outcome):
                yield message
                job, standing, began = job.after(message), None, time.monotonic()
                end = began + allowed
            else:
                self.close()
                crash = message if isinstance(message, Crash) else None
                yield _salvage(job, standing, crash, time.monotonic() - began)
                return


def _salvage(job: Job, standing: Result | None, crash: Crash | None, seconds: float) -> Outcome:
    outcome = standing or job.unanswered(crash.cause if crash else "timeout")
    if isinstance(outcome, HonestRun):
        return outcome
    if crash:
        outcome = replace(outcome, verdict="unknown", reason=crash.cause, certified=None)
    return replace(outcome, seconds=job.spent + seconds)
