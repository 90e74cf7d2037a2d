"""A model in which sympy, and not our normaliser, decides which values are equal."""

from __future__ import annotations

from typing import Any

import sympy

from dhsmt.algebra.models import Model
from dhsmt.algebra.terms import Scalar, Term


class _Hexadecimal(sympy.StrPrinter):  # type: ignore[misc]
    """Python refuses to write a long integer in decimal."""

    def _print_Rational(self, number: Any) -> str:
        return f"({number.p:#x}/{number.q:#x})"

    _print_Integer = _print_Rational


class _Cancelled:
    def __init__(self, expr: Any) -> None:
        self._expr = sympy.cancel(expr)

    def __repr__(self) -> str:
        return f"sympy {_Hexadecimal().doprint(self._expr)}"

    def __add__(self, other: _Cancelled) -> _Cancelled:
        return _Cancelled(self._expr + other._expr)

    def __sub__(self, other: _Cancelled) -> _Cancelled:
        return _Cancelled(self._expr - other._expr)

    def __mul__(self, other: _Cancelled) -> _Cancelled:
        return _Cancelled(self._expr * other._expr)

    def __truediv__(self, other: _Cancelled) -> _Cancelled:
        return self * other**-1

    def __pow__(self, power: int) -> _Cancelled:
        if power < 0 and self._expr == 0:
            raise ZeroDivisionError
        return _Cancelled(self._expr**power)

    def __neg__(self) -> _Cancelled:
        return _Cancelled(-self._expr)


class Sympy(Model):
    def __init__(self) -> None:
        self._atoms: dict[Term, int] = {}

    def number(self, value: int) -> Scalar:
        return _Cancelled(sympy.Integer(value))

    def atom(self, atom: Term) -> Scalar:
        return _Cancelled(sympy.Symbol(f"v{self._atoms.setdefault(atom, len(self._atoms))}"))
