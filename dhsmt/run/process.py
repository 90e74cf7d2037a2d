"""A worker process, as its parent sees it.

`multiprocessing` does not fit. Its spawn runs the user's script again, and it refuses to have
children inside a Dask worker.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO

from dhsmt.run import worker
from dhsmt.run.job import Crash, Job
from dhsmt.run.waiting import STOP_SIGNALS

_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from dhsmt.run.worker import serve_standard_streams; serve_standard_streams()"
)


def can_fork() -> bool:
    """Forking saves importing everything again, but is safe only where no other thread runs."""
    return sys.platform == "linux" and threading.active_count() == 1


class Process:
    def __init__(self) -> None:
        self._child: _Fork | subprocess.Popen[bytes]
        with _signals_held():
            self._child = _Fork() if can_fork() else _spawn()
        assert self._child.stdin and self._child.stdout
        self._jobs, self._pipe = self._child.stdin, self._child.stdout
        self._messages: SimpleQueue[object] = SimpleQueue()
        # It starts with the first job, so that other workers can still be forked until then.
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._lock = threading.Lock()

    def send(self, job: Job) -> None:
        data = pickle.dumps(job)
        if self._reader.ident is None:
            self._reader.start()
        with suppress(OSError):  # the reader reports a death
            self._jobs.write(data)
            self._jobs.flush()

    def receive(self, seconds: float) -> object:
        """The worker's next message, or a `Crash`. Raises `queue.Empty` if none comes in time."""
        return self._messages.get(timeout=max(0, min(seconds, threading.TIMEOUT_MAX)))

    @property
    def has_ended(self) -> bool:
        return self._reader.ident is not None and not self._reader.is_alive()

    def kill(self) -> int:
        """Any thread may call this, any number of times. It gives the exit status."""
        with self._lock:
            self._child.kill()
            return self._child.wait()

    def close(self) -> None:
        self.kill()
        if self._reader.ident is not None:
            self._reader.join()
        self._pipe.close()
        with suppress(OSError):
            self._jobs.close()

    def _read(self) -> None:
        with suppress(Exception):  # the stream may end anywhere in a message
            while True:
                if (message := pickle.load(self._pipe)) != worker.ALIVE:
                    self._messages.put(message)
        self._messages.put(Crash(f"the worker died ({_cause(self.kill())})"))


def _cause(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    if -status == signal.SIGKILL:
        return "it was killed, perhaps for lack of memory"
    return signal.strsignal(-status) or f"signal {-status}"


def _spawn() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _BOOTSTRAP, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Ctrl-C, on Windows
    )


class _Fork:
    """As much of `subprocess.Popen` as is needed."""

    def __init__(self) -> None:
        (jobs, to_jobs), (from_messages, messages) = os.pipe(), os.pipe()
        self._status: int | None = None
        self._pid = os.fork()
        if self._pid == 0:
            os.close(to_jobs)
            os.close(from_messages)
            worker.serve(jobs, messages)
        os.close(jobs)
        os.close(messages)
        self.stdin: IO[bytes] = os.fdopen(to_jobs, "wb")
        self.stdout: IO[bytes] = os.fdopen(from_messages, "rb")

    def kill(self) -> None:
        if self._status is None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> int:
        if self._status is None:
            self._status = 0  # it stays if SIGCHLD is ignored, and so the status is lost
            with suppress(ChildProcessError):
                self._status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        return self._status


@contextmanager
def _signals_held() -> Iterator[None]:
    """A child keeps the mask, so none reaches it before it has set its own handlers."""
    if sys.platform == "win32":
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
