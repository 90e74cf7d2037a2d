"""Splits a source into tokens. A newline ends a statement, except inside brackets."""

import re
from typing import Literal, NamedTuple, cast

from dhsmt.syntax.source import InputError, Place, Source

MAX_DIGITS = 2_000

TokenKind = Literal["word", "number", "tag", "symbol", "newline", "end"]

_TOKEN = re.compile(
    r"""(?P<blank>(?:[^\S\n]|[\ufeff\u200b\x1a])+|\#[^\n]*)
      | (?P<newline>\n)
      | (?P<number>[0-9]+)
      | (?P<word>[^\W\d²³¹⁰-⁹][^\W²³¹⁰-⁹]*'*)
      | (?P<tag>["“”][^"“”\n]*["“”])
      | (?P<symbol>->|!=|[-+*/^=<(),:.\[\]{}−–·×≠→])""",
    re.VERBOSE,
)
_TYPESET = {"−": "-", "–": "-", "·": "*", "×": "*", "≠": "!=", "→": "->"}
_CLOSERS = {"(": ")", "[": "]"}


class Token(NamedTuple):
    kind: TokenKind
    text: str
    place: Place

    def __str__(self) -> str:
        if self.kind in ("newline", "end"):
            return "the end of the " + ("line" if self.kind == "newline" else "input")
        return f"`{self.text}`"


def tokenize(source: Source) -> list[Token]:
    tokens: list[Token] = []
    brackets: list[Token] = []
    offset = 0
    while offset < len(source.text):
        match = _TOKEN.match(source.text, offset)
        if match is None:
            raise InputError(stray(source.text[offset]), Place(source, offset))
        offset = match.end()
        if match.lastgroup == "blank" or (match.lastgroup == "newline" and brackets):
            continue
        place = Place(source, match.start())
        token = Token(cast(TokenKind, match.lastgroup), _TYPESET.get(match[0], match[0]), place)
        _check(token)
        _balance(token, brackets)
        tokens.append(token)
    if brackets:
        raise InputError(f"this {brackets[-1]} is never closed", brackets[-1].place)
    return [*tokens, Token("end", "", Place(source, len(source.text.rstrip())))]


def _check(token: Token) -> None:
    if token.kind == "number" and len(token.text) > MAX_DIGITS:
        raise InputError(f"a number may have at most {MAX_DIGITS:,} digits", token.place)
    if token.kind == "tag":
        for at, character in enumerate(token.text):
            if character == "\ufffd" or not (character.isprintable() or character.isspace()):
                place = Place(token.place.source, token.place.offset + at)
                raise InputError(stray(character), place)


def _balance(token: Token, brackets: list[Token]) -> None:
    if token.text in _CLOSERS:
        brackets.append(token)
    elif token.text in (")", "]", "{", "}") and brackets:
        opener = brackets.pop()
        if _CLOSERS[opener.text] != token.text:
            raise InputError(f"this {opener} is never closed", opener.place)


def stray(character: str) -> str:
    if character == "\ufffd":
        return "these bytes are not UTF-8; save the file as UTF-8"
    if character in '"“”':
        return "this quote is not closed on its line"
    shown = f"`{character}`" if character.isprintable() else f"U+{ord(character):04X}"
    return f"unexpected character {shown}"
