"""Reads from Z3's model the facts that its bundle relies on, for the algebra to judge."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from dhsmt.algebra.terms import Kind, Term
from dhsmt.instance.bundle import Instance
from dhsmt.instance.formula import Compound, Formula, conj, neg
from dhsmt.instance.knowledge import Obligation
from dhsmt.instance.symbols import bits
from dhsmt.instance.values import ZERO
from dhsmt.search.solver import Model
from dhsmt.search.span import Span


class Equation(NamedTuple):
    left: Term
    right: Term
    holds: bool


class Constraint(NamedTuple):
    claim: Equation | Obligation
    literal: Formula
    symbols: int


@dataclass(frozen=True)
class Facts:
    """Some of a candidate's facts, as bit masks. What is left out goes the adversary's way."""

    constraints: int
    status: int  # static keys, each regular or rogue as in the candidate
    pinned: int  # keys and hashes that coincide among themselves just as in the candidate
    # For each obligation: the symbols not held, and the generators not seen, by its time.
    hidden: dict[Obligation, int] = field(default_factory=dict)
    unseen: dict[Obligation, int] = field(default_factory=dict)


class Candidate:
    def __init__(self, instance: Instance, span: Span, model: Model, assumed: Formula) -> None:
        self.span = span
        self.instance = instance
        self.model = model
        self.constraints: list[Constraint] = []
        self.relied_on: set[str] = set()
        self.distinctions = 0  # the constraints that only keep hashes apart
        self.occurring = 0
        self.regular = 0
        self.classes: dict[int, int] = {}  # the occurring symbols that are the same atom as each
        self.held_at: dict[int, Fraction] = {}
        self._queue: list[int] = []
        self._values_of: dict[Term, Term | None] = {}
        self.justify(assumed)
        for strand in instance.strands:
            for step in strand.atoms:
                if not model.holds(step):
                    break
                self.justify(step)
        self._seen_at = self._seen_generators()
        while self._queue:
            self._place(self._queue.pop(0))
        self.facts = self._all_facts()

    def justify(self, formula: Formula, truth: bool = True) -> None:
        """Follows one reason for the formula's truth value down to the algebra."""
        if isinstance(formula, bool):
            return
        if isinstance(formula, str):
            if formula not in self.relied_on:
                self.relied_on.add(formula)
                self._atom(formula, truth)
        elif formula.op == "not":
            self.justify(formula.args[0], not truth)
        elif (formula.op == "and") == truth:
            for arg in formula.args:
                self.justify(arg, truth)
        else:
            args = formula.args
            if not truth:  # terms that differ in a name need no algebra to tell them apart
                args = tuple(sorted(args, key=lambda arg: arg in self.instance.values.equations))
            self.justify(next(a for a in args if self.model.holds(a) == truth), truth)

    def grants(self, formula: Formula) -> bool:
        """Whether the formula is true, and by no equation that the algebra has not been given."""
        if isinstance(formula, str) and formula in self.instance.values.equations:
            return formula in self.relied_on and self.model.holds(formula)
        if isinstance(formula, Compound) and formula.op != "not":
            return (all if formula.op == "and" else any)(map(self.grants, formula.args))
        return self.model.holds(formula)

    def value_of(self, variable: Term) -> Term | None:
        """The term of the instance that a `msg` variable stands for, if any."""
        if variable not in self._values_of:
            values = self.instance.values
            terms = self.instance.knowledge.partners.of(variable)
            equal = (t for t in terms if self.model.holds(values.equal(variable, t)))
            self._values_of[variable] = next(equal, None)
        return self._values_of[variable]

    def _atom(self, atom: str, truth: bool) -> None:
        instance = self.instance
        if atom in instance.values.equations:
            self._equation(atom, *instance.values.equations[atom], truth)
        elif truth and atom in instance.knowledge.obligations:
            obligation = instance.knowledge.obligations[atom]
            self._constrain(obligation, atom, obligation.term)
        elif truth and atom in instance.script.definitions:
            self.justify(instance.script.definitions[atom])

    def _equation(self, atom: str, left: Term, right: Term, truth: bool) -> None:
        values = self.instance.values
        if Kind.OPAQUE in (left.kind, right.kind):
            first, second = (
                self.value_of(t) if t.kind is Kind.OPAQUE else t for t in (left, right)
            )
            if first and second:
                self.justify(values.equal(first, second), truth)
            return
        literal: Formula = atom if truth else neg(atom)
        # Terms also differ if one is undefined, which says nothing about their numerators.
        for below in () if truth else map(values.denominator, (left, right)):
            if below:
                vanishes = values.equal(below, ZERO)
                self.justify(vanishes, self.model.holds(vanishes))
                if self.model.holds(vanishes):
                    return
                literal = conj(literal, neg(vanishes))
        self._constrain(Equation(left, right, truth), literal, left, right)

    def _constrain(self, claim: Equation | Obligation, literal: Formula, *terms: Term) -> None:
        symbols = 0
        for term in terms:
            symbols |= self.instance.symbols.form(term).symbols
        self.constraints.append(Constraint(claim, literal, symbols))
        self._mention(symbols)

    def _mention(self, symbols: int) -> None:
        self._queue += bits(symbols & ~self.occurring)
        self.occurring |= symbols

    def _seen_generators(self) -> dict[int, Fraction]:
        times = {}
        for index, generator in enumerate(self.instance.generators):
            seen = self.instance.knowledge.seen[generator]
            if self.model.holds(seen.happens):
                self.justify(seen.happens)
                if generator not in self.instance.outside.terms:
                    self._mention(self.instance.symbols.form(generator).symbols)
                times[index] = self.model.time(seen.time)
        return times

    def _place(self, symbol: int) -> None:
        """Finds which atom the symbol is, whether it is a rogue's, and when it is held."""
        instance, atoms = self.instance, self.instance.symbols.atoms
        atom, members = atoms[symbol], 1 << symbol
        for twin in bits(instance.symbols.twins[symbol]):
            if twin in self.classes:
                same = instance.values.equal(atom, atoms[twin])
                first = len(self.constraints)
                self.justify(same, self.model.holds(same))
                if not self.model.holds(same):
                    self.distinctions |= (1 << len(self.constraints)) - (1 << first)
                members |= self.model.holds(same) << twin
        self.classes.update(dict.fromkeys(bits(members), members))
        if atom.kind is Kind.PRIV and self.model.holds(instance.regular(atom.args[0])):
            self.regular |= 1 << symbol
        held = instance.knowledge.held.get(atom)
        if held and self.model.holds(held.happens):
            self.justify(held.happens)
            self.held_at[symbol] = self.model.time(held.time)

    def _all_facts(self) -> Facts:
        symbols = self.instance.symbols
        keys = self.occurring & symbols.keys & ~symbols.regular
        obligations = [c.claim for c in self.constraints if isinstance(c.claim, Obligation)]
        obligations += [self.instance.registrations[key] for key in bits(keys)]
        pinned = self.occurring & (symbols.keys | symbols.hashes)
        facts = Facts((1 << len(self.constraints)) - 1, keys, pinned)
        atoms = self.occurring & ~symbols.variables & ~(symbols.keys & ~self.regular)
        for obligation in obligations:
            time = self.model.time(obligation.time)
            hidden, unseen = atoms, (1 << len(self.instance.generators)) - 1
            for symbol, held in self.held_at.items():
                if held < time:
                    hidden &= ~self.classes[symbol]
            for index, seen in self._seen_at.items():
                if seen < time:
                    unseen &= ~(1 << index)
            facts.hidden[obligation], facts.unseen[obligation] = hidden, unseen
        return facts

    def literals(self, facts: Facts) -> list[Formula]:
        """These facts as formulas, each true in the model."""
        instance, atoms = self.instance, self.instance.symbols.atoms
        literals = [self.constraints[index].literal for index in bits(facts.constraints)]
        for key in bits(
            (facts.status | facts.pinned & instance.symbols.keys) & ~instance.symbols.regular
        ):
            regular = instance.regular(atoms[key].args[0])
            literals.append(regular if self.regular >> key & 1 else neg(regular))
        for symbol in bits(facts.pinned):
            for twin in bits(instance.symbols.twins[symbol] & facts.pinned & (1 << symbol) - 1):
                same = instance.values.equal(atoms[symbol], atoms[twin])
                literals.append(same if self.classes[symbol] >> twin & 1 else neg(same))
        for obligation, hidden in facts.hidden.items():
            moments = [instance.knowledge.held[atoms[symbol]] for symbol in bits(hidden)]
            unseen = bits(facts.unseen.get(obligation, 0))
            moments += [instance.knowledge.seen[instance.generators[index]] for index in unseen]
            literals += [neg(moment.before(obligation.time)) for moment in moments]
        return literals
