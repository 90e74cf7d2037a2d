"""Writes a realised candidate as an attack.

An event is written when something first needs it, so that the order tells a story instead of
following the arbitrary interleaving in Z3's model. Every need points back in the model's time.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from dhsmt.algebra.bitsets import members
from dhsmt.algebra.field import Rational
from dhsmt.algebra.operators import STATIC_KEY, Secret
from dhsmt.algebra.sorts import Group, Sort
from dhsmt.algebra.terms import BOX, Kind, Term, exponent, subterms
from dhsmt.attack.model import Attack, Certify, Compute, Event, Reveal, Run, Take
from dhsmt.extract.coefficients import Coefficients
from dhsmt.extract.naming import Naming, participants
from dhsmt.frontends.syntax.tree import Expr, call, member, name
from dhsmt.frontends.syntax.unparse import unparse
from dhsmt.instance.formula import NEVER, Moment, conj
from dhsmt.instance.goals import EncodedGoal, Query
from dhsmt.instance.knowledge import Obligation, Transmission, Way
from dhsmt.instance.strands import Strand
from dhsmt.judge.judgement import Realised
from dhsmt.judge.relaxation import Base
from dhsmt.protocol.quote import Quoter, is_generator, product_of_powers

_CERTIFIED = "certified"


class _Node(NamedTuple):
    """A strand's step or reveal, or a principal's reveal or certification."""

    subject: Strand | str
    what: int | str


def extract(realised: Realised, goal: EncodedGoal, query: Query) -> Attack:
    strands, _, binding = participants(realised.candidate, query)
    naming = Naming(realised.candidate, strands)
    events = _Writer(realised, naming, goal, shown=query is goal.attack).write()
    return Attack(
        regular=tuple(n for n, term in naming.principals.items() if naming.is_regular(term)),
        rogues=tuple(n for n, term in naming.principals.items() if not naming.is_regular(term)),
        strands={
            label: Run(strand.role.name, tuple(naming.principal(n).label for n in strand.names))
            for strand, label in naming.ids.items()
        },
        binding={variable: naming.ids[strand] for variable, strand in binding.items()},
        events=tuple(events),
    )


def _is_compound(recipe: Expr) -> bool:
    """Neither a leaf, nor a constant such as g^2, nor a public key."""
    leaves = (node for node in recipe.walk() if not node.args)
    constant = all(leaf.op in ("number", "tag") or is_generator(leaf) for leaf in leaves)
    return bool(recipe.args) and not constant and not recipe.calls("pub", "priv")


def _has_algebra(term: Term) -> bool:
    return any(t.is_algebraic or t.kind is Kind.OPAQUE for t in subterms(term))


class _Writer:
    def __init__(
        self, realised: Realised, naming: Naming, goal: EncodedGoal, *, shown: bool
    ) -> None:
        self._candidate = realised.candidate
        self._instance = realised.candidate.instance
        self._knowledge = self._instance.knowledge
        self._model = realised.candidate.model
        self._naming = naming
        self._goal = goal
        self._coefficients = Coefficients(realised, simplest=shown)
        self._quoter = Quoter(self._placeholder, factored=True)
        self._recipes: dict[Term, Expr] = {}
        self._replays: list[Expr] = []
        self._computed: dict[str, str] = {}
        self._written: set[_Node] = set()
        self._events: list[Event] = []
        self._times = self._happenings()
        # The events that the goal can order keep the order that they have in the model.
        visible = sorted(filter(self._is_visible, self._times), key=self._times.__getitem__)
        self._predecessor = dict(zip(visible[1:], visible, strict=False))

    def write(self) -> list[Event]:
        for node in self._times:
            self._need(node)
        for atom, term in self._goal.secrets.items():
            leaks = atom in self._candidate.relied_on and self._model.holds(atom)
            if leaks and (recipe := self._recipe(term)).op != "name":
                self._compute("secret", recipe)
        settled: set[str] = set()
        while late := [n for n in self._naming.principals if n not in settled]:
            settled.update(late)
            for principal in late:  # any recipe may bring a new one, a certified key's too
                self._certified(principal)
        return self._events

    def _happenings(self) -> dict[_Node, Fraction]:
        moments: dict[_Node, Moment] = {}
        for strand in self._naming.ids:
            moments.update({_Node(strand, k): step for k, step in enumerate(strand.steps)})
        for strand in self._naming.ids:
            reveals = {**strand.reveals, "key": strand.key_reveal}
            moments.update({_Node(strand, label): moment for label, moment in reveals.items()})
            for label, step in strand.role.bound_at.items():
                value = strand.frame.values[label]
                if value.sort is Sort.NAME and self._model.holds(strand.atoms[step]):
                    self._naming.principal(value)
        for principal, term in self._naming.principals.items():
            if not self._naming.is_regular(term):
                moments[_Node(principal, _CERTIFIED)] = self._instance.certified(term)
            for secret in self._instance.protocol.signature.secrets:
                moments[_Node(principal, secret)] = self._knowledge.reveal(secret, term)
        model = self._model
        return {node: model.time(m.time) for node, m in moments.items() if model.holds(m.happens)}

    def _is_visible(self, node: _Node) -> bool:
        events = self._goal.events
        if isinstance(node.subject, str):
            return (_CERTIFIED if node.what == _CERTIFIED else "compromise") in events
        starts = node.what == 0
        ends = node.what == len(node.subject.steps) - 1
        passes = isinstance(node.what, int) and "at" in events
        return passes or (starts and "start" in events) or (ends and "end" in events)

    def _need(self, node: _Node) -> None:
        if node in self._written:
            return
        subject, what = node
        if isinstance(subject, Strand) and isinstance(what, int):
            for step in range(what):  # a loop, so that a long role does not recurse deeply
                self._need(_Node(subject, step))
        self._written.add(node)
        if node in self._predecessor:
            self._need(self._predecessor[node])
        event: Event
        if isinstance(subject, str):
            assert isinstance(what, str)
            event = self._certify(subject) if what == _CERTIFIED else Reveal(f"{what}({subject})")
        elif isinstance(what, int):
            event = self._take(subject, what)
        else:
            self._need(_Node(subject, len(subject.steps) - 1 if what == "key" else 0))
            event = Reveal(f"{self._naming.ids[subject]}.{what}")
        self._events.append(event)

    def _take(self, strand: Strand, index: int) -> Take:
        step = strand.role.steps[index]
        recipe = unparse(self._recipe(strand.message(index))) if step.action == "recv" else None
        for node in strand.role.nodes(step.expr):
            if node.calls("pub", "priv"):
                self._certified(self._naming.principal(strand.frame.value(node.args[0])).label)
        for term in strand.names if index == 0 else ():
            certification = _Node(self._naming.principal(term).label, _CERTIFIED)
            if (
                self._times.get(certification, self._times[_Node(strand, 0)])
                < self._times[_Node(strand, 0)]
            ):
                self._need(certification)
        return Take(self._naming.ids[strand], index + 1, recipe)

    def _certified(self, principal: str) -> None:
        if not self._naming.is_regular(self._naming.principals[principal]):
            self._need(_Node(principal, _CERTIFIED))

    def _certify(self, principal: str) -> Certify:
        for key, obligation in self._instance.registrations.items():
            owner = self._instance.symbols.atoms[key].args[0]
            constrained = obligation in self._coefficients.combinations
            if constrained and self._naming.is_called(owner, principal):
                bases = [base for base, _ in self._coefficients.combinations[obligation]]
                return Certify(
                    principal, unparse(self._combine(obligation, as_exponent=bases == [None]))
                )
        return Certify(principal, "2")  # nothing depends on this key

    def _recipe(self, term: Term) -> Expr:
        """How the adversary comes to know a term."""
        if term not in self._recipes:
            recipe = self._derive(term)
            # A forged value is named after the variable or the `let` that it stands in for.
            if term in self._naming.stems and recipe not in self._replays and _is_compound(recipe):
                recipe = self._compute(self._naming.stems[term], recipe)
            self._recipes[term] = recipe
        return self._recipes[term]

    def _derive(self, term: Term) -> Expr:
        if term.kind is Kind.NAME:
            return self._naming.principal(term)
        if term.operator and term.is_public:
            return call(term.operator.value, *map(self._naming.principal, term.args))
        if term.is_constant:
            return self._quoter.term(term)
        if term.kind is Kind.TUPLE:
            return Expr("tuple", args=tuple(map(self._recipe, term.args)))
        if term.is_algebraic:
            return self._calculate(term)
        source = self._way(self._knowledge.ways_known[term])
        if isinstance(source, Term):
            return self._recipe(source) if term.kind is Kind.OPAQUE else self._seen(source)
        if term.kind in (Kind.TEXT, Kind.OPAQUE):
            return self._naming.made_up(term)
        if term.built_with:
            time, has = self._knowledge.known[term].time, self._knowledge.long_term
            secret = next(s for s in term.built_with if self._model.holds(has(s, term, time)))
            self._long_term(secret.kind, term.args[secret.at])
        return call(term.label or term.kind.value, *map(self._recipe, term.args))

    def _calculate(self, term: Term) -> Expr:
        known = self._knowledge.known[term]
        for other in self._instance.generators:
            same = self._instance.values.equal(term, other)
            if self._candidate.grants(conj(same, self._knowledge.seen[other].before(known.time))):
                return self._seen(other)
        obligation = self._knowledge.obligations[str(known.happens)]
        return self._combine(obligation)

    def _combine(self, obligation: Obligation, *, as_exponent: bool = False) -> Expr:
        combination = self._coefficients.combinations[obligation]
        group = obligation.term.sort
        if as_exponent or not isinstance(group, Group):
            return self._quoter.term(
                exponent(combination[0][1] if combination else Rational.number(0))
            )
        return product_of_powers(
            [(self._base(b, group), self._quoter.exponent(c)) for b, c in combination], group
        )

    def _base(self, base: Base, group: Group) -> Expr:
        if base is None:
            return name(group.generator)
        if isinstance(base, Term):
            return self._seen(base)
        atoms, held_at = self._instance.symbols.atoms, self._candidate.held_at
        if atoms[base].kind is Kind.PRIV:
            return call("pub", self._naming.principal(atoms[base].args[0]))
        held = (symbol for symbol in members(self._candidate.classes[base]) if symbol in held_at)
        return self._held(atoms[min(held, key=held_at.__getitem__)])

    def _placeholder(self, term: Term) -> Expr | None:
        if (meaning := self._coefficients.meaning.get(term)) is None:
            return None
        expr = self._seen(meaning) if meaning.is_algebraic else self._held(meaning)
        # Quoted as one leaf: a sign moved inside it would make it a value that nobody sent.
        return name(f"({unparse(expr)})") if expr.op in ("*", "/", "-") else expr

    def _held(self, atom: Term) -> Expr:
        source = self._way(self._knowledge.ways_held[atom])
        if isinstance(source, Term):
            return self._seen(source)
        if atom.kind is Kind.PRIV:
            self._long_term(STATIC_KEY, atom.args[0])
            return call("priv", self._naming.principal(atom.args[0]))
        time = self._knowledge.held[atom].time
        args = tuple(self._argument(arg, time) for arg in atom.args)
        return Expr("box", args=args) if atom.label == BOX else call(atom.label, *args)

    def _argument(self, term: Term, time: str) -> Expr:
        """What is hashed at that time."""
        if term.kind is Kind.TUPLE:
            return Expr("tuple", args=tuple(self._argument(part, time) for part in term.args))
        seen = self._knowledge.seen.get(term, NEVER)
        return self._seen(term) if self._model.holds(seen.by(time)) else self._recipe(term)

    def _seen(self, term: Term) -> Expr:
        """Writes the events that expose a term, and returns it as its sender wrote it."""
        self._expose(term)
        sent = [c for c in self._knowledge.carriers[term] if self._model.holds(c[0].moment.happens)]
        transmission, expr = min(sent, key=lambda each: self._model.time(each[0].moment.time))
        strand = transmission.strand
        self._need(_Node(strand, transmission.what))
        if transmission.what == "key" and term is transmission.term:
            return member(self._naming.ids[strand], "key")

        def qualified(node: Expr) -> Expr | None:
            if node.op != "name" or node.label not in strand.role.names:
                return None
            if node.label in strand.role.parameters:
                return self._naming.principal(strand.frame.value(node))
            return member(self._naming.ids[strand], node.label)

        self._replays.append(expr.rewrite(qualified))
        return self._replays[-1]

    def _expose(self, term: Term) -> None:
        source = self._way(self._knowledge.ways_seen[term])
        if isinstance(source, Transmission):
            self._need(_Node(source.strand, source.what))
            return
        assert source
        self._expose(source)
        if isinstance(needed := source.opened_by, Secret):
            self._long_term(needed.kind, source.args[needed.at])
        elif needed:
            key = next(k for when, k in self._knowledge.openers(source) if self._model.holds(when))
            assert key
            # The validator finds any other key for itself, but algebra takes a recipe.
            if (recipe := self._recipe(key)).op not in ("name", "field") and _has_algebra(key):
                self._recipes[key] = self._compute("k", recipe)

    def _long_term(self, secret: str, owner: Term) -> None:
        if self._naming.is_regular(owner):
            self._need(_Node(self._naming.principal(owner).label, secret))

    def _compute(self, stem: str, recipe: Expr) -> Expr:
        if (text := unparse(recipe)) not in self._computed:
            self._computed[text] = self._naming.forged(stem)
            self._events.append(Compute(self._computed[text], text))
        return name(self._computed[text])

    def _way(self, ways: list[Way]) -> Transmission | Term | None:
        """The first that holds, as in the candidate's own justification."""
        return next(way.source for way in ways if self._model.holds(way.condition))
