"""Formulas. An atom is its SMT-LIB text; constants are folded away as a formula is built."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Compound(NamedTuple):
    op: Literal["and", "or", "not"]
    args: tuple[Formula, ...]


Formula = bool | str | Compound


class Moment(NamedTuple):
    """Something that may happen, and its time if it does."""

    happens: Formula
    time: str

    def before(self, time: str | None) -> Formula:
        """With no time given: at all."""
        return self.happens if time is None else conj(self.happens, less(self.time, time))

    def by(self, time: str) -> Formula:
        """Before this time, or at it."""
        return conj(self.happens, no_later(self.time, time))


NEVER = Moment(False, "0.0")


def less(earlier: str, later: str) -> Formula:
    return earlier != later and f"(< {earlier} {later})"


def no_later(earlier: str, later: str) -> Formula:
    return neg(less(later, earlier))


def neg(formula: Formula) -> Formula:
    if isinstance(formula, bool):
        return not formula
    if isinstance(formula, Compound) and formula.op == "not":
        return formula.args[0]
    return Compound("not", (formula,))


def all_of(formulas: Iterable[Formula]) -> Formula:
    return _junction("and", True, formulas)


def any_of(formulas: Iterable[Formula]) -> Formula:
    return _junction("or", False, formulas)


def conj(*formulas: Formula) -> Formula:
    return _junction("and", True, formulas)


def disj(*formulas: Formula) -> Formula:
    return _junction("or", False, formulas)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return disj(neg(premise), conclusion)


def smtlib(formula: Formula) -> str:
    if isinstance(formula, str):
        return formula
    if isinstance(formula, bool):
        return "true" if formula else "false"
    return f"({formula.op} {' '.join([smtlib(arg) for arg in formula.args])})"


def _junction(op: Literal["and", "or"], neutral: bool, formulas: Iterable[Formula]) -> Formula:
    args: dict[Formula, None] = {}
    for formula in formulas:
        if isinstance(formula, str):
            args[formula] = None
        elif isinstance(formula, bool):
            if formula is not neutral:
                return formula
        elif formula.op == op:
            args.update(dict.fromkeys(formula.args))
        else:
            args[formula] = None
    if len(args) > 1:
        return Compound(op, tuple(args))
    return next(iter(args), neutral)
