# mypy: disable-error-code="arg-type, assignment, attr-defined, misc"
# mypy: disable-error-code="no-any-return, operator, return-value"
"""Monomials and sets of variables, laid out so that splitting by monomials is quick.

At run time both are an `int`, with a field of 16 bits for each variable. A monomial has the
variable's power there, and a set has all the field's bits or none. Only this module knows that.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cache, lru_cache, reduce
from operator import or_
from typing import TYPE_CHECKING, NewType

Variable = NewType("Variable", int)


class VariableSet:
    """`&` is the intersection, `|` the union and `~` the complement. An empty set is false."""

    if TYPE_CHECKING:

        def __and__(self, other: VariableSet) -> VariableSet: ...
        def __or__(self, other: VariableSet) -> VariableSet: ...
        def __invert__(self) -> VariableSet: ...
        def __bool__(self) -> bool: ...


class Monomial:
    """It is written additively, as a vector of powers: `m + n` is the product, and `m * k` a power.

    `m & variables` is its part in those variables. It is false if it is 1.
    """

    if TYPE_CHECKING:

        def __add__(self, other: Monomial) -> Monomial: ...
        def __sub__(self, divisor: Monomial) -> Monomial: ...
        def __mul__(self, power: int) -> Monomial: ...
        def __and__(self, variables: VariableSet) -> Monomial: ...
        def __lt__(self, other: Monomial) -> bool: ...
        def __bool__(self) -> bool: ...


CONSTANT: Monomial = 0
NO_VARIABLES: VariableSet = 0

_WIDTH = 16
_FIELD = (1 << _WIDTH) - 1


def as_monomial(variable: Variable) -> Monomial:
    return 1 << _WIDTH * variable


def as_set(variable: Variable) -> VariableSet:
    return _FIELD << _WIDTH * variable


def variable_set(variables: Iterable[Variable]) -> VariableSet:
    return reduce(or_, map(as_set, variables), NO_VARIABLES)


def power(monomial: Monomial, variable: Variable) -> int:
    return monomial >> _WIDTH * variable & _FIELD


def variables_in(whole: VariableSet | Monomial) -> tuple[Variable, ...]:
    """From the highest."""
    found = []
    bits: int = whole
    while bits:
        found.append((bits.bit_length() - 1) // _WIDTH)
        bits &= (1 << _WIDTH * found[-1]) - 1
    return tuple(found)


if not TYPE_CHECKING:  # a decorator would hide their types
    as_monomial, as_set = cache(as_monomial), cache(as_set)
    variables_in = lru_cache(maxsize=1 << 14)(variables_in)


def support(monomials: Iterable[Monomial]) -> VariableSet:
    """The variables that occur."""
    return _nonzero_fields(reduce(or_, monomials, 0))


def linear_variables(monomials: Iterable[Monomial]) -> VariableSet:
    """Those whose highest power is 1."""
    return _fields_of_one(reduce(or_, monomials, 0))


def is_linear_in(monomials: Iterable[Monomial], variable: Variable) -> bool:
    return power(reduce(or_, monomials, 0), variable) == 1


def occurring_once(
    monomials: Iterable[Monomial], others: VariableSet
) -> tuple[VariableSet, VariableSet]:
    """Of the linear variables, those in only one monomial, and those that have a monomial with
    nothing else in it but these others. Of any other variable, it says nothing."""
    once = twice = alone = 0
    for m in monomials:
        twice |= once & m
        once |= m
        if (rest := m & ~others).bit_count() == 1:
            alone |= rest
    lowest = _lowest_bits(once.bit_length() // _WIDTH + 1)  # a linear variable has no other
    return (once & ~twice & lowest) * _FIELD, (alone & lowest) * _FIELD


def common_factor(monomials: Collection[Monomial], variables: VariableSet) -> Monomial:
    """The greatest in these variables that divides them all."""
    in_all = variables
    for m in monomials:
        if not (in_all := in_all and in_all & _nonzero_fields(m)):
            return CONSTANT
    return sum([min([m & as_set(v) for m in monomials]) for v in variables_in(in_all)])


def are_squares(monomials: Iterable[Monomial]) -> bool:
    bits = reduce(or_, monomials, 0)
    return not bits & _lowest_bits(bits.bit_length() // _WIDTH + 1)


def overflow(monomials: Iterable[Monomial]) -> bool:
    """The top bit of each field must stay clear, so that no power can carry into its neighbour."""
    return _has_a_top_bit(reduce(or_, monomials, 0))


@cache
def _lowest_bits(fields: int) -> int:
    return ((1 << _WIDTH * fields) - 1) // _FIELD


@lru_cache(maxsize=1 << 14)
def _nonzero_fields(bits: int) -> VariableSet:
    lowest = _lowest_bits(bits.bit_length() // _WIDTH + 1)
    return ((bits + lowest * (_FIELD >> 1)) >> _WIDTH - 1 & lowest) * _FIELD


@lru_cache(maxsize=1 << 14)
def _fields_of_one(bits: int) -> VariableSet:
    lowest = _lowest_bits(bits.bit_length() // _WIDTH + 1)
    return (bits & lowest & ~_nonzero_fields(bits & ~lowest)) * _FIELD


@lru_cache(maxsize=1 << 14)
def _has_a_top_bit(bits: int) -> bool:
    return bool(bits >> _WIDTH - 1 & _lowest_bits(bits.bit_length() // _WIDTH + 1))
