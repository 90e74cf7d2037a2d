"""Runs jobs on a Dask cluster. Each task supervises a process, just as a local run does."""

from __future__ import annotations

import logging
import pickle
import re
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from dhsmt import __version__
from dhsmt.frontends.syntax.source import InputError, printable
from dhsmt.run.board import Board, Task
from dhsmt.run.job import Arrivals, Job, Outcome
from dhsmt.run.supervisor import Supervisor
from dhsmt.run.waiting import next_arrival

CONNECT_SECONDS = 10.0

_POLL_SECONDS = 0.25
_thread = threading.local()  # each of Dask's threads keeps its process from one task to the next


@contextmanager
def run_on_cluster(jobs: Sequence[Job], address: str) -> Iterator[Arrivals]:
    """Connects to the scheduler. Leaving cancels the jobs that have not finished."""
    with _quiet_client(), _connect(address) as client:
        if not client.nthreads():
            print(f"note: {address} has no worker yet; waiting for one", file=sys.stderr)
        yield _outcomes(client, Board(jobs))


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask logs a traceback for each failure, which the error or the verdict reports anyway."""
    logger = logging.getLogger("distributed.client")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was


def _outcomes(client: Any, board: Board) -> Arrivals:
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, Task] = {}
    while True:
        outcomes: Iterable[Outcome] = ()
        # While jobs are being submitted, those that finish are not kept waiting.
        task = board.take() if finished.empty() or not running else None
        if task is None and not running:
            return
        try:
            if task:
                running[_submit(client, task, finished)] = task
            elif task := running.pop(future := next_arrival(finished), None):
                outcomes = pickle.loads(future.result())
        except Exception as error:
            assert task
            outcomes = task.job.abandoned(f"the cluster failed the job ({_brief(error)})")
        for outcome in outcomes:
            assert task
            yield from board.enter(task, outcome)
        if task and task.division:
            for future in [future for future, other in running.items() if other.is_obsolete]:
                del running[future]
                with suppress(Exception):  # it only frees a worker
                    future.cancel()


def _submit(client: Any, task: Task, finished: SimpleQueue[Any]) -> Any:
    # As bytes, a job is not taken apart by Dask, nor unpickled by the scheduler.
    data = pickle.dumps(task.job)
    future = client.submit(check_job, __version__, data, pure=False, priority=int(task.is_urgent))
    future.add_done_callback(finished.put)
    return future


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "dhsmt[cluster]"') from None
    if not address.strip():  # Dask would take this as leave to choose a cluster
        raise InputError("the scheduler's address is empty")
    try:
        get_address_host_port(address)  # a client that fails on this does not shut down cleanly
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        cause = _brief(error.__cause__ or error)
        raise InputError(f"cannot reach a Dask scheduler at {address} ({cause})") from None


def _brief(error: BaseException) -> str:
    line = f"{type(error).__name__}: {str(error).strip()}".partition("\n")[0]
    return printable(re.sub(r"check_job-[-\w]+", "the task", line)[:200])  # its key is random


def check_job(version: str, data: bytes) -> bytes:
    """The task. If its Dask worker dies, the scheduler runs it again from the start."""
    from distributed import get_worker

    if version != __version__:
        raise RuntimeError(f"a worker has dhsmt {__version__}, and this is {version}")
    supervisor = vars(_thread).pop("supervisor", None) or Supervisor()
    worker, done = get_worker(), threading.Event()
    task = worker.state.tasks[worker.get_current_task()]
    stopped = threading.Event()

    def stop_if_cancelled() -> None:
        """Dask only marks a running task as cancelled, and leaves it to run."""
        while not done.wait(_POLL_SECONDS):
            if task.state == "cancelled":
                stopped.set()
                supervisor.stop()

    watcher = threading.Thread(target=stop_if_cancelled, daemon=True)
    watcher.start()
    try:
        outcomes = list(supervisor.run(pickle.loads(data)))
    finally:
        done.set()
        watcher.join()
    if stopped.is_set():
        supervisor.close()
        raise RuntimeError("the job was cancelled")
    _thread.supervisor = supervisor
    return pickle.dumps(outcomes)
