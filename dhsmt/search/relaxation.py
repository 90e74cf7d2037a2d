"""Writes some of a situation's facts as a polynomial system.

Every execution in which those facts are true gives a solution, so a refutation is a lemma. With
all the facts, the converse holds too. Whatever the facts leave open goes the adversary's way:

- an atom that is not hidden from an obligation is held, and a generator not excluded is seen;
- a key or a hash that is not pinned is *loose*: it may be any atom of its kind;
- a key of unknown status is a regular key, or whatever a rogue could have had certified;
- a variable with no constraint is anything at all.

A generator that is not excluded may never have been sent, and so may divide by zero. If an element
does, a coefficient of 0 for it meets the row. For an exponent, `solve/tower.py` takes both cases.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dhsmt.algebra.field import Monomial, from_monomials
from dhsmt.algebra.terms import Kind, Term, exponent, make
from dhsmt.instance.knowledge import Obligation
from dhsmt.instance.symbols import Form, Product, bits
from dhsmt.protocol.model import Pki
from dhsmt.search.facts import Equation, Facts, Situation
from dhsmt.search.span import View
from dhsmt.solve import poly
from dhsmt.solve.poly import ONE, Fraction, Poly, mask, members, support, unit
from dhsmt.solve.system import Fact, Level, System

# What a coefficient multiplies: a seen term, the element of a key or a LOG symbol, or None for
# the generator g (and for 1, among the exponents).
Base = Term | int | None


class Derivation(NamedTuple):
    """How the system lets the adversary meet an obligation."""

    obligation: Obligation
    level: Level  # what it hides are symbols, not yet variables
    basis: list[Fraction]  # what each of its unknowns multiplies


class Relaxation:
    """With `exact`, generators are kept whole, so that a solution reads as recipes."""

    def __init__(self, situation: Situation, facts: Facts, *, exact: bool = False) -> None:
        self.situation = situation
        self._instance = situation.instance
        self._symbols = symbols = situation.instance.symbols
        self.facts = facts
        self._exact = exact
        status = facts.status | facts.pinned & symbols.keys
        self._regular = symbols.regular | status & situation.regular
        self._rogue = status & ~situation.regular
        self._atoms = (symbols.fresh | facts.pinned) & ~self._rogue
        # What may be more than an atom or a member of the adversary's field, once a role uses it.
        self._unbounded = symbols.variables & ~symbols.public
        if self._instance.protocol.pki is Pki.OPEN:
            self._unbounded |= symbols.keys & ~self._regular
        self.variables = 0
        self._units: dict[int, int] = {}
        self._fractions: dict[Form, Fraction] = {}
        self._unregistered: list[int] = []
        self._loose: dict[int, int] = {}
        self.derivations: list[Derivation] = []  # in the order of the system's levels
        self.system = System()
        self.used = facts._replace(hidden={}, unseen={})  # the same system, from fewer facts
        self.atom_symbols: dict[int, int] = {}  # the symbols that each atom stands for
        self.combinations: dict[Obligation, list[tuple[int, Base]]] = {}
        for index in bits(facts.constraints):
            claim = situation.constraints[index].claim
            if isinstance(claim, Equation):
                self._equate(claim, 1 << index)
            else:
                self._derive(claim, claim.term.kind, 1 << index)
        while self._unregistered:
            self._register(self._unregistered.pop())
        self._finish()

    def unknowns(self) -> list[int]:
        """The coefficients first, with those of g last among them, and then the variables."""
        pairs = [pair for combination in self.combinations.values() for pair in combination]
        ordered = [u for u, _ in sorted(pairs, key=lambda pair: pair[1] is None)]
        others = (v for v in range(self.variables) if v not in self.atom_symbols)
        return list(dict.fromkeys([*ordered, *others]))

    def symbols_of(self, atoms: int) -> int:
        return sum(same for v, same in self.atom_symbols.items() if atoms & mask(v))

    def variable_of(self, symbol: int) -> int | None:
        return members(self._units[symbol])[0] if symbol in self._units else None

    @property
    def symbols(self) -> int:
        """The symbols that occur in the system."""
        return sum(1 << symbol for symbol in self._units)

    def term_of(self, p: Poly) -> Term:
        """The polynomial as an exponent, with the adversary's coefficients called c1, c2, ..."""
        atoms = {u: self._symbols.atoms[symbol] for symbol, u in self._units.items()}
        for n, v in enumerate((v for v in members(support(p)) if unit(v) not in atoms), 1):
            atoms[unit(v)] = make(Kind.SYMBOL, f"c{n}")
        monomials: list[Monomial[Term]] = [
            (c, tuple((atoms[unit(v)], poly.power(m, v)) for v in members(m))) for m, c in p.items()
        ]
        value = from_monomials(monomials)
        return exponent(value)

    def _equate(self, equation: Equation, why: int) -> None:
        (a, b), (c, d) = self._term(equation.left, why), self._term(equation.right, why)
        difference = Fact(poly.add(poly.times(a, d), poly.times(c, b), -1), why)
        (self.system.zero if equation.holds else self.system.nonzero).append(difference)

    def _register(self, key: int) -> None:
        """The CA refuses g^0 and g, and under `pki pop` a rogue must know its exponent."""
        log = {self._units[key]: 1}
        self.system.nonzero += [Fact(log, 0), Fact(log | {0: -1}, 0)]
        obligation = self._instance.registrations[key]
        if self._instance.protocol.pki is Pki.OPEN:
            self._derive(obligation, Kind.GROUP, 0)
        else:  # a key of unknown status is a known exponent, or else a regular key
            self._derive(obligation, Kind.EXP, 0, or_keys=not self._rogue >> key & 1)

    def _derive(self, obligation: Obligation, kind: Kind, why: int, or_keys: bool = False) -> None:
        """The term is a combination of generators, with coefficients in the adversary's field."""
        symbols = self._symbols
        stated = self.facts.hidden.get(obligation, 0) & self._atoms
        hidden = self._same_atoms(stated) | self._atoms & symbols.logs
        if not hidden and not self._exact:
            return
        level = Level([], hidden, [])
        elements = self._generators(obligation, kind, level, stated)
        if elements is None:
            return
        # Regular keys are public from the start; a hash into the group, once it is held.
        public = symbols.keys * (kind is Kind.GROUP or or_keys)
        public |= symbols.logs * (kind is Kind.GROUP) & ~self._same_atoms(stated)
        elements += [(({self._unit(s): 1}, ONE), s) for s in bits(hidden & public)]
        elements.append(((ONE, ONE), None))
        num, den = self._term(obligation.term, why)
        combination = self.combinations[obligation] = []
        taken: list[Fraction] = []
        for (above, below), base in elements:
            if (above, below) not in taken:
                taken.append((above, below))
                unknown = self._new_variable()
                level.unknowns.append(unknown)
                combination.append((unknown, base))
                if den != ONE or below != ONE:
                    above = poly.times(above, den)
                    num, den = poly.times(num, below), poly.times(den, below)
                own = unit(unknown)  # it is new, so no two monomials meet
                num = num | {m + own: -c for m, c in above.items()}
        self.system.zero.append(Fact(num, why))
        self.derivations.append(Derivation(obligation, level, taken))
        self.used.hidden[obligation] = stated

    def _generators(
        self, obligation: Obligation, kind: Kind, level: Level, stated: int
    ) -> list[tuple[Fraction, Base]] | None:
        """Adds the exponents that may be seen to the level, and returns the elements.

        Returns None if outside strands may add to them without limit.
        """
        symbols = self._symbols
        loose = 0  # the symbols that may be hidden atoms
        for symbol in bits(level.hidden):
            loose |= symbols.twins[symbol] & ~self.facts.pinned
        view = View(kind, level.hidden, loose, self._unbounded, self._exact)
        unseen, excluded = self.facts.unseen.get(obligation, 0), 0
        elements: list[tuple[Fraction, Base]] = []
        for index, term, forms in self.situation.span.contributions(view):
            if unseen >> index & 1:
                excluded |= 1 << index
            elif any(form.symbols & symbols.outside for form in forms):
                return None
            elif term.kind is Kind.EXP and self.situation.is_harmless(term, stated):
                excluded |= 1 << index
            elif term.kind is Kind.EXP:
                level.exponents.append((self._fraction(forms[0]), term))
            else:
                elements += [(self._fraction(form), term) for form in forms]
        self.used.unseen[obligation] = excluded
        return elements

    def _term(self, term: Term, why: int) -> Fraction:
        """For a term that the facts make defined."""
        num, den = self._fraction(self._symbols.form(term))
        if den != ONE:
            self.system.nonzero.append(Fact(den, why))
        return num, den

    def _fraction(self, form: Form) -> Fraction:
        fraction = self._fractions.get(form)
        if fraction is None:
            fraction = self._polynomial(form.num), self._polynomial(form.den)
            self._fractions[form] = fraction
        return fraction

    def _polynomial(self, products: Sequence[Product]) -> Poly:
        result: Poly = {}
        for c, powers, _ in products:
            monomial = 0
            for symbol, k in powers:
                monomial += (self._units.get(symbol) or self._unit(symbol)) * k
            result[monomial] = result.get(monomial, 0) + c
        return result if all(result.values()) else {m: c for m, c in result.items() if c}

    def _unit(self, symbol: int) -> int:
        if symbol not in self._units:
            bit, variable = 1 << symbol, self._new_variable()
            same = self._same_atoms(bit) if bit & self.facts.pinned else bit
            self._units.update(dict.fromkeys(bits(same), unit(variable)))
            if bit & self._atoms:
                self.atom_symbols[variable] = same
            elif bit & self._symbols.keys & ~self._regular:
                self._unregistered.append(symbol)
            elif not bit & self._symbols.variables:
                self._loose[variable] = self._symbols.twins[symbol]
        return self._units[symbol]

    def _same_atoms(self, symbols: int) -> int:
        for symbol in bits(symbols & self.facts.pinned):
            symbols |= self.situation.classes[symbol] & self.facts.pinned
        return symbols

    def _new_variable(self) -> int:
        self.variables += 1
        return self.variables - 1

    def _finish(self) -> None:
        """Turns sets of symbols into sets of atoms, now that all the atoms are numbered."""

        def atoms(symbols: int) -> int:
            return sum(mask(v) for v, same in self.atom_symbols.items() if same & symbols)

        system = self.system
        system.atoms = atoms(-1)
        system.loose = {v: system.atoms & ~atoms(twins) for v, twins in self._loose.items()}
        self.derivations.sort(key=lambda each: self.situation.time(each.obligation))
        levels = (derivation.level for derivation in self.derivations)
        system.levels = [Level(v.unknowns, atoms(v.hidden), v.exponents) for v in levels]
