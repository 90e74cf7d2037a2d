"""Sets of reveals, their order, and the goal that says that a role's key survives one.

Each reveal that a set lacks is one more assumption, so a smaller set allows fewer executions.
docs/explore.md states the meanings.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from dhsmt.protocol.model import Protocol, Role

NEVER, AFTERWARDS = 0, 1

# The levels above NEVER. Each allows all that the one before it does.
_LEVELS = (
    ("own_key_after", "own_key"),
    ("peer_key_after", "peer_key"),
    ("own_ephemerals",),
    ("peer_ephemerals",),
    ("session_keys",),
    ("self_talk",),
)


class Leaks(NamedTuple):
    own_key: int = NEVER
    peer_key: int = NEVER
    own_ephemerals: int = NEVER
    peer_ephemerals: int = NEVER
    session_keys: int = NEVER
    self_talk: int = NEVER  # no reveal, but an attack that needs it should not hide the others

    @property
    def names(self) -> list[str]:
        return [names[level - 1] for names, level in zip(_LEVELS, self, strict=True) if level]

    def within(self, other: Leaks) -> bool:
        return all(mine <= theirs for mine, theirs in zip(self, other, strict=True))

    def just_below(self) -> Iterator[Leaks]:
        """From the last reveal to the first."""
        for i in reversed(range(len(self))):
            if self[i]:
                yield Leaks._make(level - (j == i) for j, level in enumerate(self))


# Each comes after all that are within it.
EVERY_SET = sorted(
    (Leaks(*levels) for levels in product(*(range(len(names) + 1) for names in _LEVELS))),
    key=lambda leaks: (len(leaks.names), [level == NEVER for level in leaks], leaks),
)


def smallest(sets: Sequence[Leaks]) -> list[Leaks]:
    return [s for s in sets if not any(t != s and t.within(s) for t in sets)]


def largest(sets: Sequence[Leaks]) -> list[Leaks]:
    return [s for s in sets if not any(t != s and s.within(t) for t in sets)]


def goal_name(role: str, leaks: Leaks) -> str:
    return "_".join([role.rstrip("'") + "_survives", *(leaks.names or ["no_reveal"])])


def goal_text(protocol: Protocol, role: Role, leaks: Leaks) -> str:
    ephemerals = leaks.own_ephemerals or leaks.peer_ephemerals
    lines = ["allow ephemerals"] * ephemerals + ["allow keys"] * leaks.session_keys
    lines.append(f"forall s: {role.name}")
    lines += [f"assume {formula}" for formula in _assumptions(protocol, role, leaks)]
    lines.append("prove secret(s.key)")
    body = "".join(f"  {line}\n" for line in lines)
    return f"goal {goal_name(role.name, leaks)} {{\n{body}}}\n"


def _assumptions(protocol: Protocol, role: Role, leaks: Leaks) -> Iterator[str]:
    peers = _peers("s", role)
    yield ", ".join(["done(s)", *(f"regular({peer})" for peer in peers)])
    if not leaks.self_talk:
        yield from (f"s.self != {peer}" for peer in peers)
    for principal, level in [("s.self", leaks.own_key), *((p, leaks.peer_key) for p in peers)]:
        if level == NEVER:
            yield f"safe({principal})"
        elif level == AFTERWARDS:
            yield f"not compromise({principal}) < end(s)"
    if leaks.own_ephemerals != leaks.peer_ephemerals:
        yield from _ephemerals_kept(protocol, peers, own=not leaks.own_ephemerals)
    if leaks.session_keys:
        yield "not revealed(s.key)"
        others = [each for each in protocol.range_of("") if each is not role]
        for other in others or [role]:
            if peers and (theirs := _peers("t", other)):
                partner = f"{_among('t.self', peers)} and {_among('s.self', theirs)}"
                yield f"forall t: {other.name} . revealed(t.key) and {partner} -> t.key != s.key"


def _ephemerals_kept(protocol: Protocol, peers: list[str], *, own: bool) -> Iterator[str]:
    """In self-talk, the principal's other strands count as the peer's."""
    if own:
        yield "not revealed(s.fresh)"
        whose = " and ".join(["t.self = s.self", *(f"t.self != {peer}" for peer in peers)])
    elif peers:
        whose = f"t != s and {_among('t.self', peers)}"
    else:
        return
    for role in protocol.roles.values():
        if role.fresh:
            yield f"forall t: {role.name} . {whose} -> not revealed(t.fresh)"


def _peers(strand: str, role: Role) -> list[str]:
    return [f"{strand}.{'peer' if i == 0 else p}" for i, p in enumerate(role.parameters[1:])]


def _among(principal: str, others: list[str]) -> str:
    cases = " or ".join(f"{principal} = {other}" for other in others)
    return f"({cases})" if others[1:] else cases
