"""The signals that stop a run, and waiting that they can end."""

import signal
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")

# From a user, a CI system and a closing terminal.
STOP_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
)

_WAKING_SECONDS = 0.2


def next_arrival(queue: SimpleQueue[T]) -> T:
    """On Windows no signal ends a wait, so this wakes now and then to let its handler run."""
    while True:
        with suppress(Empty):
            return queue.get(timeout=_WAKING_SECONDS)
