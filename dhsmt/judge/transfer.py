"""Carries lemmas to another instance of their protocol, in this process or in another.

Only a lemma's facts travel. They are refuted again where they arrive, so nothing is taken on trust.
"""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from dhsmt.algebra.bitsets import EVERYTHING, members, numbered, set_of, without
from dhsmt.algebra.terms import Term, subterms
from dhsmt.instance.bundle import Generator, GeneratorSet, Instance
from dhsmt.instance.knowledge import Obligation
from dhsmt.instance.symbols import SymbolSet
from dhsmt.judge.facts import Equation, Facts, Situation
from dhsmt.judge.lemmas import Lemma, Minimiser
from dhsmt.judge.span import Span
from dhsmt.solve.effort import Deadline

Terms = tuple[Term, ...]


class _Derivation(NamedTuple):
    subject: Term  # what is derived; or the atom of a key that is certified
    hidden: Terms
    unseen: Terms


class StoredLemma(NamedTuple):
    """A lemma's facts, in terms that do not depend on how an instance numbers things."""

    claims: tuple[Equation | Term, ...]  # a term is one that the adversary derives
    status: Terms
    regular: Terms
    classes: tuple[Terms, ...]  # of the identified atoms
    derivations: tuple[_Derivation, ...]  # earliest first
    generators: Terms  # those that the lemma took account of

    def terms(self) -> Iterator[Term]:
        for claim in self.claims:
            yield from (claim.left, claim.right) if isinstance(claim, Equation) else (claim,)
        yield from chain(self.status, *self.classes)
        for derivation in self.derivations:
            yield from (derivation.subject, *derivation.hidden)


def pack(lemmas: Sequence[StoredLemma]) -> bytes:
    """The terms go first, by age: pickling then never recurses far, and atoms keep their order."""
    terms = dict.fromkeys(t for each in lemmas for t in (*each.terms(), *each.generators))
    return pickle.dumps((sorted(subterms(*terms), key=lambda term: term.serial), lemmas))


def unpack(packs: Iterable[bytes]) -> list[StoredLemma]:
    return list(dict.fromkeys(stored for each in packs for stored in pickle.loads(each)[1]))


def to_store(lemma: Lemma) -> StoredLemma:
    situation, facts = lemma.relaxation.situation, lemma.relaxation.used
    instance = situation.instance
    keys = {each: instance.symbols.atoms[key] for key, each in instance.registrations.items()}

    def atoms(symbols: SymbolSet) -> Terms:
        return tuple(instance.symbols.atoms[symbol] for symbol in members(symbols))

    def derivation(obligation: Obligation) -> _Derivation:
        unseen = tuple(instance.generators[i] for i in members(facts.unseen[obligation]))
        subject = keys.get(obligation, obligation.term)
        return _Derivation(subject, atoms(facts.hidden[obligation]), unseen)

    claims = (situation.constraints[index].claim for index in members(facts.constraints))
    return StoredLemma(
        tuple(claim.term if isinstance(claim, Obligation) else claim for claim in claims),
        atoms(facts.status),
        atoms(situation.regular & (facts.status | facts.identified)),
        tuple(
            dict.fromkeys(
                atoms(situation.classes[s] & facts.identified) for s in members(facts.identified)
            )
        ),
        tuple(map(derivation, sorted(facts.hidden, key=situation.time))),
        instance.generators,
    )


def fits(stored: StoredLemma, instance: Instance) -> bool:
    """Whether the instance has everything that it speaks of. A later goal may bring the rest."""
    known, outside = instance.values.terms, instance.outside.terms
    return all(term in known and term not in outside for term in stored.terms())


def adopt(stored: StoredLemma, instance: Instance, span: Span, deadline: Deadline) -> Lemma | None:
    situation = _Stated(stored, instance, span)
    minimiser = Minimiser(situation, deadline)
    # The facts are minimal already, but for the generators that only this instance has.
    lemma = minimiser.refute(situation.facts)
    return lemma and minimiser.show_generators(lemma, situation.new)


class _Stated(Situation):
    def __init__(self, stored: StoredLemma, instance: Instance, span: Span) -> None:
        super().__init__(instance, span)
        for claim in stored.claims:
            self.constrain(claim if isinstance(claim, Equation) else self._obligation(claim))
        self.regular = self._symbols(stored.regular)
        for alike in map(self._symbols, stored.classes):
            self.classes.update(dict.fromkeys(members(alike), alike))
        self.new = without(EVERYTHING, self._generators(stored.generators))
        identified = set_of(self.classes)
        constraints = numbered(0, len(self.constraints))
        self.facts = Facts(constraints, self._symbols(stored.status), identified, {}, {})
        for subject, hidden, unseen in stored.derivations:
            obligation = self._obligation(subject)
            self.facts.hidden[obligation] = self._symbols(hidden)
            self.facts.unseen[obligation] = self._generators(unseen) | self.new

    def time(self, obligation: Obligation) -> Fraction:
        return Fraction([*self.facts.hidden, obligation].index(obligation))

    def _obligation(self, subject: Term) -> Obligation:
        instance = self.instance
        if not subject.is_algebraic:
            return instance.registrations[instance.symbols.index[subject]]
        (term,) = instance.knowledge.pieces(subject)
        return instance.knowledge.obligations[str(instance.knowledge.known[term].happens)]

    def _symbols(self, atoms: Terms) -> SymbolSet:
        return set_of(self.instance.symbols.index[atom] for atom in atoms)

    def _generators(self, terms: Terms) -> GeneratorSet:
        wanted = set(terms)
        return set_of(Generator(i) for i, t in enumerate(self.instance.generators) if t in wanted)
