"""The honest run: one strand of each role, among regular principals, with nothing forged.

A typing slip that keeps the roles from finishing, or from agreeing, can make every goal hold.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from itertools import islice, permutations, product
from typing import Literal

from dhsmt.algebra.models import NORMAL_FORMS
from dhsmt.algebra.terms import Kind, Term, make
from dhsmt.attack.strand import RunningStrand, Stops
from dhsmt.protocol.model import EVERY_ROLE, Protocol, Role
from dhsmt.syntax.source import InputError
from dhsmt.syntax.tree import Expr
from dhsmt.syntax.unparse import unparse

_MAX_DELIVERIES = 20_000

Status = Literal["ok", "stuck", "keys_differ", "unknown"]


@dataclass(frozen=True)
class HonestRun:
    status: Status
    detail: str = ""


class _GaveUp(Exception):
    pass


def honest_run(protocol: Protocol) -> HonestRun:
    runs = (_run_together(protocol, roles) for roles in _groups(protocol))
    return next((run for run in runs if run.status != "ok"), HonestRun("ok"))


def _groups(protocol: Protocol) -> list[list[Role]]:
    """The roles that are meant to talk to each other: all of them, unless labels say otherwise.

    A `!` label marks a message that does not arrive as it was sent, so its group is left out.
    """
    roles = protocol.range_of(EVERY_ROLE)
    labels = {r: {s.label for s in r.steps if s.action in ("send", "recv")} for r in roles}
    if any("" in own for own in labels.values()):
        return [list(roles)]
    groups: list[list[Role]] = []
    for role in roles:
        joined = [g for g in groups if any(labels[role] & labels[other] for other in g)]
        groups = [g for g in groups if g not in joined] + [[r for g in joined for r in g] + [role]]
    return [g for g in groups if not any(n.startswith("!") for r in g for n in labels[r])]


def _run_together(protocol: Protocol, roles: list[Role]) -> HonestRun:
    """Tries each way of naming the peers and of delivering the messages."""
    network = _Network()
    try:
        for cast in _casts(roles):
            strands = [
                RunningStrand(NORMAL_FORMS, protocol, role, role.name, names)
                for role, names in zip(roles, cast, strict=True)
            ]
            if network.finishes(strands):
                return HonestRun("ok")
    except (_GaveUp, InputError, RecursionError):
        return HonestRun("unknown", "there were too many ways to deliver the messages")
    return network.nearest


def _casts(roles: list[Role]) -> Iterator[tuple[tuple[Term, ...], ...]]:
    """Each role has its own principal. Those that agree with the parameters' names come first."""
    selves = [make(Kind.NAME, f"P{i}") for i in range(len(roles))]
    spare = max(len(role.parameters) for role in roles) - len(roles)
    everyone = selves + [make(Kind.NAME, f"Q{i}") for i in range(spare)]
    called = {role.parameters[0]: own for role, own in zip(roles, selves, strict=True)}
    choices = []
    for role, own in zip(roles, selves, strict=True):
        others = permutations([p for p in everyone if p is not own], len(role.parameters) - 1)
        wanted = [called.get(parameter) for parameter in role.parameters[1:]]
        ranked = [
            (sum(a is not b for a, b in zip(names, wanted, strict=True)), (own, *names))
            for names in islice(others, _MAX_DELIVERIES)
        ]
        choices.append([names for _, names in sorted(ranked, key=lambda each: each[0])])
    return product(*choices)


class _Network:
    def __init__(self) -> None:
        self.nearest = HonestRun("stuck")
        self._progress = -1
        self._deliveries = 0
        self._visited: set[object] = set()

    def finishes(self, strands: list[RunningStrand]) -> bool:
        """Tries the local steps, then each delivery: first those sent and awaited in like words."""
        self._count()
        for strand in strands:
            try:
                while not strand.done and strand.next_step.action != "recv":
                    strand.take()
            except Stops as stop:
                return self._fail(strands, "stuck", f"{strand.role.name} stops: {stop}")
        state = tuple((*strand.names, *strand.taken) for strand in strands)
        if state in self._visited:
            return False
        self._visited.add(state)
        waiting = [strand for strand in strands if not strand.done]
        if not waiting:
            return self._agree(strands)
        offers = [(strand, *offer) for strand in waiting for offer in _offers(strand, strands)]
        for strand, message, _ in sorted(offers, key=lambda o: o[2] != o[0].next_step.expr):
            self._count()
            clones = [_clone(each) for each in strands]
            try:
                clones[strands.index(strand)].take(message)
            except Stops:
                continue
            if self.finishes(clones):
                return True
        stuck = min(waiting, key=lambda strand: not _offers(strand, strands))
        pattern = unparse(stuck.next_step.expr)
        return self._fail(
            strands, "stuck", f"no message fits `recv {pattern}` in {stuck.role.name}"
        )

    def _agree(self, strands: list[RunningStrand]) -> bool:
        keyed = [strand for strand in strands if strand.role.has_key]
        for other in keyed[1:]:
            if other.taken[-1] is not keyed[0].taken[-1]:
                detail = f"{keyed[0].role.name} and {other.role.name} compute different keys"
                return self._fail(strands, "keys_differ", detail)
        return True

    def _fail(self, strands: list[RunningStrand], status: Status, detail: str) -> bool:
        progress = sum(len(strand.taken) for strand in strands)
        if progress > self._progress:
            self._progress, self.nearest = progress, HonestRun(status, detail)
        return False

    def _count(self) -> None:
        self._deliveries += 1
        if self._deliveries > _MAX_DELIVERIES:
            raise _GaveUp


def _offers(receiver: RunningStrand, strands: list[RunningStrand]) -> list[tuple[Term, Expr]]:
    """What the others have sent and this strand has not yet received, each as it was written."""
    received = [
        receiver.taken[k] for k in receiver.role.messages("recv") if k < len(receiver.taken)
    ]
    offers = []
    for strand in strands:
        for step, message in zip(strand.role.steps, strand.taken, strict=False):
            label = receiver.next_step.label
            meant = step.label == label if label and step.label else strand is not receiver
            if meant and step.action == "send" and message:
                if message in received and not label:
                    received.remove(message)
                else:
                    offers.append((message, step.expr))
    return offers


def _clone(strand: RunningStrand) -> RunningStrand:
    clone = copy(strand)
    clone.values, clone.taken = dict(strand.values), list(strand.taken)
    return clone
