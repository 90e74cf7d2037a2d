"""With this folder on PYTHONPATH, every process misbehaves on protocols with certain names.

A protocol called `hang_search` hangs in the search of its goal `kci`, once the first bound is done.
"""

import ctypes
import os
import signal
from functools import partial
from pathlib import Path

from dhsmt.api import checking
from dhsmt.cli import main
from dhsmt.pipeline.engine import Search
from dhsmt.run import checking as job
from dhsmt.run import process, supervisor, worker


def hang(library=ctypes.PyDLL):
    """As in FLINT, no signal handler and no other thread can run."""
    (Path(os.environ["MARKS"]) / f"{os.getpid()}-{os.getppid()}").touch()
    while True:
        library(None).sleep(100)


def hang_once():
    if not any(Path(os.environ["MARKS"]).iterdir()):
        hang()


def run_out_of_memory():
    raise MemoryError


FAULTS = {
    "hang": hang,
    "wait": partial(hang, ctypes.CDLL),  # as in Z3, where other threads can
    "once": hang_once,
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "raise": lambda: 1 / 0,
    "memory": run_out_of_memory,
}


def misbehave(protocol, stage):
    fault, _, where = protocol.name.partition("_")
    if where == stage:
        FAULTS[fault]()


def attack(self, problem, goal, bound, finding, subproblem, real=Search._attack):
    if bound == 2 and goal.name == "kci":
        misbehave(self.protocol, "part" if subproblem.part == (("Init", "Resp"),) else "search")
    return real(self, problem, goal, bound, finding, subproblem)


def prove(self, goal, deadline, real=Search.prove):
    if goal.name == "kci":
        misbehave(self.protocol, "proof")
    return real(self, goal, deadline)


def honest_run(protocol, real=job.honest_run):
    misbehave(protocol, "honest")
    return real(protocol)


Search._attack, Search.prove, job.honest_run = attack, prove, honest_run
supervisor.GRACE = 0
if quota := os.environ.get("QUOTA"):
    main.Settings = checking.Settings = partial(checking.Settings, quota=float(quota))
if os.environ.get("NO_KERNEL"):  # as on Windows
    worker._kernel_ends_orphan, os.getppid = lambda: False, partial(int, os.getppid())
if os.environ.get("SPAWN"):
    process.can_fork = lambda: False
