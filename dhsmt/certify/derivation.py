"""Checks that a derivation reaches a contradiction, one step at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dhsmt.certify.certificate import Rejected, Step, require
from dhsmt.certify.setting import Poly, Setting, linear_parts, read, substitute


class _Claim(NamedTuple):
    poly: Poly
    vanishes: bool
    assumptions: frozenset[int]


def check_derivation(setting: Setting, steps: Sequence[Step]) -> None:
    claims: list[_Claim] = []
    for index, step in enumerate(steps):
        try:
            require(all(0 <= p < index for p in step.premises), "a premise is not an earlier step")
            claims.append(_check(setting, index, step, [claims[p] for p in step.premises]))
        except (IndexError, ValueError):
            raise Rejected(f"step {index + 1} is malformed") from None
        except Rejected as error:
            raise Rejected(f"step {index + 1} ({step.rule}): {error}") from None
    require(claims and _is_absurd(setting, claims[-1]), "the last step is no contradiction")
    require(not claims[-1].assumptions, "the contradiction rests on an assumption")


def _check(setting: Setting, index: int, step: Step, premises: list[_Claim]) -> _Claim:
    p = read(setting.ring, step.polynomial)
    if step.rule == "assumed":
        return _Claim(p, step.vanishes, frozenset([index]))
    if step.rule == "cases":
        zero, first, nonzero, second = premises
        exhaustive = zero.poly == nonzero.poly and zero.vanishes and not nonzero.vanishes
        require(exhaustive, "the cases are not P = 0 and P != 0")
        require(_is_absurd(setting, first) and _is_absurd(setting, second), "a case is still open")
        first_rests = first.assumptions - {step.premises[0]}
        return _Claim(p, step.vanishes, first_rests | second.assumptions - {step.premises[2]})
    disequations = [each.poly for each in premises[1:] if not each.vanishes]
    if step.rule == "given":
        derived = (setting.zero if step.vanishes else setting.nonzero)[step.detail]
    else:
        require(premises[0].vanishes == step.vanishes, "an equation is confused with its negation")
        derived = _apply(setting, step, p, premises, disequations)
    if step.vanishes:
        require(_roots_kept(setting, derived, p, disequations), "the equation does not follow")
    else:
        require(_roots_kept(setting, p, derived, ()), "the disequation does not follow")
    return _Claim(p, step.vanishes, frozenset().union(*(each.assumptions for each in premises)))


def _apply(
    setting: Setting, step: Step, claimed: Poly, premises: list[_Claim], disequations: list[Poly]
) -> Poly:
    target = premises[0].poly
    if step.rule == "substitute":
        require(premises[1].vanishes, "the pivot row is no equation")
        rest, coefficient = linear_parts(premises[1].poly, step.detail)
        safe = step.vanishes or setting.cannot_vanish(coefficient, disequations)
        require(safe, "the pivot may be zero")
        return substitute(target, step.detail, -rest, coefficient)
    require(step.vanishes, "the rule applies only to equations")
    if step.rule == "remainder":
        divides = (
            premises[1].vanishes and premises[1].poly and not (target - claimed) % premises[1].poly
        )
        require(divides, "the difference is no multiple of an equation")
        return claimed
    if step.rule == "reduce":
        require(premises[1].vanishes, "the divisor is no equation")
        divisor, v = premises[1].poly, step.detail
        m, n = target.degree(v), divisor.degree(v)
        require(m >= n >= 0, "the divisor has the higher degree")
        shift = setting.ring.gens[v] ** (m - n)
        return divisor.coeff_wrt(v, n) * target - target.coeff_wrt(v, m) * shift * divisor
    if step.rule == "square":
        even = not any(power % 2 for monomial in target for power in monomial)
        require(even and len({c > 0 for c in target.values()}) == 1, "this is no sum of squares")
        require(len(claimed) == 1 and claimed.LM in target, "this is not one of the squares")
        return claimed
    if step.rule == "part":
        require(claimed in _parts(setting, target), "this is no coefficient of independent atoms")
        return claimed
    require(step.rule == "cancel", "there is no such rule")
    return target


def _parts(setting: Setting, p: Poly) -> list[Poly]:
    independent = setting.free_of(setting.atoms, p)
    parts: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for monomial, coefficient in p.items():
        indicator = tuple(k if v in independent else 0 for v, k in enumerate(monomial))
        rest = tuple(k - i for k, i in zip(monomial, indicator, strict=True))
        parts.setdefault(indicator, {})[rest] = coefficient
    return [setting.ring.from_dict(part) for part in parts.values()]


def _roots_kept(setting: Setting, p: Poly, q: Poly, disequations: Sequence[Poly]) -> bool:
    """Whether p = 0 implies q = 0."""
    if not p or not q:
        return not q
    if not q % p:
        return True
    quotient, remainder = divmod(p, q)
    if not remainder and setting.cannot_vanish(quotient, disequations):
        return True
    return all(not q % f or setting.cannot_vanish(f, disequations) for f, _ in p.factor_list()[1])


def _is_absurd(setting: Setting, claim: _Claim) -> bool:
    return setting.cannot_vanish(claim.poly) if claim.vanishes else not claim.poly
