"""Sparse integer polynomials, laid out for splitting by monomials.

A monomial is one integer with a 16-bit field for each variable's power, and a set of variables is
a mask of whole fields. Multiplying monomials is then an addition, and taking the part of a
monomial in some variables is an `&`. FLINT is used only to factor.
"""

from functools import cache, lru_cache, reduce
from math import gcd
from operator import and_, or_

from dhsmt.algebra.field import factorise, ring
from dhsmt.solve.effort import Exhausted

Poly = dict[int, int]  # monomial -> coefficient; never changed once built
Fraction = tuple[Poly, Poly]

WIDTH = 16
FIELD = (1 << WIDTH) - 1
ONE: Poly = {0: 1}
_MAX_PRODUCT = 1_000_000


def unit(variable: int) -> int:
    """The monomial that is this variable."""
    return 1 << WIDTH * variable


def mask(variable: int) -> int:
    return FIELD << WIDTH * variable


def power(monomial: int, variable: int) -> int:
    return monomial >> WIDTH * variable & FIELD


@lru_cache(maxsize=1 << 14)
def members(variables: int) -> tuple[int, ...]:
    """The variables of a mask or a monomial, highest first."""
    found = []
    while variables:
        found.append((variables.bit_length() - 1) // WIDTH)
        variables &= unit(found[-1]) - 1
    return tuple(found)


@cache
def _units(count: int) -> int:
    return (unit(count) - 1) // FIELD


def powers(poly: Poly) -> int:
    """The `or` of the monomials: a variable's field is 1 exactly if its degree is."""
    return reduce(or_, poly, 0)


def support(poly: Poly) -> int:
    """The mask of the variables that occur."""
    return _fields(reduce(or_, poly, 0))


@lru_cache(maxsize=1 << 14)
def _fields(bits: int) -> int:
    units = _units(bits.bit_length() // WIDTH + 1)
    return ((bits + units * (FIELD >> 1)) >> WIDTH - 1 & units) * FIELD


def linear_variables(poly: Poly) -> int:
    """The product of the variables whose degree is 1."""
    return _ones(powers(poly))


@lru_cache(maxsize=1 << 14)
def _ones(bits: int) -> int:
    units = _units(bits.bit_length() // WIDTH + 1)
    return bits & units & ~_fields(bits & ~units)


def occurring_once(poly: Poly, others: int) -> tuple[int, int]:
    """Two masks that tell, of a linear variable, whether it is in one monomial only, and whether
    a monomial holds nothing else but these others."""
    once = twice = alone = 0
    for m in poly:
        twice |= once & m
        once |= m
        if (rest := m & ~others).bit_count() == 1:
            alone |= rest
    return once & ~twice, alone


def add(p: Poly, q: Poly, sign: int = 1) -> Poly:
    total = dict(p)
    for m, c in q.items():
        if value := total.get(m, 0) + sign * c:
            total[m] = value
        else:
            del total[m]
    return total


def negate(p: Poly) -> Poly:
    return {m: -c for m, c in p.items()}


def times(p: Poly, q: Poly) -> Poly:
    if len(p) < len(q):
        p, q = q, p
    if q == ONE:
        return p
    if len(q) == 1:
        ((n, d),) = q.items()
        product = {m + n: c * d for m, c in p.items()}
    elif len(p) * len(q) > _MAX_PRODUCT:
        raise Exhausted
    else:
        product = {}
        for n, d in q.items():
            for m, c in p.items():
                product[m + n] = product.get(m + n, 0) + c * d
        product = {m: c for m, c in product.items() if c}
    if _overflows(reduce(or_, product, 0)):
        raise Exhausted
    return product


@lru_cache(maxsize=1 << 14)
def _overflows(bits: int) -> bool:
    """The top bit of each field stays clear, so that no power can carry into its neighbour."""
    return bool(bits >> WIDTH - 1 & _units(bits.bit_length() // WIDTH + 1))


def split(poly: Poly, variables: int) -> dict[int, Poly]:
    """The coefficient of each monomial in these variables."""
    parts: dict[int, Poly] = {}
    for m, c in poly.items():
        key = m & variables
        if key in parts:
            parts[key][m - key] = c
        else:
            parts[key] = {m - key: c}
    return parts


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """The coefficient of each power of the variable, from the zeroth up."""
    parts = split(poly, mask(variable))
    degree = power(max(parts, default=0), variable)
    return [parts.get(k * unit(variable), {}) for k in range(degree + 1)]


def linear_parts(poly: Poly, variable: int) -> tuple[Poly, Poly]:
    """`coefficients`, for a variable whose degree is at most 1."""
    own = unit(variable)
    rest, coefficient = {}, {}
    for m, c in poly.items():
        if m & own:
            coefficient[m - own] = c
        else:
            rest[m] = c
    return rest, coefficient


def substitute(poly: Poly, variable: int, value: Fraction, degree: int = 0) -> Poly:
    """poly(num / den) * den^d, where d is the variable's degree, or `degree` if that is more."""
    num, den = value
    if not num and den == ONE:
        field = mask(variable)
        return {m: c for m, c in poly.items() if not m & field}
    if degree <= 1 and power(powers(poly), variable) == 1:
        rest, coefficient = linear_parts(poly, variable)
        return add(times(coefficient, num), times(rest, den))
    parts = coefficients(poly, variable)
    parts += [{}] * (degree + 1 - len(parts))
    result, scale = parts.pop(), ONE
    for part in reversed(parts):
        scale = times(scale, den)
        result = add(times(result, num), times(part, scale))
    return result


def substitute_fraction(fraction: Fraction, variable: int, value: Fraction) -> Fraction:
    num, den = fraction
    degree = max((power(m, variable) for m in (*num, *den)), default=0)
    return substitute(num, variable, value, degree), substitute(den, variable, value, degree)


def primitive(poly: Poly, nonzero: int) -> Poly:
    """The polynomial without its integer content and any common power of these variables."""
    content = gcd(*poly.values())
    common = nonzero and reduce(and_, map(_fields, poly), nonzero)  # those in every monomial
    if common:
        common = sum([min([m & mask(v) for m in poly]) for v in members(common)])
    if content == 1 and not common:
        return poly
    return {m - common: c // content for m, c in poly.items()}


def is_sum_of_squares(poly: Poly) -> bool:
    """Whether all powers are even and all coefficients have one sign."""
    bits = powers(poly)
    one_sign = len({c > 0 for c in poly.values()}) == 1
    return one_sign and not bits & _units(bits.bit_length() // WIDTH + 1)


def factors(poly: Poly) -> list[Poly]:
    """The distinct irreducible factors. Equal factors of two polynomials come out equal."""
    return _factors(frozenset(poly.items()))


@lru_cache(maxsize=4096)
def _factors(items: frozenset[tuple[int, int]]) -> list[Poly]:
    poly = dict(items)
    everything = support(poly)
    core = primitive(poly, everything)
    found = [{unit(v): 1} for v in members(min(poly) - min(core))]
    if len(core) > 1:
        found += [core] if _plainly_irreducible(core) else _flint_factors(core)
    return [factor if factor[max(factor)] > 0 else negate(factor) for factor in found]


def _plainly_irreducible(primitive: Poly) -> bool:
    """Some variable is linear and in one monomial only, so any factor without it is a monomial."""
    return bool(linear_variables(primitive) & occurring_once(primitive, 0)[0])


def _flint_factors(poly: Poly) -> list[Poly]:
    variables = members(support(poly))
    terms = {tuple(power(m, v) for v in variables): c for m, c in poly.items()}
    _, found = factorise(ring(len(variables)).from_dict(terms))
    units = [unit(v) for v in variables]
    return [
        {
            sum(int(k) * u for k, u in zip(exponents, units, strict=True) if k): int(c)
            for exponents, c in factor.terms()
        }
        for factor, _ in found
    ]
