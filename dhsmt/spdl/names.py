"""Scyther's scopes, and the `.dh` spelling of each name in them."""

from __future__ import annotations

import re
from itertools import count
from typing import Literal, NamedTuple

from dhsmt.syntax.source import suggestion
from dhsmt.syntax.tree import Expr

AGENT, TICKET = "Agent", "Ticket"
BUILT_IN_TYPES = (AGENT, TICKET, "Function", "Nonce", "SessionKey", "Data")

# Words of our language that Scyther's names may clash with.
RESERVED = frozenset(
    [
        *("g", "key", "fresh", "self", "peer", "not", "and", "or", "forall", "exists", "any"),
        *("priv", "pub", "sign", "aenc", "senc", "shared", "pk", "sk", "enc"),
        *("name", "text", "exp", "group", "msg", "role", "goal"),
    ]
)


class Symbol(NamedTuple):
    kind: Literal["agent", "fresh", "var", "const", "hash", "key function"]
    spelling: str
    type: str = TICKET

    @property
    def is_open(self) -> bool:
        """Whether it may stand for any term."""
        return self.kind == "var" and self.type == TICKET


class Speller:
    """Gives out spellings that are valid, and different from all those taken."""

    def __init__(self, taken: frozenset[str] | set[str] = RESERVED) -> None:
        self.taken = set(taken)

    def spell(self, wanted: str, prefix: str = "_") -> str:
        stem = re.sub(r"[^\w']|'(?!'*$)|[²³¹⁰-⁹]", "_", wanted.lstrip("@"))
        stem = stem if re.match(r"[^\W\d]", stem) else prefix + stem
        numbered = (f"{stem.rstrip(chr(39))}_{n}" for n in count(2))
        spelling = (
            stem if stem not in self.taken else next(n for n in numbered if n not in self.taken)
        )
        self.taken.add(spelling)
        return spelling


class Scope:
    def __init__(self, outer: Scope | None = None) -> None:
        self.symbols: dict[str, Symbol] = dict(outer.symbols) if outer else {}
        self._own: set[str] = set()

    def is_new(self, name: Expr, kind: str, type_: str) -> bool:
        """Scyther lets a declaration be repeated."""
        if name.label not in self._own:
            return True
        symbol = self.symbols[name.label]
        if (symbol.kind, symbol.type) != (kind, type_):
            raise name.error(f"`{name.label}` is declared again, and differently")
        return False

    def add(self, label: str, symbol: Symbol) -> None:
        self.symbols[label] = symbol
        self._own.add(label)

    def find(self, name: Expr) -> Symbol:
        if name.label not in self.symbols:
            raise name.error(
                f"`{name.label}` is not declared{suggestion(name.label, self.symbols)}"
            )
        return self.symbols[name.label]
