"""Checks a certificate: its system follows from its literals, its changes of variables cover
every case, and each case is refuted."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from dhsmt.certify.certificate import Case, Certificate, System, require
from dhsmt.certify.derivation import check_derivation
from dhsmt.certify.lemma import Vocabulary
from dhsmt.certify.rebuild import rebuild
from dhsmt.certify.setting import Poly, Setting, linear_parts, read, substitute, variables

# A generator of the next level's field, as a fraction; or the unknowns of that level.
_Task = tuple[Poly, Poly] | frozenset[int]


def check_certificate(vocabulary: Vocabulary, certificate: Certificate) -> None:
    """Raises Rejected unless the literals are all true in no execution."""
    check_refutation(rebuild(vocabulary, certificate), certificate.cases)


def check_refutation(system: System, cases: Sequence[Case]) -> None:
    """Raises Rejected unless the system has no solution."""
    setting = Setting.of(system)
    require(cases, "there is no case")
    if not any(level.exponents for level in system.levels):
        hidden = {u: level.hidden for level in system.levels for u in level.unknowns}
        check_derivation(replace(setting, hidden=setting.hidden | hidden), cases[0].steps)
        return
    tasks: list[_Task] = []
    unseen, polys = system.atoms, setting.ring
    for level in system.levels:
        tasks += [(polys.gens[a], polys.one) for a in sorted(unseen - level.hidden, reverse=True)]
        tasks += [(read(polys, num), read(polys, den)) for num, den in level.exponents]
        tasks.append(frozenset(level.unknowns))
        unseen &= level.hidden
    bound = {*setting.atoms, *setting.unidentified, *(u for v in system.levels for u in v.unknowns)}
    for variable, index in cases[0].definitions:
        is_free = variable in range(system.variables) and variable not in bound
        require(is_free and index in range(len(setting.zero)), "a bad definition")
        rest, coefficient = linear_parts(setting.zero[index], variable)
        require(setting.cannot_vanish(coefficient), "a definition may divide by zero")
        setting, tasks = _substitute(setting, tasks, variable, -rest, coefficient)
    _change_variables(setting, tasks, system.atoms, cases, 0)


def _change_variables(
    setting: Setting, tasks: list[_Task], hidden: frozenset[int], cases: Sequence[Case], move: int
) -> None:
    """Every generator so far lies in the field of the atoms that are not `hidden`."""
    while tasks:
        task, *tasks = tasks
        if isinstance(task, frozenset):
            setting = replace(setting, hidden=setting.hidden | dict.fromkeys(task, hidden))
            continue
        require(all(move < len(case.moves) for case in cases), "a case is missing")
        by_move: dict[str, list[Case]] = defaultdict(list)
        for case in cases:
            by_move[case.moves[move][0]].append(case)
        cases = by_move["solve"] or by_move["keep"]
        require(cases, "a case is missing")
        (kind, atom), unseen = cases[0].moves[move], setting.free_of(hidden, *task)
        cases = [case for case in cases if case.moves[move] == (kind, atom)]
        move += 1
        if kind == "keep":
            hidden = unseen - variables(*task)
            continue
        require(atom in unseen, "an exponent is solved for an atom that is not independent of it")
        assert atom is not None
        (n0, n1), (d0, d1) = (linear_parts(p, atom) for p in task)
        if by_move["undefined"]:  # then nobody has sent it
            require(not d1, "a case split on a denominator that holds the atom")
            _change_variables(setting.assuming(d0), tasks, hidden, by_move["undefined"], move)
            setting = setting.denying(d0)
        if by_move["absent"]:
            require(not d1, "a case split on a denominator that holds the atom")
            _change_variables(
                setting.assuming(n1), [(n0, d0), *tasks], hidden, by_move["absent"], move
            )
            setting = setting.denying(n1)
        # A fraction of linear forms is defined and invertible exactly if this is not zero.
        factors = [n1 * d0 - n0 * d1] if d1 else [n1, d0]
        invertible = all(
            each in setting.nonzero or setting.cannot_vanish(each, setting.nonzero)
            for each in factors
        )
        require(invertible, "a change of variables may be singular")
        z = setting.ring.gens[atom]
        if (z * d0 - n0, n1 - z * d1) != (z, setting.ring.one):
            setting, tasks = _substitute(setting, tasks, atom, z * d0 - n0, n1 - z * d1)
            lost = {u for u in setting.unidentified if atom not in setting.hidden[u]}
            free = dict.fromkeys(lost, frozenset[int]())
            setting = replace(
                setting, unidentified=setting.unidentified - lost, hidden=setting.hidden | free
            )
        hidden -= {atom}
    require(cases, "a case is missing")
    check_derivation(setting, cases[0].steps)


def _substitute(
    setting: Setting, tasks: list[_Task], variable: int, num: Poly, den: Poly
) -> tuple[Setting, list[_Task]]:
    def fraction(above: Poly, below: Poly) -> _Task:
        degree = max(0, above.degree(variable), below.degree(variable))
        return tuple(substitute(p, variable, num, den, degree) for p in (above, below))

    zero, nonzero = (
        tuple(substitute(p, variable, num, den) for p in side)
        for side in (setting.zero, setting.nonzero)
    )
    tasks = [task if isinstance(task, frozenset) else fraction(*task) for task in tasks]
    return replace(setting, zero=zero, nonzero=nonzero), tasks
