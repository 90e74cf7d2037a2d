"""Finds the models below a folder. What it cannot look into, it reports."""

from __future__ import annotations

import os
import stat
from collections import deque
from collections.abc import Callable
from pathlib import Path

from dhsmt.frontends.languages import is_model
from dhsmt.frontends.syntax.source import InputError, printable


def models_below(top: Path, note: Callable[[str], object]) -> list[Path]:
    """Links are followed, and a folder that several paths lead to is read once."""
    found: list[Path] = []
    seen: set[Path] = set()
    waiting = deque([top])
    while waiting:
        folder = waiting.popleft()
        try:
            if (real := folder.resolve()) in seen:
                continue
            seen.add(real)
            entries = sorted(folder.iterdir())
        except OSError as error:
            raise InputError(f"{folder}: cannot read this folder: {error.strerror}") from None
        for path in entries:
            if not _is_folder(path):
                if is_model(path):
                    found.append(path)
                elif not os.path.exists(path):  # it may have led to a folder
                    note(printable(f"{path}: skipped: the link leads nowhere"))
            elif not path.is_symlink():
                waiting.appendleft(path)  # before any link, so that a file has its direct name
            elif path.resolve() in top.resolve().parents:
                note(printable(f"{path}: skipped: the link leads to a folder above {top}"))
            else:
                waiting.append(path)
    return sorted(found)


def _is_folder(path: Path) -> bool:
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except OSError as error:
        if isinstance(error, PermissionError) or not os.path.islink(path):
            raise InputError(f"{path}: cannot read this: {error.strerror}") from None
        return False
