"""One line on a terminal's standard error, which says how far a long run has come."""

from __future__ import annotations

import os
import sys
import threading
import time
import unicodedata
from contextlib import suppress
from typing import Self

from dhsmt.frontends.syntax.source import printable
from dhsmt.outputs.report.text import counted

_TICK = 1.0  # seconds; a run that is shorter than this shows nothing


class Progress:
    """It uses only carriage returns, so that it suits any terminal."""

    def __init__(self, total: int | None, *, wanted: bool) -> None:
        """The total is that of the goals, if it is known beforehand."""
        self._total = total
        self._enabled = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._began = time.monotonic()
        self._state: tuple[int, str] | None = None
        self._width = 0
        self._lock = threading.Lock()
        self._over = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if self._enabled:
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self.hide()
        if self._enabled:
            self._ticker.join()

    def show(self, finished: int, awaited: str) -> None:
        self._state = finished, awaited
        self._draw()

    def hide(self) -> None:
        """Clears the line until the next `show`, so that something else can be printed."""
        self._state = None
        self._draw()

    def _count(self, finished: int) -> str:
        if self._total is None:
            return counted(finished, "goal")
        return f"{finished} of {counted(self._total, 'goal')}"

    def _tick(self) -> None:
        while not self._over.wait(_TICK):
            self._draw()

    def _draw(self) -> None:
        if not self._enabled:
            return
        with self._lock, suppress(OSError):  # a lost terminal is no reason to stop
            line, state, seconds = "", self._state, time.monotonic() - self._began
            if state and seconds >= _TICK:
                line = f"{self._count(state[0])}, {seconds:.0f} s  {state[1]}"
                columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                line = _narrow(line)[: columns - 1]
            if line or self._width:
                sys.stderr.write(f"\r{line:{self._width}}" + ("" if line else "\r"))
                sys.stderr.flush()
            self._width = len(line)


def _narrow(text: str) -> str:
    """One column for each character, in any locale: a line that wraps cannot be erased."""
    return unicodedata.normalize("NFC", printable(text)).encode("ascii", "replace").decode()
