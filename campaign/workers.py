"""Worker processes that may hang or die without ending the run."""

import signal
import time
from collections.abc import Callable, Generator, Iterable
from multiprocessing import Pipe, Process
from multiprocessing.connection import wait
from typing import NamedTuple, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Lost(NamedTuple):
    """In place of an answer."""

    exit_code: int | None  # None if the worker was killed for taking too long


def answers(
    work: Callable[[Task], Answer], tasks: Iterable[Task], jobs: int, limit: float
) -> Generator[tuple[Task, Answer | Lost], None, None]:
    """Each task with its answer, as they end. A task may take `limit` seconds."""
    tasks, idle, busy = iter(tasks), [], []
    try:
        while True:
            while len(busy) < jobs and (task := next(tasks, None)) is not None:
                busy.append(idle.pop() if idle else _Worker(work))
                busy[-1].begin(task, limit)
            if not busy:
                return
            soonest = min(worker.deadline for worker in busy)
            ready = wait([worker.pipe for worker in busy], max(0, soonest - time.monotonic()))
            for worker in [w for w in busy if w.pipe in ready or w.deadline <= time.monotonic()]:
                answer = worker.answer()
                busy.remove(worker)
                if not isinstance(answer, Lost):
                    idle.append(worker)
                yield worker.task, answer
    finally:
        for worker in idle + busy:
            worker.kill()


class _Worker:
    def __init__(self, work):
        self.pipe, theirs = Pipe()
        self._process = Process(target=_serve, args=(work, theirs, self.pipe), daemon=True)
        self._process.start()
        theirs.close()

    def begin(self, task, limit):
        self.task, self.deadline = task, time.monotonic() + limit
        try:
            self.pipe.send(task)
        except OSError:  # it died while idle, which `answer` will report
            self.deadline = 0

    def answer(self):
        if not self.pipe.poll():
            self.kill()
            return Lost(None)
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(1)  # for its own exit code
            self.kill()
            return Lost(self._process.exitcode)

    def kill(self):
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(work, pipe, parents_end):
    parents_end.close()  # so that this process sees the parent go
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        while True:
            pipe.send(work(pipe.recv()))
    except (EOFError, BrokenPipeError):
        return
