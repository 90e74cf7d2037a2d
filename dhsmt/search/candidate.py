"""Reads from Z3's model the facts that its bundle relies on, for the algebra to judge."""

from __future__ import annotations

from fractions import Fraction

from dhsmt.algebra.terms import Kind, Term
from dhsmt.instance.bundle import Instance
from dhsmt.instance.formula import Compound, Formula
from dhsmt.instance.knowledge import Obligation
from dhsmt.instance.symbols import bits
from dhsmt.instance.values import ZERO
from dhsmt.search.facts import Equation, Facts, Situation
from dhsmt.search.solver import Model
from dhsmt.search.span import Span


class Candidate(Situation):
    def __init__(self, instance: Instance, span: Span, model: Model, assumed: Formula) -> None:
        super().__init__(instance, span)
        self.model = model
        self.relied_on: set[str] = set()
        self.distinctions = 0  # the constraints that only keep hashes apart
        self.occurring = 0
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

    def time(self, obligation: Obligation) -> Fraction:
        return self.model.time(obligation.time)

    def is_harmless(self, generator: Term, hidden: int) -> bool:
        return not self.model.holds(self.matters(generator, hidden))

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
                args = tuple(sorted(args, key=self.instance.values.equations.__contains__))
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
            self._equation(*instance.values.equations[atom], truth)
        elif truth and atom in instance.knowledge.obligations:
            self._mention(self.constrain(instance.knowledge.obligations[atom]).symbols)
        elif truth and atom in instance.script.definitions:
            self.justify(instance.script.definitions[atom])

    def _equation(self, left: Term, right: Term, truth: bool) -> None:
        values = self.instance.values
        if Kind.OPAQUE in (left.kind, right.kind):
            first, second = (
                self.value_of(t) if t.kind is Kind.OPAQUE else t for t in (left, right)
            )
            if first and second:
                self.justify(values.equal(first, second), truth)
            return
        for below in () if truth else map(values.denominator, (left, right)):
            if below:
                vanishes = values.equal(below, ZERO)
                self.justify(vanishes, self.model.holds(vanishes))
                if self.model.holds(vanishes):
                    return  # an undefined term differs from any other
        self._mention(self.constrain(Equation(left, right, truth)).symbols)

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
        facts = Facts((1 << len(self.constraints)) - 1, keys, pinned, {}, {})
        atoms = self.occurring & ~symbols.variables & ~(symbols.keys & ~self.regular)
        for obligation in obligations:
            time = self.time(obligation)
            hidden, unseen = atoms, (1 << len(self.instance.generators)) - 1
            for symbol, held in self.held_at.items():
                if held < time:
                    hidden &= ~self.classes[symbol]
            for index, seen in self._seen_at.items():
                if seen < time:
                    unseen &= ~(1 << index)
            facts.hidden[obligation], facts.unseen[obligation] = hidden, unseen
        return facts
