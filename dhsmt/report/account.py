"""The account of an attack, with its terms still trees. Stories and charts are made from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from dhsmt.report.explanation import Sentence
from dhsmt.syntax.cursor import MAX_DEPTH
from dhsmt.syntax.tree import Expr
from dhsmt.syntax.unparse import unparse

Deed = Literal[
    "pick", "define", "send", "recv", "check", "key", "compute", "obtain", "reveal", "certify"
]  # fmt: skip


class Act(NamedTuple):
    """One thing to draw."""

    deed: Deed
    what: Sentence
    remark: Sentence = ()
    message: int | None = None  # equal for equal messages


class Beat(NamedTuple):
    """One numbered step. `strand` takes it, or has a value revealed; it is empty otherwise."""

    sentence: Sentence
    strand: str
    acts: Sequence[Act]


class Account(NamedTuple):
    cast: Sequence[Sentence]
    beats: Sequence[Beat]
    equations: Sequence[Sequence[Sentence]]  # each a chain of equal terms
    side_conditions: Sequence[Sentence]
    violation: Sentence
    because: Sequence[Sentence]


def plain(sentence: Sentence) -> str:
    return "".join(part if isinstance(part, str) else unparse(part) for part in sentence)


def said(*parts: str | Expr) -> Sentence:
    """A very deep term becomes text, since pickling and typesetting both recurse."""
    return tuple(unparse(p) if isinstance(p, Expr) and _is_deep(p) else p for p in parts)


def joined(items: Sequence[Sentence], between: str = ", ", last: str = "") -> Sentence:
    parts: list[str | Expr] = []
    for i, item in enumerate(items):
        if i:
            parts.append(last if last and i == len(items) - 1 else between)
        parts += item
    return tuple(parts)


def listed(items: Sequence[Sentence]) -> Sentence:
    return joined(items, last=" and ")


def _is_deep(expr: Expr) -> bool:
    level = [expr]
    for _ in range(MAX_DEPTH // 2):
        if not (level := [arg for node in level for arg in node.args]):
            return False
    return True
