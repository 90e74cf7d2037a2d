"""The languages that dhsmt reads, by the endings of their files."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from dhsmt.frontends.syntax.source import Source
from dhsmt.frontends.translation import Translation

# For each but our own, the module that has its `translate`. It is loaded only when needed.
FOREIGN = {".spdl": "dhsmt.frontends.spdl.translate"}


def is_model(path: Path) -> bool:
    return path.suffix.lower() == ".dh" or is_foreign(path)


def is_foreign(path: Path | str) -> bool:
    return Path(path).suffix.lower() in FOREIGN


def translate(source: Source, path: Path) -> Translation:
    translation: Translation = import_module(FOREIGN[path.suffix.lower()]).translate(source, path)
    return translation
