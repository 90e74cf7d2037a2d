"""Splits a Scyther model into tokens, with its `include`s spliced in."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from dhsmt.frontends.syntax.lexer import Token, TokenKind, stray
from dhsmt.frontends.syntax.source import MAX_BYTES, InputError, Place, Source

_TOKEN = re.compile(
    r"""(?P<blank>[\s\ufeff\u200b\x1a]+|(?://|\#)[^\n]*|/\*.*?\*/)
      | (?P<word>@?(?:[^\W_]|[-^!'’])+)
      | (?P<tag>["“”][^"“”\n]*["“”])
      | (?P<symbol>[_(){},;:=.])""",
    re.VERBOSE | re.DOTALL,
)
_MOST_INCLUDES = 100


def tokenize(source: Source, path: Path) -> list[Token]:
    """`path` is where the source lies, for finding the files that it includes."""
    tokens = list(_Includer().tokens(source, path, ()))
    return [*tokens, Token("end", "", Place(source, len(source.text.rstrip())))]


class _Includer:
    def __init__(self) -> None:
        self._files = self._characters = 0

    def tokens(self, source: Source, path: Path, within: tuple[Path, ...]) -> Iterator[Token]:
        own = _tokens(source)
        token = next(own, None)
        while token:
            if token.text != "include":
                yield token
                token = next(own, None)
                continue
            name = next(own, token)
            if name.kind != "tag" or name.text[1:-1] == "":
                raise InputError('an include is written `include "FILE";`', token.place)
            chain = (*within, path)
            target = _find(name, chain)
            yield from self.tokens(self._read(target, chain, name.place), target, chain)
            if (token := next(own, None)) and token.text == ";":
                token = next(own, None)

    def _read(self, target: Path, chain: tuple[Path, ...], place: Place) -> Source:
        try:
            included = Source.read_regular(target)
        except InputError as error:
            raise InputError(f"cannot include {error.cause}", place) from None
        if target.resolve() in (each.resolve() for each in chain):
            raise InputError("this file includes itself", place)
        self._files += 1
        self._characters += len(included.text)
        if self._files > _MOST_INCLUDES or self._characters > MAX_BYTES:
            limits = f"{_MOST_INCLUDES} files and {MAX_BYTES:,} characters"
            raise InputError(f"the includes pass the limit of {limits}", place)
        return included


def _find(name: Token, chain: tuple[Path, ...]) -> Path:
    """Beside the file that names it, or else beside a file that led to that one."""
    for at, character in enumerate(name.text):
        if character == "\ufffd" or not (character.isprintable() or character.isspace()):
            place = name.place._replace(offset=name.place.offset + at)
            raise InputError(f"in the name of an included file: {stray(character)}", place)
    paths = [each.parent / name.text[1:-1] for each in reversed(chain)]
    return next(filter(os.path.exists, paths), paths[0])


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
