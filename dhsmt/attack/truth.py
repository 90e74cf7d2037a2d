"""The truth of a goal's formulas in a finished execution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from dhsmt.algebra.terms import Term
from dhsmt.attack.execution import Execution
from dhsmt.attack.strand import RunningStrand
from dhsmt.frontends.syntax.tree import Expr
from dhsmt.protocol.agreement import READY_MADE, expand
from dhsmt.protocol.evaluate import Scope, Undefined
from dhsmt.protocol.goals import compares_strands


class Truth(Scope):
    def __init__(self, execution: Execution, binding: Mapping[str, RunningStrand]) -> None:
        super().__init__(execution.model, execution.signature)
        self.execution = execution
        self.binding = binding

    def lookup(self, leaf: Expr) -> Term:
        return self.binding[leaf.owner].member(leaf)

    def static_key(self, call: Expr, principal: Term) -> Term:
        return self.execution.static_key(call, principal)

    def reached(self, expr: Expr) -> Term | None:
        try:
            return self.value(expr)
        except Undefined:
            return None

    def of(self, formula: Expr) -> bool:
        args = formula.args
        match formula.op:
            case "not":
                return not self.of(args[0])
            case "and":
                return self.of(args[0]) and self.of(args[1])
            case "or":
                return self.of(args[0]) or self.of(args[1])
            case "->":
                return not self.of(args[0]) or self.of(args[1])
            case "forall" | "exists":
                roles = self.execution.protocol.range_of(formula.owner)
                return (all if formula.op == "forall" else any)(
                    Truth(self.execution, {**self.binding, formula.label: strand}).of(args[0])
                    for strand in self.execution.strands.values()
                    if strand.role in roles
                )
            case "=" | "!=":
                return self._equal(formula) == (formula.op == "=")
            case "<":
                return self._ordered(*args)
        if formula.calls(*READY_MADE):
            roles_of = {variable: strand.role for variable, strand in self.binding.items()}
            return self.of(expand(formula, self.execution.protocol, roles_of))
        return self._predicate(formula)

    def leaks(self, claim: Expr) -> Iterator[tuple[Expr, Term]]:
        """The terms that the claim calls secret and the adversary has, with their values."""
        for atom in claim.atoms():
            if atom.calls("secret") and not self.of(atom):
                yield atom.args[0], self.value(atom.args[0])

    def _has_reached(self, expr: Expr) -> bool:
        if expr.op == "field":
            strand = self.binding[expr.owner]
            if (step := strand.role.step_called(expr.label)) is not None:
                return step < len(strand.taken)
        return self.reached(expr) is not None

    def _equal(self, atom: Expr) -> bool:
        left, right = atom.args
        if compares_strands(atom, self.binding):
            return self.binding[left.label] is self.binding[right.label]
        value = self.reached(left)
        return value is not None and value is self.reached(right)

    def _ordered(self, first: Expr, second: Expr) -> bool:
        earlier, later = self._time(first), self._time(second)
        return earlier is not None and later is not None and earlier < later

    def _time(self, event: Expr) -> int | None:
        arg = event.args[0]
        if event.calls("at"):
            strand = self.binding[arg.owner]
            step = strand.role.step_called(arg.label)
            assert step is not None
            return self.execution.step_times.get((strand, step))
        subject = self.binding[arg.label] if event.calls("start", "end") else self.reached(arg)
        return self.execution.times.get((event.label, subject)) if subject else None

    def _predicate(self, atom: Expr) -> bool:
        arg, execution = atom.args[0], self.execution
        if atom.label == "done":
            return self.binding[arg.label].done
        if atom.label == "matches":
            s, t = (self.binding[each.label] for each in atom.args)
            return s.role is not t.role and _answers(s, t) and _answers(t, s)
        if atom.label == "revealed":
            if arg.op == "call":
                return (arg.label, self.reached(arg.args[0])) in execution.reveals
            strand = self.binding[arg.owner]
            labels = strand.role.fresh if arg.label == "fresh" else (arg.label,)
            return any((label, strand) in execution.reveals for label in labels)
        if atom.label == "reached":
            return self._has_reached(arg)
        value = self.reached(arg)
        if atom.label == "secret":
            return value is None or not execution.adversary.has(value)
        regular = value is not None and value not in execution.rogues
        return regular and (atom.label == "regular" or ("compromise", value) not in execution.times)


def _answers(s: RunningStrand, t: RunningStrand) -> bool:
    """s is done, has t's principal as its peer, and received exactly what t sent."""
    if not (s.done and t.done) or list(s.names[1:2]) != [t.names[0]]:
        return False
    received = [s.taken[k] for k in s.role.messages("recv")]
    return received == [t.taken[k] for k in t.role.messages("send")]
