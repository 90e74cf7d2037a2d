"""The simplest coefficients that meet the obligations of a realised candidate."""

from __future__ import annotations

from typing import cast

from dhsmt.algebra.bitsets import members
from dhsmt.algebra.field import Rational
from dhsmt.algebra.terms import Kind, Term, make
from dhsmt.instance.knowledge import Obligation
from dhsmt.judge.judgement import Realised
from dhsmt.judge.relaxation import Base
from dhsmt.solve.choose import assignments
from dhsmt.solve.monomials import Variable

Combination = list[tuple[Base, Rational[Term]]]


class Coefficients:
    """They are written over placeholders, each `meaning` a held atom or a seen exponent."""

    def __init__(self, realised: Realised, *, simplest: bool) -> None:
        candidate, relaxation, solved = realised
        self.meaning: dict[Term, Term] = {}
        placeholders = {}
        for variable in relaxation.atom_symbols:
            placeholder = make(Kind.SYMBOL, f"?{variable}")
            placeholders[variable] = Rational.atom(placeholder)
            source = solved.renamed.get(variable, variable)
            if isinstance(source, Term):
                self.meaning[placeholder] = source
                continue
            same = relaxation.atom_symbols[cast(Variable, source)]
            held = [s for s in members(same) if s in candidate.held_at]
            if held:
                earliest = min(held, key=candidate.held_at.__getitem__)
                self.meaning[placeholder] = candidate.instance.symbols.atoms[earliest]
        options = (
            {
                obligation: [(base, values[u]) for u, base in combination if values[u]]
                for obligation, combination in relaxation.combinations.items()
            }
            for values in assignments(solved, relaxation.unknowns(), placeholders)
        )
        self.combinations: dict[Obligation, Combination] = (
            min(options, key=_cost) if simplest else next(options)
        )


def _cost(combinations: dict[Obligation, Combination]) -> int:
    """Roughly the ink needed. A negative power is free after a positive one: it is a quotient."""
    cost = 0
    for combination in combinations.values():
        monomials = [value.monomials() for _, value in combination]
        cost += 3 * (bool(monomials) and all(c < 0 for each in monomials for c, _ in each))
        for _, value in combination:
            for c, powers in (*value.monomials(), *value.denominator.monomials()):
                cost += 1 + abs(c).bit_length() + 2 * len(powers)
    return cost
