"""Goes over an argument again: its lemmas by their certificates, and the rest in a fresh Z3."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from dhsmt.certify import certificate as data
from dhsmt.instance.formula import Formula, implies, smtlib
from dhsmt.search.finding import Argument
from dhsmt.search.lemmas import Lemma
from dhsmt.search.problem import Problem
from dhsmt.search.solver import Solver
from dhsmt.solve.effort import Deadline
from dhsmt.solve.poly import Poly, members, power
from dhsmt.solve.rows import Row


class Audit:
    """The problem in a new solver, where each lemma holds only if it is assumed."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._deadline = deadline
        self._lemmas = {f"lemma.{line}": lemma for line, lemma in problem.lemmas.items()}
        lines = [t for n, t in enumerate(problem.instance.script.lines) if n not in problem.lemmas]
        for atom, lemma in self._lemmas.items():
            lines.append(f"(declare-const {atom} Bool)")
            lines.append(f"(assert {smtlib(implies(atom, lemma.clause))})")
        self._solver = Solver(lines)

    def lemmas_for(self, refuted: Sequence[Formula], *, fewest: bool = False) -> list[Lemma]:
        """Lemmas with which these assumptions have no model."""
        atoms = self._core(refuted, list(self._lemmas))
        if atoms is None:
            raise data.Rejected("a fresh Z3 finds a model of the final formula")
        longest_first = sorted(atoms, key=lambda atom: -len(smtlib(self._lemmas[atom].clause)))
        for atom in longest_first if fewest else ():
            if atom in atoms:
                fewer = self._core(refuted, [other for other in atoms if other != atom])
                atoms = atoms if fewer is None else fewer
        return [self._lemmas[atom] for atom in atoms]

    def _core(self, refuted: Sequence[Formula], atoms: list[str]) -> list[str] | None:
        if self._solver.check([*refuted, *atoms], self._deadline):
            return None
        core = self._solver.core()
        return [atom for atom in atoms if atom in core]


def certify(argument: Argument, deadline: Deadline) -> int:
    """The number of lemmas that the argument rests on. Raises Rejected if anything fails."""
    from dhsmt.certify.check import check_certificate  # sympy is slow to import

    audit = Audit(argument.problem, deadline)
    lemmas = dict.fromkeys(
        each for refuted in argument.refuted for each in audit.lemmas_for(refuted)
    )
    for lemma in lemmas:
        deadline.remaining()
        check_certificate(certificate_of(lemma))
    return len(lemmas)


def certificate_of(lemma: Lemma) -> data.Certificate:
    system = lemma.relaxation.system
    levels = []
    tags: set[Hashable] = set()
    for level in system.levels:
        new = [fraction for fraction, tag in level.exponents if tag not in tags]
        tags.update(tag for _, tag in level.exponents)
        exponents = tuple((_polynomial(num), _polynomial(den)) for num, den in new)
        levels.append(data.Level(tuple(level.unknowns), _set(level.hidden), exponents))
    return data.Certificate(
        variables=lemma.relaxation.variables,
        atoms=_set(system.atoms),
        loose={variable: _set(others) for variable, others in system.loose.items()},
        levels=tuple(levels),
        zero=tuple(_polynomial(fact.poly) for fact in system.zero),
        nonzero=tuple(_polynomial(fact.poly) for fact in system.nonzero),
        cases=tuple(
            data.Case(tower.definitions, tower.moves, _steps(contradiction))
            for tower, contradiction in lemma.refutation.contradictions
        ),
    )


def _steps(contradiction: Row) -> tuple[data.Step, ...]:
    numbers = {row: n for n, row in enumerate(contradiction.derivation())}
    return tuple(
        data.Step(
            _polynomial(row.poly),
            row.vanishes,
            row.rule,
            tuple(numbers[premise] for premise in row.premises),
            row.detail,
        )
        for row in numbers
    )


def _polynomial(p: Poly) -> data.Polynomial:
    return {tuple((v, power(m, v)) for v in members(m)): c for m, c in p.items()}


def _set(variables: int) -> frozenset[int]:
    return frozenset(members(variables))
