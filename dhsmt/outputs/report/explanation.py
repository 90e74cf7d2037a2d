"""Why a goal holds, as data; and its two renderings, plain text and LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dhsmt.frontends.syntax.tree import Expr
from dhsmt.frontends.syntax.unparse import unparse
from dhsmt.outputs.report.latex import escape, mathematics
from dhsmt.outputs.story.account import Sentence

_WIDTH = 100
_GLUE = "\0"  # a space within a term, where a line should not break


@dataclass(frozen=True)
class Table:
    """The indicator of each monomial. `?` marks one that an unknown may add to."""

    basis: tuple[Expr, ...]
    rows: tuple[tuple[Expr | None, Expr, tuple[str, ...]], ...]  # term, monomial, vector


@dataclass
class Section:
    number: str
    heading: Sentence
    body: list[Sentence | Table] = field(default_factory=list)


class Explanation(NamedTuple):
    introduction: list[Sentence]
    sections: list[Section]


def as_text(explanation: Explanation) -> Iterator[str]:
    yield from (_wrapped(sentence, "") for sentence in explanation.introduction)
    for section in explanation.sections:
        yield ""
        yield _wrapped([f"Case {section.number}. ", *section.heading], "")
        for item in section.body:
            yield from _text_table(item) if isinstance(item, Table) else [_wrapped(item, "  - ")]


def as_latex(explanation: Explanation) -> Iterator[str]:
    """A fragment that needs no package."""
    yield from (_latex(sentence) for sentence in explanation.introduction)
    for section in explanation.sections:
        yield ""
        yield rf"\paragraph{{Case {section.number}.}} {_latex(section.heading)}"
        for item in section.body:
            yield ""
            yield from _latex_table(item) if isinstance(item, Table) else [_latex(item)]


def _wrapped(sentence: Sentence, bullet: str) -> str:
    parts = (p if isinstance(p, str) else unparse(p) for p in sentence)
    text = "".join(
        shown.replace(" ", _GLUE) if isinstance(part, Expr) and len(shown) < _WIDTH // 2 else shown
        for part, shown in zip(sentence, parts, strict=True)
    )
    wrapper = textwrap.TextWrapper(
        _WIDTH, bullet, " " * (len(bullet) or 2), break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text).replace(_GLUE, " ")


def _text_table(table: Table) -> Iterator[str]:
    grid = [["", "basis:", *map(unparse, table.basis)]]
    grid += [[unparse(term) if term else "", unparse(m), *vector] for term, m, vector in table.rows]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    for row in grid:
        yield ("    " + "  ".join(map(str.ljust, row, widths))).rstrip()


def _latex(sentence: Sentence) -> str:
    return "".join(escape(p) if isinstance(p, str) else f"${mathematics(p)}$" for p in sentence)


def _latex_table(table: Table) -> Iterator[str]:
    yield rf"\begin{{center}}\begin{{tabular}}{{ll{'c' * len(table.basis)}}}"
    yield " & ".join(["", "basis", *(_latex([atom]) for atom in table.basis)]) + r" \\ \hline"
    for term, monomial, vector in table.rows:
        cells = [_latex([term]) if term else "", _latex([monomial]), *(f"${k}$" for k in vector)]
        yield " & ".join(cells) + r" \\"
    yield r"\end{tabular}\end{center}"
