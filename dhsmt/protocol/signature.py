"""What a file declares outside its roles: hashes, types of text, and constants."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dhsmt.algebra.operators import OPERATORS, Key, Operator, long_term_secrets
from dhsmt.algebra.sorts import Sort
from dhsmt.algebra.terms import Kind, Term, make


class Constant(NamedTuple):
    type: str
    public: bool


@dataclass(frozen=True)
class Signature:
    hashes: Mapping[str, Sort] = field(default_factory=dict)
    types: Collection[str] = ()
    constants: Mapping[str, Constant] = field(default_factory=dict)
    inverses: Mapping[str, str] = field(default_factory=dict)  # of constants, in both directions
    secrets: tuple[str, ...] = field(default_factory=long_term_secrets)  # each principal's kinds

    def operator(self, name: str) -> Operator | None:
        """The one that a call of this name means: a file's own hash wins."""
        return None if name in self.hashes else OPERATORS.get(name)

    def opening_key(self, ciphertext: Term, needed: Key) -> Term:
        key = ciphertext.args[needed.at]
        return self.inverse(key) if needed.inverted else key

    def constant(self, name: str) -> Term:
        type_, public = self.constants[name]
        return make(Kind.CONSTANT if public else Kind.TEXT, name, type=type_)

    def inverse(self, key: Term) -> Term:
        """The other half of a key pair. Any other key is its own inverse."""
        if key.operator and key.operator.inverse:
            return make(OPERATORS[key.operator.inverse], args=key.args)
        if key.label in self.inverses and key is self.constant(key.label):
            return self.constant(self.inverses[key.label])
        return key
