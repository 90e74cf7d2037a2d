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
from typing import IO, NoReturn

from dhsmt.run.job import Crash, Job

READY = "ready"  # a job has been read, and its clock may start

_PR_SET_PDEATHSIG = 1


def serve_standard_streams() -> NoReturn:
    serve(0, os.dup(1))


def serve(jobs: int, messages: int) -> NoReturn:
    """It never returns, since a fork must not run its parent's clean-up or flush its buffers."""
    try:
        if 1 not in (jobs, messages):  # a pipe gets that number if the parent has no stdout
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        _die_with_parent()
        _serve(os.fdopen(jobs, "rb"), os.fdopen(messages, "wb"))
    finally:
        os._exit(0)


def _serve(jobs: IO[bytes], messages: IO[bytes]) -> None:
    def say(message: object) -> None:
        messages.write(pickle.dumps(message))
        messages.flush()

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


def _die_with_parent() -> None:
    """Only the kernel can end a process whose C code never lets another thread run."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        threading.Thread(target=_outlive_nobody, args=(os.getppid(),), daemon=True).start()


def _outlive_nobody(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
