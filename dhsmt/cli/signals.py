"""Makes SIGTERM and a closing terminal stop a run as Ctrl-C does, so that it is still reported."""

from __future__ import annotations

import signal
import threading
import time
from typing import Any, Self

from dhsmt.run.waiting import STOP_SIGNALS

# Signals often come in pairs, as from `timeout`. Only one that comes later cuts the reports short.
_PATIENCE_SECONDS = 2.0


class Stopped(KeyboardInterrupt):
    def __init__(self, status: int) -> None:
        self.status = status  # to exit with


class Signals:
    """Only for while workers do the work: a handler cannot run while this process is in C code."""

    def __init__(self) -> None:
        self._first: tuple[int, float] | None = None  # its number and its time
        self._raising = True
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                # One that is ignored, as under `nohup`, stays so.
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._previous[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)
        if isinstance(error, KeyboardInterrupt):
            raise Stopped(self.exit_status) from None

    @property
    def has_come(self) -> bool:
        return self._first is not None

    @property
    def exit_status(self) -> int:
        """As a shell gives it for a program that the signal has killed."""
        return 128 + (self._first[0] if self._first else signal.SIGINT)

    def defer(self) -> None:
        """From now on, the first signal is only noted."""
        self._raising = False

    def _handle(self, number: int, _frame: object) -> None:
        if self._first is None:
            self._first = number, time.monotonic()
            if self._raising:
                raise KeyboardInterrupt
        elif time.monotonic() - self._first[1] > _PATIENCE_SECONDS:
            raise KeyboardInterrupt
