"""The only module that talks to Z3. Problems go in as SMT-LIB text.

The loop uses Z3's C interface, since the Python wrappers cost more than most of its checks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import z3

from dhsmt.instance.formula import Formula, neg, smtlib
from dhsmt.solve.effort import Deadline, Overgrown

_NO_TIMEOUT = 2**32 - 1
_STEPS_PER_UNIT = 8
_SIMPLEX = 2  # for mere orderings, the older arithmetic solver is the faster


class SolverUnknown(Exception):
    """Z3 answered neither sat nor unsat."""


def _set_global_parameters() -> None:
    """A forked worker has those of its host program, where an `rlimit` would stop every check.

    Only workers make solvers, so the host's own stay as they are.
    """
    z3.reset_params()
    z3.set_param("verbose", 0)  # which outlasts the reset
    z3.set_param("model.compact", False)  # it cannot be set for one solver


class Solver:
    """Keeps Z3 up to date with a growing list of SMT-LIB commands."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._lines = lines
        self._sent = self._counted = 0
        _set_global_parameters()
        context = z3.Context()
        self.context = context.ref()
        self._parser = z3.ParserContext(context)
        self._solver = z3.SimpleSolver(ctx=context)
        # Z3 would take Ctrl-C for itself, and report it in the same word as a timeout.
        self._solver.set("random_seed", 0, "arith.solver", _SIMPLEX, "ctrl_c", False)
        self._terms: dict[str, Any] = {}
        self._literals: dict[Formula, Any] = {}
        self._assumed: dict[int, Formula] = {}  # by the address of its literal

    def check(self, assumptions: Sequence[Formula], deadline: Deadline) -> Model | None:
        """A model, or None if there certainly is none."""
        return Model(self, self._solver.model()) if self.satisfies(assumptions, deadline) else None

    def satisfies(self, assumptions: Sequence[Formula], deadline: Deadline) -> bool:
        """As `check`, without the cost of building the model."""
        if deadline.work > deadline.quota:
            raise Overgrown
        if self._sent < len(self._lines):
            self._assert("\n".join(self._lines[self._sent :]))
            self._sent = len(self._lines)
        literals = (z3.Ast * len(assumptions))(*map(self._literal, assumptions))
        milliseconds = math.ceil(min(_NO_TIMEOUT, 1000 * deadline.remaining()))
        z3.Z3_update_param_value(self.context, "timeout", str(milliseconds))
        solver = self._solver.solver
        answer = z3.Z3_solver_check_assumptions(self.context, solver, len(literals), literals)
        if answer == z3.Z3_L_UNDEF:
            deadline.remaining()  # it is a timeout only if the time has passed
            raise SolverUnknown(self._solver.reason_unknown())
        before, self._counted = self._counted, self._steps()
        deadline.work += (self._counted - before) % 2**32 // _STEPS_PER_UNIT
        return bool(answer == z3.Z3_L_TRUE)

    def core(self) -> set[Formula]:
        """Assumptions that were enough for the last check to find no model."""
        core = self._solver.unsat_core()
        return {self._assumed[literal.value] for literal in self._members(core)}

    def term(self, text: str) -> Any:
        if text not in self._terms:
            # The parser returns only assertions, and this one suits a term of any sort.
            parsed = self._parser.from_string(f"(assert (= {text} {text}))")
            equation = z3.Z3_ast_vector_get(self.context, parsed.vector, 0)
            term = self._terms[text] = z3.Z3_get_app_arg(self.context, equation, 0)
            z3.Z3_inc_ref(self.context, term)
        return self._terms[text]

    def _literal(self, formula: Formula) -> Any:
        """Z3 would encode any assumption but a constant or its negation anew for each check."""
        literal = self._literals.get(formula)
        if literal is None:
            text = smtlib(formula)
            if not any(isinstance(f, str) and f[0] != "(" for f in (formula, neg(formula))):
                name = f"assumed!{len(self._literals)}"
                self._assert(f"(declare-const {name} Bool) (assert (=> {name} {text}))")
                text = name
            literal = self._literals[formula] = self.term(text)
            self._assumed[literal.value] = formula
        return literal

    def _assert(self, commands: str) -> None:
        assertions = self._parser.from_string(commands)
        for assertion in self._members(assertions):
            z3.Z3_solver_assert(self.context, self._solver.solver, assertion)

    def _steps(self) -> int:
        """Z3's own count of its work, which does not depend on the machine."""
        statistics = self._solver.statistics()
        for index in reversed(range(len(statistics))):
            if z3.Z3_stats_get_key(self.context, statistics.stats, index) == "rlimit count":
                return int(statistics[index][1])
        return 0

    def _members(self, vector: Any) -> list[Any]:
        return [z3.Z3_ast_vector_get(self.context, vector.vector, i) for i in range(len(vector))]


class Model:
    """Reads only the values that are asked for."""

    def __init__(self, solver: Solver, model: Any) -> None:
        self._solver = solver
        self._model = model
        self._context = solver.context
        self._result = (z3.Ast * 1)()
        self._truths: dict[str, bool] = {}
        self._times: dict[str, Fraction] = {}

    def holds(self, formula: Formula) -> bool:
        if isinstance(formula, str):
            known = self._truths.get(formula)
            if known is None:
                truth = z3.Z3_get_bool_value(self._context, self._evaluate(formula))
                if truth == z3.Z3_L_UNDEF:
                    raise SolverUnknown(f"the model gives no value to {formula}")
                known = self._truths[formula] = bool(truth == z3.Z3_L_TRUE)
            return known
        if isinstance(formula, bool):
            return formula
        if formula.op == "not":
            return not self.holds(formula.args[0])
        return (all if formula.op == "and" else any)(map(self.holds, formula.args))

    def time(self, term: str) -> Fraction:
        if term not in self._times:
            self._times[term] = _number(
                z3.Z3_get_numeral_string(self._context, self._evaluate(term))
            )
        return self._times[term]

    def value(self, term: str) -> str:
        """Two terms of one sort are equal in the model exactly if these are."""
        return str(z3.Z3_ast_to_string(self._context, self._evaluate(term)))

    def _evaluate(self, term: str) -> Any:
        ast = self._solver.term(term)
        if not z3.Z3_model_eval(self._context, self._model.model, ast, True, self._result):
            raise SolverUnknown(f"the model gives no value to {term}")
        return self._result[0]


_number = lru_cache(maxsize=1024)(Fraction)
