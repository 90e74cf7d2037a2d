"""The bounded instance: every bundle with at most so many strands of each role.

One instance serves all the goals and all the bounds that fit in it, so they share its lemmas.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NewType

from dhsmt.algebra.bitsets import BitSet, numbered
from dhsmt.algebra.sorts import Sort
from dhsmt.algebra.terms import Kind, Term, subterms
from dhsmt.frontends.syntax.tree import Expr, name
from dhsmt.instance.flows import Pattern
from dhsmt.instance.formula import Formula, Moment, all_of, conj, implies, less, neg
from dhsmt.instance.knowledge import Knowledge, Obligation, Transmission
from dhsmt.instance.outside import Outside
from dhsmt.instance.principals import principals
from dhsmt.instance.script import Script
from dhsmt.instance.strands import Strand
from dhsmt.instance.symbols import Symbol, Symbols
from dhsmt.instance.values import ATOMS, ZERO, Values, as_term
from dhsmt.protocol.evaluate import Scope
from dhsmt.protocol.frame import divisor
from dhsmt.protocol.model import Pki, Protocol

# An exponent or an element that some strand may send, by its place in `Instance.generators`.
Generator = NewType("Generator", int)
GeneratorSet = BitSet[Generator]


class Instance:
    def __init__(
        self, protocol: Protocol, copies: int, script: Script, *, summaries: bool = False
    ) -> None:
        """With `summaries`, it can also stand for the executions that have further strands."""
        self.protocol = protocol
        self.copies = copies
        self.script = script
        script.lines.append(principals(protocol.signature.secrets))
        roles = protocol.roles.values()
        self.strands = [Strand(script, protocol, r, copy) for r in roles for copy in range(copies)]
        self.outside = Outside(
            script, [Strand(script, protocol, r, copies) for r in roles if summaries]
        )
        self.values = Values(script)
        self.symbols = Symbols(self.values, protocol.signature.hashes)
        self.knowledge = Knowledge(script, self.values, self.outside, protocol)
        self.registrations: dict[Symbol, Obligation] = {}  # for each key, should it be a rogue's
        self._in_clear: set[Term] = set()
        self._unexplained: list[Term] = []
        self._bounds: dict[int, str] = {}
        self._selves = {strand.names[0] for strand in (*self.strands, *self.outside.summaries)}
        self.register(ZERO)
        transmissions = self._declare(self.strands)
        for strand in self.strands:
            for index in strand.role.messages("recv"):
                self.register(strand.message(index))
        terms, symbols = len(self.values.terms), len(self.symbols.atoms)
        transmissions += self._declare(self.outside.summaries)
        self.outside.terms.update(list(self.values.terms)[terms:])
        self.symbols.outside = numbered(symbols, len(self.symbols.atoms))
        script.section("What the adversary can take out of the transmissions")
        receptions = [r for s in (*self.strands, *self.outside.summaries) for r in _receptions(s)]
        self.knowledge.analyse(transmissions, receptions, self._in_clear)
        self.generators = tuple(t for t in self.knowledge.algebraic_seen() if not self._is_held(t))
        for index, strand in enumerate(self.strands):
            self._run(strand)
            if strand.copy:  # the copies of a role are alike, so they are used in order
                self.script.require(implies(strand.active, self.strands[index - 1].active))
        self.finish()

    def register(self, term: Term) -> Term:
        for new in self.values.register(term):
            if new.kind in ATOMS:
                self._add_symbol(new)
            elif new.kind is Kind.NAME:
                if self.protocol.pki is Pki.HONEST or new in self._selves:
                    self.script.require(self.regular(new))
                if "no_reveals" in self.protocol.options:
                    self.script.require(neg(f"(compromised {self.values.constant[new]})"))
            else:  # so that the adversary can be asked for it
                self.register(self.protocol.signature.inverse(new))
        return term

    def finish(self) -> None:
        """Completes the definitions for the terms registered so far."""
        self.script.section("How the adversary may come to hold each atom")
        while self._unexplained:
            if (atom := self._unexplained.pop(0)) not in self.outside.terms:
                self.knowledge.hold(atom)
        self.values.assert_distinct()

    def at_most(self, bound: int) -> str:
        """An atom that limits the number of strands."""
        if bound not in self._bounds:
            atom = self._bounds[bound] = self.script.declare("bound", str(bound), "Bool")
            limit = self.script.at_most(bound, [strand.atoms[0] for strand in self.strands])
            self.script.require(implies(atom, conj(limit, neg(self.outside.exists))))
        return self._bounds[bound]

    def regular(self, principal: Term) -> str:
        return f"(regular {self.values.constant[principal]})"

    def certified(self, principal: Term) -> Moment:
        return Moment(True, f"(certified-at {self.values.constant[principal]})")

    def defined(self, scope: Scope, nodes: Iterable[Expr], terms: Iterable[Term]) -> Formula:
        """That none of these nodes divides by zero, and so none of these normal forms does."""
        divisors = [divisor(scope, node) for node in nodes]
        divisors += [self.values.denominator(term) for term in subterms(*terms)]
        return all_of(neg(self.values.equal(self.register(d), ZERO)) for d in divisors if d)

    def _is_held(self, term: Term) -> bool:
        """Whether seeing it is just holding an atom. A rogue's key may be any logarithm."""
        atom = term.rational.as_atom() if term.kind is Kind.EXP else None
        if atom and atom.kind is Kind.PRIV and self.protocol.pki is Pki.OPEN:
            return atom.args[0] in self._selves
        return atom is not None

    def _declare(self, strands: Sequence[Strand]) -> list[Transmission]:
        transmissions: list[Transmission] = []
        for strand in strands:
            self.script.section(f"The values of {strand.frame.label}")
            self.outside.adopt(strand)
            frame, role = strand.frame, strand.role
            for variable in role.variables:
                value = frame.values[variable]
                self.values.variables.update((value, *value.parts))
                if variable in role.in_clear:
                    self._in_clear.update((value, *value.parts))
            for label in (*role.parameters, *role.variables):
                self.register(frame.values[label])
            transmissions += self._transmissions(strand)
        return transmissions

    def _add_symbol(self, atom: Term) -> None:
        honest = self.protocol.pki is Pki.HONEST
        regular = atom.kind is Kind.PRIV and (honest or atom.args[0] in self._selves)
        self.symbols.add(atom, regular=regular, in_clear=atom in self._in_clear)
        if atom.kind is Kind.PRIV:
            time = self.certified(atom.args[0]).time
            self.registrations[self.symbols.index[atom]] = Obligation(
                as_term(atom, Sort.GROUP), time
            )
        if atom not in self.values.variables:
            self._unexplained.append(atom)

    def _transmissions(self, strand: Strand) -> Iterator[Transmission]:
        role = strand.role
        sent: list[tuple[int | str, Expr, Moment]] = [
            (k, role.steps[k].expr, strand.steps[k]) for k in role.messages("send")
        ]
        sent += [(label, name(label), moment) for label, moment in strand.reveals.items()]
        if role.has_key:
            sent.append(("key", role.member("key"), strand.key_reveal))
        for what, expr, moment in sent:
            yield Transmission(strand, what, expr, self.register(strand.frame.value(expr)), moment)

    def _run(self, strand: Strand) -> None:
        self.script.section(f"What each step of {strand.frame.label} needs")
        frame = strand.frame
        for k, step in enumerate(strand.role.steps):
            time = strand.steps[k].time
            exprs = step.expr.args if step.action == "check" else (step.expr,)
            terms = [self.register(frame.value(expr)) for expr in exprs]
            nodes = list(strand.role.nodes(step.expr))
            needs = [k == 0 or strand.atoms[k - 1], self.defined(frame, nodes, terms)]
            for node in nodes:
                owner = frame.value(node.args[0]) if node.calls("pub", "priv") else None
                if owner and owner not in self._selves:
                    needs.append(less(self.certified(owner).time, time))
            if step.action == "recv":
                needs.append(self.knowledge.before(terms[0], time))
                if self.outside.exists:  # else this follows from the signature's source
                    bound = [v for v, at in strand.role.bound_at.items() if at == k]
                    read = (frame.values[v] for v in bound if v in strand.role.in_clear)
                    known = all_of([self.knowledge.before(value, time) for value in read])
                    needs.append(implies(self.outside.exists, known))
            elif step.action == "check":
                equal = self.values.equal(*terms)
                needs.append(equal if step.expr.op == "=" else neg(equal))
            self.script.define(strand.atoms[k], conj(*needs))


def _receptions(strand: Strand) -> Iterator[Pattern]:
    role = strand.role
    for index in role.messages("recv"):
        bound = (v for v, at in role.bound_at.items() if at == index and v not in role.in_clear)
        if binds := frozenset(strand.frame.values[variable] for variable in bound):
            yield Pattern(strand.message(index), binds)
