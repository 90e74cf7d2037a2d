"""Splits a Scyther model into tokens, with its `include`s spliced in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from dhsmt.syntax.lexer import Token, TokenKind, stray
from dhsmt.syntax.source import MAX_BYTES, InputError, Place, Source

_TOKEN = re.compile(
    r"""(?P<blank>[\s\ufeff\u200b\x1a]+|(?://|\#)[^\n]*|/\*.*?\*/)
      | (?P<word>@?(?:[^\W_]|[-^!'’])+)
      | (?P<tag>["“”][^"“”\n]*["“”])
      | (?P<symbol>[_(){},;:=.])""",
    re.VERBOSE | re.DOTALL,
)
_MOST_INCLUDES = 100


def tokenize(source: Source, path: Path | None) -> list[Token]:
    """`path` is where the source lies, for finding the files that it includes."""
    tokens = list(_Includer().tokens(source, path, ()))
    return [*tokens, Token("end", "", Place(source, len(source.text.rstrip())))]


class _Includer:
    def __init__(self) -> None:
        self._files = self._characters = 0

    def tokens(
        self, source: Source, path: Path | None, within: tuple[Path, ...]
    ) -> Iterator[Token]:
        own = _tokens(source)
        for token in own:
            if token.text != "include":
                yield token
                continue
            name = next(own, token)
            if name.kind != "tag" or next(own, token).text != ";":
                raise InputError('an include is written `include "FILE";`', token.place)
            if path is None:
                raise InputError("only a model in a file can include another", token.place)
            target, chain = path.parent / name.text[1:-1], (*within, path.resolve())
            yield from self.tokens(self._read(target, chain, name.place), target, chain)

    def _read(self, target: Path, chain: tuple[Path, ...], place: Place) -> Source:
        try:
            included = Source.read_regular(target)
        except InputError as error:
            raise InputError(f"cannot include {error.cause}", place) from None
        if target.resolve() in chain:
            raise InputError("this file includes itself", place)
        self._files += 1
        self._characters += len(included.text)
        if self._files > _MOST_INCLUDES or self._characters > MAX_BYTES:
            limits = f"{_MOST_INCLUDES} files and {MAX_BYTES:,} characters"
            raise InputError(f"the includes pass the limit of {limits}", place)
        return included


def _tokens(source: Source) -> Iterator[Token]:
    offset = 0
    while offset < len(source.text):
        place = Place(source, offset)
        match = _TOKEN.match(source.text, offset)
        if match is None:
            unclosed = source.text.startswith("/*", offset)
            raise InputError(
                "this comment is never closed" if unclosed else stray(source.text[offset]), place
            )
        offset = match.end()
        if match.lastgroup != "blank":
            yield Token(cast(TokenKind, match.lastgroup), match[0].replace("’", "'"), place)
