"""What a recursive-descent parser needs: a position in the tokens, and a limit on nesting."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from dhsmt.frontends.syntax.lexer import Token
from dhsmt.frontends.syntax.source import InputError, Oversized, Place
from dhsmt.frontends.syntax.tree import Expr, Op

MAX_DEPTH = 150
_MOST_QUOTED = 120

T = TypeVar("T")


class Cursor:
    reserved: tuple[str, ...] = ()

    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._at = 0
        self._nesting = 0
        self._depths: dict[int, int] = {}

    @property
    def next(self) -> Token:
        return self._tokens[self._at]

    @property
    def after_next(self) -> Token:
        return self._tokens[min(self._at + 1, len(self._tokens) - 1)]

    def advance(self) -> Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def accept(self, text: str) -> bool:
        found = self.next.text == text
        self._at += found
        return found

    def require(self, text: str) -> Token:
        if self.next.text != text:
            raise self.expected(f"`{text}`")
        return self.advance()

    def name(self, what: str) -> Expr:
        if self.next.kind != "word" or self.spelt(self.next.text) in self.reserved:
            raise self.expected(what)
        token = self.advance()
        return self.node("name", token.place, self.spelt(token.text))

    def spelt(self, word: str) -> str:
        """The name that a word stands for."""
        return word

    @property
    def position(self) -> int:
        return self._at

    def text_since(self, position: int) -> str:
        """The tokens read since then, on one line, and cut short if they are many."""
        text, end = "", None
        for token in self._tokens[position : self._at]:
            text += " " * (end not in (None, token.place.offset)) + token.text
            end = token.place.offset + len(token.text)
            if len(text) > _MOST_QUOTED:
                return f"{text[:_MOST_QUOTED]} ..."
        return text

    def commas(self, rule: Callable[[], T]) -> tuple[T, ...]:
        items = [rule()]
        while self.accept(","):
            items.append(rule())
        return tuple(items)

    def node(
        self,
        op: Op,
        place: Place | None,
        label: str = "",
        args: tuple[Expr, ...] = (),
        owner: str = "",
    ) -> Expr:
        node = Expr(op, label, args, owner, place)
        depth = self._depths[id(node)] = 1 + max((self._depths[id(a)] for a in args), default=0)
        if depth > MAX_DEPTH:
            raise _too_deep(place)
        return node

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._nesting += 1
        if self._nesting > MAX_DEPTH:
            raise _too_deep(self.next.place)
        yield
        self._nesting -= 1

    def expected(self, what: str, hint: str = "") -> InputError:
        return InputError(f"expected {what}, but found {self.next}{hint}", self.next.place)


def _too_deep(place: Place | None) -> InputError:
    cause = f"operators nest more than {MAX_DEPTH} deep here"
    return Oversized(cause, place, f"more than {MAX_DEPTH} nested operators")
