"""Sparse integer polynomials. FLINT is used only to factor."""

from functools import lru_cache
from math import gcd

from dhsmt.algebra.field import factorise, ring
from dhsmt.solve.effort import Exhausted
from dhsmt.solve.monomials import (
    CONSTANT,
    NO_VARIABLES,
    Monomial,
    Variable,
    VariableSet,
    are_squares,
    as_monomial,
    as_set,
    common_factor,
    is_linear_in,
    linear_variables,
    occurring_once,
    overflow,
    power,
    support,
    variables_in,
)

Poly = dict[Monomial, int]  # with its coefficient; never changed once built
Fraction = tuple[Poly, Poly]

ONE: Poly = {CONSTANT: 1}
_MAX_PRODUCT = 1_000_000


def number(value: int) -> Poly:
    return {CONSTANT: value} if value else {}


def of_variable(variable: Variable) -> Poly:
    return {as_monomial(variable): 1}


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
    if overflow(product):
        raise Exhausted
    return product


def split(poly: Poly, variables: VariableSet) -> dict[Monomial, Poly]:
    """The coefficient of each monomial in these variables."""
    parts: dict[Monomial, Poly] = {}
    for m, c in poly.items():
        key = m & variables
        if key in parts:
            parts[key][m - key] = c
        else:
            parts[key] = {m - key: c}
    return parts


def coefficients(poly: Poly, variable: Variable) -> list[Poly]:
    """The coefficient of each power of the variable, from the zeroth up."""
    parts = split(poly, as_set(variable))
    degree = power(max(parts, default=CONSTANT), variable)
    return [parts.get(as_monomial(variable) * k, {}) for k in range(degree + 1)]


def linear_parts(poly: Poly, variable: Variable) -> tuple[Poly, Poly]:
    """`coefficients`, for a variable whose degree is at most 1."""
    own, only_it = as_monomial(variable), as_set(variable)
    rest, coefficient = {}, {}
    for m, c in poly.items():
        if m & only_it:
            coefficient[m - own] = c
        else:
            rest[m] = c
    return rest, coefficient


def substitute(poly: Poly, variable: Variable, value: Fraction, degree: int = 0) -> Poly:
    """poly(num / den) * den^d, where d is the variable's degree, or `degree` if that is more."""
    num, den = value
    if not num and den == ONE:
        only_it = as_set(variable)
        return {m: c for m, c in poly.items() if not m & only_it}
    if degree <= 1 and is_linear_in(poly, variable):
        rest, coefficient = linear_parts(poly, variable)
        return add(times(coefficient, num), times(rest, den))
    parts = coefficients(poly, variable)
    parts += [{}] * (degree + 1 - len(parts))
    result, scale = parts.pop(), ONE
    for part in reversed(parts):
        scale = times(scale, den)
        result = add(times(result, num), times(part, scale))
    return result


def substitute_fraction(fraction: Fraction, variable: Variable, value: Fraction) -> Fraction:
    num, den = fraction
    degree = max((power(m, variable) for m in (*num, *den)), default=0)
    return substitute(num, variable, value, degree), substitute(den, variable, value, degree)


def primitive(poly: Poly, nonzero: VariableSet) -> Poly:
    """The polynomial without its integer content and any common power of these variables."""
    content, common = gcd(*poly.values()), common_factor(poly, nonzero)
    if content == 1 and not common:
        return poly
    return {m - common: c // content for m, c in poly.items()}


def is_sum_of_squares(poly: Poly) -> bool:
    """Whether all powers are even and all coefficients have one sign."""
    return len({c > 0 for c in poly.values()}) == 1 and are_squares(poly)


def factors(poly: Poly) -> list[Poly]:
    """The distinct irreducible factors. Equal factors of two polynomials come out equal."""
    return _factors(frozenset(poly.items()))


@lru_cache(maxsize=4096)
def _factors(items: frozenset[tuple[Monomial, int]]) -> list[Poly]:
    poly = dict(items)
    everything = support(poly)
    core = primitive(poly, everything)
    found = [of_variable(v) for v in variables_in(min(poly) - min(core))]
    if len(core) > 1:
        found += [core] if _plainly_irreducible(core) else _flint_factors(core)
    return [factor if factor[max(factor)] > 0 else negate(factor) for factor in found]


def _plainly_irreducible(primitive: Poly) -> bool:
    """Some variable is linear and in one monomial only, so any factor without it is a monomial."""
    return bool(linear_variables(primitive) & occurring_once(primitive, NO_VARIABLES)[0])


def _flint_factors(poly: Poly) -> list[Poly]:
    variables = variables_in(support(poly))
    terms = {tuple(power(m, v) for v in variables): c for m, c in poly.items()}
    _, found = factorise(ring(len(variables)).from_dict(terms))
    units = [as_monomial(v) for v in variables]
    return [
        {
            sum((u * int(k) for k, u in zip(exponents, units, strict=True) if k), CONSTANT): int(c)
            for exponents, c in factor.terms()
        }
        for factor, _ in found
    ]
