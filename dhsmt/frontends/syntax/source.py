"""Source texts, places in them, and the error that points at one."""

from __future__ import annotations

import codecs
import difflib
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dhsmt.algebra.field import TooLarge
from dhsmt.frontends.syntax.lookalikes import plain_letters

MAX_BYTES = 1_000_000
_CONTEXT = 80
_LONGEST_NAME = 300
_EMPTY_NAME = re.compile("(?<!`)``(?!`)")  # a quoted name may be empty
_QUALIFIERS = ("un", "no", "non", "not", "never", "dis", "ir", "in", "inj", "injective", "strong")

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    name: str
    text: str = field(repr=False)

    @staticmethod
    def read(path: Path, name: str | None = None, limit: int = MAX_BYTES) -> Source:
        """Bytes that do not decode become U+FFFD, which the lexer accepts only in a comment."""
        name = name or str(path)
        try:
            with path.open("rb") as file:
                data = file.read(limit + 1)
        except OSError as error:
            raise _unreadable(name, error.strerror or "it cannot be read") from None
        except ValueError:  # a NUL, or a character that the file system cannot spell
            raise _unreadable(name, "no file can have this name") from None
        if len(data) > limit:
            raise _unreadable(name, f"the file is larger than the limit of {limit:,} bytes")
        return Source.of_text(name, data.decode(encoding_of(data), errors="replace"))

    @staticmethod
    def read_regular(path: Path) -> Source:
        """For a file that the user did not name: reading a pipe or a terminal may never end."""
        if os.path.exists(path) and not os.path.isfile(path):
            kind = "a folder" if os.path.isdir(path) else "a pipe, a socket or a device"
            raise _unreadable(str(path), f"this is {kind}, not a file")
        return Source.read(path)

    @staticmethod
    def of_text(name: str, text: str) -> Source:
        return Source(name, unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text)))


def _unreadable(name: str, why: str) -> InputError:
    shown = "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in name[:_LONGEST_NAME])
    return InputError(f"{shown}{'...' * (len(name) > _LONGEST_NAME)}: {why}")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


class Place(NamedTuple):
    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    def excerpt(self) -> str:
        """The line, with a caret under this place."""
        line = self.source.text.split("\n")[self.line - 1]
        at = self.column - 1
        start = max(0, at - _CONTEXT)
        before, rest = printable(line[start:at]), printable(line[at : at + _CONTEXT])
        width = sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in before)
        return f"  {before}{rest}\n  {' ' * width}^"


class InputError(Exception):
    """A fault in what the user gave us. Its text is the whole message."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        self.cause = cause = _EMPTY_NAME.sub('`""`', cause)
        self.place = place
        if place is None:
            super().__init__(f"error: {cause}")
        else:
            where = f"{place.source.name}:{place.line}:{place.column}"
            super().__init__(f"{where}: error: {cause}\n{place.excerpt()}")

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.cause, self.place), vars(self)


class Oversized(InputError, TooLarge):
    """A term passes a limit. That is bad input in a file, and an `unknown` in an attack."""

    def __init__(self, cause: str, place: Place | None = None, excess: str = "") -> None:
        super().__init__(cause, place)
        self._excess = excess

    @property
    def excess(self) -> str:
        return self._excess


def printable(text: str) -> str:
    """The text with control characters blanked, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of an error message about a misspelt word; empty if nothing is near."""
    known = list(filter(None, known))
    near = [k for k in known if plain_letters(k).lower() == plain_letters(word).lower()]
    if not near and not any(_differ_in_sense(word, k) for k in known):
        near = difflib.get_close_matches(word, known, n=1)
    return f"; did you mean `{near[0]}`?" if near else ""


def _differ_in_sense(*words: str) -> bool:
    """`unsafe` is no misspelling of `safe`, nor `reveals` of `no_reveals`."""
    short, long = sorted((word.lower().replace("_", "") for word in words), key=len)
    return any(long == prefix + short for prefix in _QUALIFIERS)
