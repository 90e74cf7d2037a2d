"""The life of a worker process: it reads jobs from one pipe, and reports on another."""

from __future__ import annotations

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import IO, NoReturn

from dhsmt.run.job import Crash, Job
from dhsmt.run.waiting import STOP_SIGNALS

READY = "ready"  # a job has been read, and its clock may start
ALIVE = "alive"  # said only to learn whether anybody listens

_PR_SET_PDEATHSIG = 1


def serve_standard_streams() -> NoReturn:
    serve(0, os.dup(1))


def serve(jobs: int, messages: int) -> NoReturn:
    """It never returns, since a fork must not run its parent's clean-up or flush its buffers."""
    try:
        if 1 not in (jobs, messages):  # a pipe gets that number if the parent has no stdout
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        _reset_signals()
        say = partial(_say, os.fdopen(messages, "wb"), threading.Lock())
        _die_with_parent(say)
        _serve(os.fdopen(jobs, "rb"), say)
    finally:
        os._exit(0)


def _say(messages: IO[bytes], lock: threading.Lock, message: object) -> None:
    data = pickle.dumps(message)
    with lock:
        messages.write(data)
        messages.flush()


def _serve(jobs: IO[bytes], say: Callable[[object], None]) -> None:
    try:
        gc.disable()  # the pipeline then collects at the same points in every run
        _forget()
        gc.freeze()
        job: Job = pickle.load(jobs)
        while True:
            say(READY)
            job.perform(say)
            job = pickle.load(jobs)
            _forget()  # only now, since most workers never get a second job
    except EOFError:
        return
    except Exception as error:
        say(Crash(f"internal error: {error!r}"))


def _forget() -> None:
    """Atoms are ordered by age, so a term left over from one job could steer the next."""
    for name, module in list(sys.modules.items()):
        if name.startswith("dhsmt."):
            for value in vars(module).values():
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()
    gc.collect()


def _reset_signals() -> None:
    """A fork must not run its parent's handlers. Ctrl-C stays blocked, as the parent's business."""
    if sys.platform != "win32":
        signal.set_wakeup_fd(-1)
        for number in signal.valid_signals():
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, set(STOP_SIGNALS) - {signal.SIGINT})


def _die_with_parent(say: Callable[[object], None]) -> None:
    if not _kernel_ends_orphan():
        threading.Thread(target=_outlive_nobody, args=(say,), daemon=True).start()


def _kernel_ends_orphan() -> bool:
    """Only the kernel can end a process whose C code never lets another thread run."""
    is_linux = sys.platform == "linux"
    return is_linux and ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL) == 0


def _outlive_nobody(say: Callable[[object], None]) -> None:
    """The pipe breaks when the parent ends. `getppid` would not do: on Windows it never changes."""
    with suppress(OSError):
        while True:
            time.sleep(0.5)
            say(ALIVE)
    os._exit(1)
