# mypy: disable-error-code="arg-type, assignment, attr-defined"
# mypy: disable-error-code="no-any-return, operator, return-value"
"""Sets of small numbers, kept as the bits of an `int` because the search makes millions of them.

`BitSet[Symbol]` is only a type. It keeps sets of different things, and plain numbers, apart.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, reduce
from operator import or_
from typing import TYPE_CHECKING, Any, Generic, TypeVar

T = TypeVar("T", bound=int)


class BitSet(Generic[T]):
    """`&` is the intersection, and `|` the union. An empty set is false."""

    if TYPE_CHECKING:

        def __and__(self, other: BitSet[T]) -> BitSet[T]: ...
        def __or__(self, other: BitSet[T]) -> BitSet[T]: ...
        def __bool__(self) -> bool: ...


EMPTY: BitSet[Any] = 0
EVERYTHING: BitSet[Any] = -1  # it is infinite, so its members cannot be listed


def only(member: T) -> BitSet[T]:
    return 1 << member


def set_of(listed: Iterable[T]) -> BitSet[T]:
    found = 0
    for member in listed:
        found |= 1 << member
    return found


def numbered(start: int, stop: int) -> BitSet[Any]:
    """The numbers of `range(start, stop)`."""
    return (1 << stop) - (1 << start)


def union(sets: Iterable[BitSet[T]]) -> BitSet[T]:
    return reduce(or_, sets, 0)


def without(whole: BitSet[T], part: BitSet[T]) -> BitSet[T]:
    return whole & ~part


def has(whole: BitSet[T], member: T) -> bool:
    return whole >> member & 1 == 1


def is_subset(part: BitSet[T], whole: BitSet[T]) -> bool:
    return not part & ~whole


def size(whole: BitSet[T]) -> int:
    return whole.bit_count()


def members(whole: BitSet[T]) -> tuple[T, ...]:
    """From the least."""
    found = []
    while whole:
        least = whole & -whole
        found.append(least.bit_length() - 1)
        whole ^= least
    return tuple(found)


if not TYPE_CHECKING:  # a decorator would hide its type
    members = lru_cache(maxsize=1 << 14)(members)
