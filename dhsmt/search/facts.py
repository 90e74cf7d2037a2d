"""What the algebra judges: the facts of one situation, each of which Z3 knows as a literal."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from dhsmt.algebra.terms import Kind, Term
from dhsmt.instance.bundle import Instance
from dhsmt.instance.formula import Formula, any_of, conj, neg
from dhsmt.instance.knowledge import Obligation
from dhsmt.instance.symbols import bits
from dhsmt.instance.values import ZERO
from dhsmt.search.span import Span


class Equation(NamedTuple):
    left: Term
    right: Term
    holds: bool


class Constraint(NamedTuple):
    claim: Equation | Obligation
    literal: Formula
    symbols: int


class Facts(NamedTuple):
    """Some of a situation's facts, as bit masks. What is left out goes the adversary's way."""

    constraints: int
    status: int  # static keys, each regular or rogue as in the situation
    pinned: int  # keys and hashes that coincide among themselves just as in the situation
    # For each obligation: the symbols not held, and the generators not seen, by its time.
    hidden: dict[Obligation, int]
    unseen: dict[Obligation, int]

    def within(self, other: Facts) -> bool:
        return (
            not self.constraints & ~other.constraints
            and not self.pinned & ~other.pinned
            and not self.status & ~(other.status | other.pinned)
            and all(not mask & ~other.hidden.get(o, 0) for o, mask in self.hidden.items())
            and all(not mask & ~other.unseen.get(o, 0) for o, mask in self.unseen.items())
        )


class Situation(ABC):
    """What `Facts` refer to. It comes from a model, or from a lemma of another instance."""

    def __init__(self, instance: Instance, span: Span) -> None:
        self.instance = instance
        self.span = span
        self.constraints: list[Constraint] = []
        self.regular = 0
        self.classes: dict[int, int] = {}  # the occurring symbols that are the same atom as each

    @abstractmethod
    def time(self, obligation: Obligation) -> Fraction:
        """It only orders the tower. A refutation is sound in any order."""

    def constrain(self, claim: Equation | Obligation) -> Constraint:
        values = self.instance.values
        if isinstance(claim, Obligation):
            terms, literal = [claim.term], self.instance.knowledge.known[claim.term].happens
        else:
            terms, literal = [claim.left, claim.right], values.equal(claim.left, claim.right)
            if not claim.holds:
                # Terms also differ if one is undefined, which says nothing about their numerators.
                below = filter(None, map(values.denominator, terms))
                literal = conj(neg(literal), *(neg(values.equal(each, ZERO)) for each in below))
        symbols = 0
        for term in terms:
            symbols |= self.instance.symbols.form(term).symbols
        self.constraints.append(Constraint(claim, literal, symbols))
        return self.constraints[-1]

    def literals(self, facts: Facts) -> list[Formula]:
        """These facts as formulas."""
        instance, atoms = self.instance, self.instance.symbols.atoms
        literals = [self.constraints[index].literal for index in bits(facts.constraints)]
        for key, is_regular in self.statuses(facts):
            regular = instance.regular(atoms[key].args[0])
            literals.append(regular if is_regular else neg(regular))
        for symbol, twin, is_same in self.coincidences(facts):
            same = instance.values.equal(atoms[symbol], atoms[twin])
            literals.append(same if is_same else neg(same))
        for obligation, hidden in facts.hidden.items():
            moments = [instance.knowledge.held[atoms[symbol]] for symbol in bits(hidden)]
            literals += [neg(moment.before(obligation.time)) for moment in moments]
            for index in bits(facts.unseen.get(obligation, 0)):
                generator = instance.generators[index]
                seen = instance.knowledge.seen[generator].before(obligation.time)
                literals.append(neg(conj(seen, self.matters(generator, hidden))))
        return literals

    def statuses(self, facts: Facts) -> Iterator[tuple[int, bool]]:
        """Each key of which the facts say whether it is regular, and whether it is."""
        symbols = self.instance.symbols
        for key in bits((facts.status | facts.pinned) & symbols.keys & ~symbols.regular):
            yield key, bool(self.regular >> key & 1)

    def coincidences(self, facts: Facts) -> Iterator[tuple[int, int, bool]]:
        """Each two symbols of which the facts say whether they are one atom, and whether so."""
        for symbol in bits(facts.pinned):
            earlier = facts.pinned & (1 << symbol) - 1
            for twin in bits(self.instance.symbols.twins[symbol] & earlier):
                yield symbol, twin, bool(self.classes[symbol] >> twin & 1)

    def matters(self, generator: Term, hidden: int) -> Formula:
        """False only if the generator is an exponent in the field that lacks these atoms."""
        atoms, equal = self.instance.symbols.atoms, self.instance.values.equal
        risks = self.risks(generator, hidden)
        return risks is None or any_of(equal(atoms[own], atoms[twin]) for own, twin in risks)

    def risks(self, generator: Term, hidden: int) -> tuple[tuple[int, int], ...] | None:
        """An exponent of an unrelated strand can tell no secret, unless one of its hashes is a
        hidden one. These are the pairs that might be; None for any other generator."""
        symbols = self.instance.symbols
        own = symbols.form(generator).symbols
        anything = symbols.variables & ~symbols.public | symbols.keys & ~symbols.regular
        if generator.kind is not Kind.EXP or own & (hidden | anything | symbols.outside):
            return None
        return tuple((s, twin) for s in bits(own) for twin in bits(symbols.twins[s] & hidden))

    def is_harmless(self, generator: Term, hidden: int) -> bool:
        """Whether it is known not to matter. If so, it may be counted as unseen."""
        return False
