"""Looks for an execution among regular principals in which messages arrive as they were sent.

It works on demand. When a strand waits for a message, each `send` that could supply it is tried,
in a strand that is there already or in a new one, and that strand is run as far as the `send`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import is_not
from typing import Literal, NamedTuple

from dhsmt.algebra.models import NORMAL_FORMS
from dhsmt.algebra.terms import Kind, Term, make
from dhsmt.attack.environment import made_up
from dhsmt.attack.likeness import could_fit
from dhsmt.attack.strand import RunningStrand, Stops
from dhsmt.protocol.frame import symbolic_frame
from dhsmt.protocol.model import Protocol, Role, Step
from dhsmt.protocol.pairing import Message, by_labels
from dhsmt.protocol.work import Work

_MOST_NAMINGS = 720

# Where a `recv` may get its message, besides the other roles.
Supply = Literal["any role", "environment"]


class Point(NamedTuple):
    """A step of a role."""

    role: Role
    at: int

    @property
    def step(self) -> Step:
        return self.role.steps[self.at]


class Delivery(NamedTuple):
    sender: int  # a strand's position in the run
    receiver: int
    message: Message


@dataclass(frozen=True)
class Run:
    """Its strands never change; a longer run has copies of them."""

    strands: tuple[RunningStrand, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    inputs: tuple[Point, ...] = ()  # the receptions that the environment supplied

    @property
    def roles(self) -> list[Role]:
        return list(dict.fromkeys(strand.role for strand in self.strands))

    def with_strand(self, index: int, strand: RunningStrand) -> Run:
        return replace(self, strands=(*self.strands[:index], strand, *self.strands[index + 1 :]))


class Failure(NamedTuple):
    point: Point  # a `recv` that nothing fits, a step that stops its strand, or a `key`
    detail: str
    run: Run
    keys_differ: bool = False


class Network:
    """Remembers how far its searches came, so as to say where they fail."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._roles = list(protocol.roles.values())
        self._labelled = {Point(m.receiver, m.received_at): m for m in by_labels(self._roles)}
        self._frames = {r: symbolic_frame(protocol.signature, r, r.name) for r in self._roles}
        self._fitting = cache(self._sends_that_could_fit)
        self.supply: dict[Point, Supply] = {}
        self.passed: set[Point] = set()
        self.delivered: dict[Message, None] = {}
        self.failures: dict[Point, Failure] = {}  # the furthest at each point
        self.wants_more = False  # whether the last search was refused a strand

    def shape(self, point: Point) -> Term:
        return self._frames[point.role].value(point.step.expr)

    def is_equation(self, point: Point) -> bool:
        """Whether it is a `check` that two exponents, or two group elements, are equal."""
        test = point.step.expr
        return test.op == "=" and self._frames[point.role].value(test.args[0]).is_algebraic

    def has_no_source(self, point: Point) -> bool:
        return point.step.action == "recv" and not self._sources(point)

    def has_labelled_send(self, point: Point) -> bool:
        return point in self._labelled and not point.step.is_exempt

    def search(self, roles: Sequence[Role], spare: int, work: Work, *, alone: bool) -> Run | None:
        """A finished run with these roles, and at most `spare` strands that repeat a role.

        If `alone`, the first role's strands talk only to each other.
        """
        self._spare, self._work, self._alone, self.wants_more = spare, work, alone, False
        runs = [Run()]
        for role in roles:
            runs = [longer for run in runs for longer in self._joined(run, role, 2)]
        return next((done for run in runs for done in self._finished(run)), None)

    def _finished(self, run: Run) -> Iterator[Run]:
        for index, strand in enumerate(run.strands):
            if not strand.done and not strand.role.helper:
                for longer in self._advanced(run, index, len(strand.role.steps), frozenset()):
                    yield from self._finished(longer)
                return
        if not (odd := _different_keys(run)):
            yield run
            return
        one, other = sorted(odd, key=self._roles.index)
        who = f"two strands of {one.name}" if one is other else f"{one.name} and {other.name}"
        point = Point(other, len(other.steps) - 1)
        if point not in self.failures or not self.failures[point].keys_differ:
            self.failures[point] = Failure(point, f"{who} compute different keys", run, True)

    def _advanced(self, run: Run, index: int, height: int, busy: frozenset[int]) -> Iterator[Run]:
        """Runs one strand to this height. The `busy` strands are waiting for it."""
        if len(run.strands[index].taken) >= height:
            yield run
            return
        if index in busy:
            return
        run = run.with_strand(index, strand := run.strands[index].copy())
        while len(strand.taken) < height:
            self._work.spend()
            point = Point(strand.role, len(strand.taken))
            if point.step.action == "recv":
                for longer in self._received(run, index, point, busy | {index}):
                    self.passed.add(point)
                    yield from self._advanced(longer, index, height, busy)
                self._fail(run, point, nothing_fits(point))
                return
            try:
                strand.take()
            except Stops as stop:
                self._fail(run, point, f"{strand.role.name} stops: {stop}")
                return
            self.passed.add(point)
        yield run

    def _received(self, run: Run, index: int, point: Point, busy: frozenset[int]) -> Iterator[Run]:
        for source in self._sources(point):
            message = Message(*source, *point)
            for joined, sender in self._senders(run, index, message):
                delivery = Delivery(sender, index, message)
                if not self._is_meant(joined, delivery):
                    continue
                for ready in self._advanced(joined, sender, source.at + 1, busy):
                    term = ready.strands[sender].taken[source.at]
                    # Asked again, since the sender may have heard from the receiver meanwhile.
                    if self._is_meant(ready, delivery) and (took := self._take(ready, index, term)):
                        self.delivered[message] = None
                        yield replace(took, deliveries=(*took.deliveries, delivery))
        if self.supply.get(point) == "environment":
            steps = [
                (Point(strand.role, k), term)
                for strand in run.strands
                for k, term in enumerate(strand.taken)
                if term
            ]
            sent = [term for p, term in steps if p.step.action == "send"]
            held = [term for p, term in steps if p in run.inputs or is_answer(p, run.inputs)]
            for term in made_up(run.strands[index], sent, held):
                if took := self._take(run, index, term):
                    yield replace(took, inputs=(*took.inputs, point))

    def _take(self, run: Run, index: int, message: Term | None) -> Run | None:
        self._work.spend()
        strand = run.strands[index].copy()
        try:
            strand.take(message)
        except Stops:
            return None
        return run.with_strand(index, strand)

    def _sources(self, point: Point) -> list[Point]:
        if self.has_labelled_send(point):
            return [Point(*self._labelled[point][:2])]
        fitting = self._fitting(point)
        if self._alone:
            return [source for source in fitting if source.role is point.role]
        if point in self.supply:
            return fitting
        return [s for s in fitting if s.role is not point.role and not s.role.helper]

    def _sends_that_could_fit(self, point: Point) -> list[Point]:
        """First those that are written in the same words, or are next in order."""
        turn = point.role.messages("recv").index(point.at)
        ranked = [
            (Point(role, k), (role.steps[k].expr != point.step.expr, abs(i - turn)))
            for role in self._roles
            for i, k in enumerate(role.messages("send"))
        ]
        self._work.spend(len(ranked) // 10)
        sends = (send for send, _ in sorted(ranked, key=lambda each: each[1]))
        return [send for send in sends if could_fit(self.shape(send), self.shape(point))]

    def _senders(self, run: Run, receiver: int, message: Message) -> Iterator[tuple[Run, int]]:
        if message.sender is message.receiver and _is_private(Point(*message[2:])):
            yield run, receiver
        own = [each for each in run.deliveries if each.receiver == receiver]
        used = {each.sender for each in own if each.message[:2] == message[:2]}
        partners = {each.sender for each in own}
        partners |= {each.receiver for each in run.deliveries if each.sender == receiver}
        free = [
            index
            for index, strand in enumerate(run.strands)
            if strand.role is message.sender and index != receiver and index not in used
        ]
        # A strand keeps to its partner in a role, unless it needs the same `send` again. Peers in
        # one role may have many partners.
        kept = [i for i in free if i in partners and message.sender is not message.receiver]
        yield from ((run, index) for index in kept or free)
        for joined in () if kept else self._joined(run, message.sender):
            yield joined, len(run.strands)

    def _joined(self, run: Run, role: Role, newcomers: int = 1) -> Iterator[Run]:
        """The run with a new strand, under each choice of names.

        There is about one principal a strand, so that a wrong name cannot pass for a third party's.
        """
        if len(run.strands) - len(run.roles) + (role in run.roles) > self._spare:
            self.wants_more = True
            return
        label = f"{role.name}#{len(run.strands)}"
        most = max(len(run.strands) + newcomers, *(len(r.parameters) for r in self._roles))
        for names in _namings(run, role, most):
            self._work.spend()
            strand = RunningStrand(NORMAL_FORMS, self._protocol, role, label, names)
            yield replace(run, strands=(*run.strands, strand))

    def _is_meant(self, run: Run, delivery: Delivery) -> bool:
        """A run with the wrong partners could hide a slip, such as `shared(B, A)` for `(A, B)`."""
        s, t = run.strands[delivery.sender], run.strands[delivery.receiver]
        if s is t:
            return True
        if s.names[0] is t.names[0] and s.names[1:] and t.names[1:]:
            answers = any((d.receiver, d.sender) == delivery[:2] for d in run.deliveries)
            peers = _calls(s.role, t.role) and _calls(t.role, s.role)
            return not (peers or answers or (s.role.has_key and t.role.has_key))
        is_ambiguous = sum(r.parameters[0] == s.role.parameters[0] for r in self._roles) > 1
        return is_ambiguous or not _calls(t.role, s.role) or s.names[0] in t.names

    def _fail(self, run: Run, point: Point, detail: str) -> None:
        earlier = self.failures.get(point)
        if not earlier or (not earlier.keys_differ and progress(run) > progress(earlier.run)):
            self.failures[point] = Failure(point, detail, run)


def progress(run: Run) -> int:
    return sum(max(len(s.taken) for s in run.strands if s.role is role) for role in run.roles)


def is_answer(point: Point, inputs: Sequence[Point]) -> bool:
    """Whether it is a `send` that follows an input from the environment."""
    follows = any(each.role is point.role and each.at < point.at for each in inputs)
    return follows and point.step.action == "send"


def nothing_fits(point: Point) -> str:
    written = point.step.written
    if point.at and point.role.steps[point.at - 1].origin is written:  # Scyther's `match`
        return f"{point.role.name} stops: `{written.text}` fails"
    return f"no message fits `{written.text}` in {point.role.name}"


def _calls(role: Role, other: Role) -> bool:
    """Whether the role has a parameter that is named after the other's principal."""
    return other.parameters[0] in role.parameters[1:]


def _is_private(point: Point) -> bool:
    """Whether a `recv` opens what a strand may have stored for itself, under a key of its own."""
    role, pattern = point.role, point.role.definition(point.step.expr)
    if not pattern.calls("senc", "enc", "aenc") or not pattern.args:
        return False
    others = (*role.parameters[1:], *role.variables)
    return not any(node.label in others for node in role.nodes(pattern.args[0]))


def _namings(run: Run, role: Role, most: int) -> list[tuple[Term, ...]]:
    """A strand's names differ from each other. Those that its parameters suggest come first."""
    known = list(dict.fromkeys(name for strand in run.strands for name in strand.names))
    own = [make(Kind.NAME, parameter) for parameter in role.parameters]
    new = [
        make(Kind.NAME, f"#{len(run.strands)}.{i}") if name in known else name
        for i, name in enumerate(own)
    ]
    room = most - len(known)
    namings: list[tuple[Term, ...]] = [()]
    for wanted, newcomer in zip(own, new, strict=True):
        options = dict.fromkeys([wanted, *known, newcomer])
        namings = [
            (*names, name)
            for names in namings[:_MOST_NAMINGS]
            for name in options
            if name not in names and (name in known or len(set(names) - set(known)) < room)
        ]
    return sorted(namings, key=lambda names: sum(map(is_not, names, own)))


def _different_keys(run: Run) -> tuple[Role, Role] | None:
    """Strands of one role that talk share a key, and so do the roles; four may form two pairs."""
    for delivery in run.deliveries:
        s, t = run.strands[delivery.sender], run.strands[delivery.receiver]
        if s.role is t.role and s.role.has_key and s.taken[-1] is not t.taken[-1]:
            return s.role, t.role
    keys = {
        role: {strand.taken[-1] for strand in run.strands if strand.role is role}
        for role in run.roles
        if role.has_key and not role.helper
    }
    for role, own in keys.items():
        apart = [other for other in keys if not own & keys[other]]
        if apart and (len(keys) < 4 or len(apart) == len(keys) - 1):
            return role, apart[0]
    return None
