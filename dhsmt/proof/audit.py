"""Goes over an argument again: its lemmas by their certificates, and the rest in a fresh Z3."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dhsmt.certify.cases import questions
from dhsmt.certify.certificate import Rejected, require
from dhsmt.instance.formula import Formula, implies, smtlib
from dhsmt.judge.lemmas import Lemma
from dhsmt.proof.argument import Argument
from dhsmt.proof.certificates import certificate_of, facts_of, splits_of
from dhsmt.proof.meaning import Meaning
from dhsmt.search.problem import Problem
from dhsmt.search.solver import Solver
from dhsmt.solve.effort import Deadline


class Audit:
    """The problem in a new solver, where each lemma holds only if it is assumed.

    A lemma's clause is written anew, from the literals that its certificate starts with.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._deadline = deadline
        self.meaning = Meaning(problem.instance)
        self._lemmas = {f"lemma.{line}": lemma for line, lemma in problem.lemmas.items()}
        self.facts = {each: tuple(facts_of(each, self.meaning)) for each in self._lemmas.values()}
        lines = [t for n, t in enumerate(problem.instance.script.lines) if n not in problem.lemmas]
        for atom, lemma in self._lemmas.items():
            lines.append(f"(declare-const {atom} Bool)")
            clause = self.meaning.clause(self.facts[lemma])
            lines.append(f"(assert {smtlib(implies(atom, clause))})")
        self._solver = Solver(lines)

    def lemmas_for(self, refuted: Sequence[Formula], *, fewest: bool = False) -> list[Lemma]:
        """Lemmas with which these assumptions have no model."""
        atoms = self._core(refuted, list(self._lemmas))
        # The second check spares us from trusting the core to be complete.
        if atoms is None or self._solver.satisfies([*refuted, *atoms], self._deadline):
            raise Rejected("a fresh Z3 finds a model of the final formula")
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
    meaning = audit.meaning
    if argument.cases is None:
        fits = argument.bound <= meaning.instance.copies
        require(fits, "the instance does not hold every bundle within the bound")
        refuted = [argument.question]
    else:
        cases = questions(meaning.outline(argument.goal), splits_of(argument.cases, meaning))
        require(meaning.instance.outside.summaries, "the instance has no outside strands")
        refuted = [meaning.assumptions(argument.goal, case) for case in cases]
    lemmas = dict.fromkeys(lemma for each in refuted for lemma in audit.lemmas_for(each))
    vocabulary = meaning.vocabulary()
    for lemma in lemmas:
        deadline.remaining()
        certificate = replace(certificate_of(lemma, meaning), facts=audit.facts[lemma])
        check_certificate(vocabulary, certificate)
    return len(lemmas)
