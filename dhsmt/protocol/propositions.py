"""Decides small formulas without quantifiers, by cases.

Two relations have a meaning: `equal` is an equivalence that every relation respects, and `before`
is a strict order. Any other relation may be anything.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dhsmt.protocol.work import Work


class Fact(NamedTuple):
    relation: str
    args: tuple[str, ...]
    truth: bool = True


class Junction(NamedTuple):
    is_and: bool
    parts: tuple[Proposition, ...]


Proposition = Fact | Junction

TRUE, FALSE = Junction(True, ()), Junction(False, ())


def fact(relation: str, *args: str) -> Fact:
    return Fact(relation, args)


def both(*parts: Proposition) -> Proposition:
    return junction(True, parts)


def either(*parts: Proposition) -> Proposition:
    return junction(False, parts)


def junction(is_and: bool, parts: Iterable[Proposition]) -> Proposition:
    kept: list[Proposition] = []
    for part in parts:
        if part == (FALSE if is_and else TRUE):
            return part
        kept += part.parts if isinstance(part, Junction) and part.is_and == is_and else [part]
    return kept[0] if len(kept) == 1 else Junction(is_and, tuple(kept))


def negation(proposition: Proposition) -> Proposition:
    if isinstance(proposition, Fact):
        return proposition._replace(truth=not proposition.truth)
    return Junction(not proposition.is_and, tuple(map(negation, proposition.parts)))


def is_satisfiable(proposition: Proposition, work: Work) -> bool:
    cases: list[tuple[tuple[Fact, ...], Proposition]] = [((), proposition)]
    while cases:
        facts, rest = cases.pop()
        known = _Consequences(facts, work)
        rest = known.simplified(rest) if known.is_consistent else FALSE
        if rest == TRUE:
            return True
        parts = rest.parts if isinstance(rest, Junction) and rest.is_and else (rest,)
        choices = [part for part in parts if isinstance(part, Junction)]
        if forced := [part for part in parts if isinstance(part, Fact)]:
            cases.append(((*facts, *forced), both(*choices)))
        else:
            first, *others = sorted(choices, key=lambda choice: len(choice.parts))
            cases += [(facts, both(option, *others)) for option in first.parts]
    return False


class _Consequences:
    def __init__(self, facts: tuple[Fact, ...], work: Work) -> None:
        work.spend(1 + len(facts))
        self._work = work
        self._merged: dict[str, str] = {}
        for each in facts:
            if each.relation == "equal" and each.truth:
                one, other = map(self._representative, each.args)
                if one != other:
                    self._merged[one] = other
        order = {each.args for each in facts if each.relation == "before" and each.truth}
        size = 0
        while size < (size := len(order)):
            work.spend(size**2)
            order |= {(a, d) for a, b in order for c, d in order if b == c}
        self._facts = {
            self._normal(each) for each in (*facts, *(fact("before", *p) for p in order))
        }
        self.is_consistent = all(self.simplified(each) == TRUE for each in self._facts)

    def simplified(self, proposition: Proposition) -> Proposition:
        self._work.spend()
        if isinstance(proposition, Junction):
            return junction(proposition.is_and, map(self.simplified, proposition.parts))
        normal = self._normal(proposition)
        if normal.relation in ("equal", "before") and normal.args[0] == normal.args[1]:
            return TRUE if normal.truth == (normal.relation == "equal") else FALSE
        if negation(normal) in self._facts:
            return FALSE
        return TRUE if normal in self._facts else proposition

    def _normal(self, each: Fact) -> Fact:
        args = map(self._representative, each.args)
        return each._replace(args=tuple(sorted(args) if each.relation == "equal" else args))

    def _representative(self, term: str) -> str:
        while term in self._merged:
            term = self._merged[term]
        return term
