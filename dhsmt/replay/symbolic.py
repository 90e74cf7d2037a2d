"""A model in which sympy, and not our normaliser, decides which values are equal."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy

from dhsmt.algebra.models import Model
from dhsmt.algebra.terms import Scalar, Term


@cache
def _field(atoms: tuple[int, ...]) -> Any:
    """Of sparse polynomials, since sympy's expressions take minutes over a large power."""
    return sympy.field([f"v{atom}" for atom in atoms], sympy.ZZ)[0]


class _Cancelled:
    """A fraction in lowest terms, in a field that has at least the atoms that occur in it."""

    def __init__(self, atoms: tuple[int, ...], fraction: Any) -> None:
        self._atoms = atoms
        self._fraction = fraction

    def __repr__(self) -> str:
        """The same in every field. Python refuses to write a long integer in decimal."""
        sign = 1 if self._fraction.denom.LC > 0 else -1
        sides = [
            sorted(
                ([(a, k) for a, k in zip(self._atoms, powers, strict=True) if k], hex(sign * c))
                for powers, c in side.items()
            )
            for side in (self._fraction.numer, self._fraction.denom)
        ]
        return f"sympy {sides}"

    def _with(self, other: _Cancelled) -> tuple[tuple[int, ...], Any, Any]:
        atoms = tuple(sorted({*self._atoms, *other._atoms}))
        field = _field(atoms)
        return atoms, self._fraction.set_field(field), other._fraction.set_field(field)

    def __add__(self, other: _Cancelled) -> _Cancelled:
        atoms, a, b = self._with(other)
        return _Cancelled(atoms, a + b)

    def __sub__(self, other: _Cancelled) -> _Cancelled:
        return self + -other

    def __mul__(self, other: _Cancelled) -> _Cancelled:
        atoms, a, b = self._with(other)
        return _Cancelled(atoms, a * b)

    def __truediv__(self, other: _Cancelled) -> _Cancelled:
        return self * other**-1

    def __pow__(self, power: int) -> _Cancelled:
        if power < 0 and not self._fraction:
            raise ZeroDivisionError
        return _Cancelled(self._atoms, self._fraction**power if power else self._fraction.field.one)

    def __neg__(self) -> _Cancelled:
        return _Cancelled(self._atoms, -self._fraction)


class Sympy(Model):
    def __init__(self) -> None:
        self._atoms: dict[Term, int] = {}

    def number(self, value: int) -> Scalar:
        return _Cancelled((), _field(())(value))

    def atom(self, atom: Term) -> Scalar:
        atoms = (self._atoms.setdefault(atom, len(self._atoms)),)
        return _Cancelled(atoms, _field(atoms).gens[0])
