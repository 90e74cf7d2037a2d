"""The rows of an elimination. Each records how it was derived, so a refutation is a certificate."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NewType, cast

from dhsmt.algebra.bitsets import EMPTY, BitSet
from dhsmt.solve.monomials import Monomial, Variable, support
from dhsmt.solve.poly import Poly

# What a row may rest on: one of the caller's facts, by its number, or the assumption of a case.
Premise = NewType("Premise", int)
PremiseSet = BitSet[Premise]

# docs/certificates.md states the rules. In each, factors that cannot be zero may also be dropped.
Rule = Literal[
    "given", "assumed", "cancel", "part", "substitute", "remainder", "reduce", "square", "cases"
]


class Row:
    """The claim `poly = 0` if `vanishes`, and else `poly != 0`."""

    __slots__ = ("detail", "poly", "premises", "rule", "size", "support", "vanishes", "why")

    def __init__(
        self,
        poly: Poly,
        vanishes: bool,
        rule: Rule,
        premises: tuple[Row, ...] = (),
        detail: int | Variable | Monomial = 0,
        why: PremiseSet = EMPTY,
    ) -> None:
        self.poly = poly
        self.size = len(poly)
        self.support = support(poly)
        self.vanishes = vanishes
        self.rule = rule
        self.premises = premises
        self.detail = detail  # for a `given` row, its place in the system
        for premise in premises:
            why |= premise.why
        self.why: PremiseSet = why  # the given facts and open assumptions that it rests on

    @property
    def variable(self) -> Variable:
        """Of a `substitute` or a `reduce`."""
        return cast(Variable, self.detail)

    @property
    def monomial(self) -> Monomial:
        """Of a `part`."""
        return cast(Monomial, self.detail)

    def derivation(self) -> Iterator[Row]:
        """This row and those that it rests on, each after its own premises."""
        done: set[Row] = set()
        stack = [(self, False)]
        while stack:
            row, ready = stack.pop()
            if ready:
                yield row
            elif row not in done:
                done.add(row)
                stack += [(row, True), *((premise, False) for premise in reversed(row.premises))]
