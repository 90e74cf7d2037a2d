"""Writes a Scyther claim as a goal. It is judged at its mark, among honest agents."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations

from dhsmt.frontends.spdl.names import Speller
from dhsmt.frontends.spdl.roles import Claim, RoleTranslation
from dhsmt.frontends.syntax.tree import (
    Block,
    Declaration,
    Expr,
    Statement,
    binary,
    call,
    member,
    name,
)

_MOST_PARTIES = 20  # each goal has an assumption for each pair of them


class Goals:
    def __init__(
        self, roles: Sequence[RoleTranslation], taken: set[str], *, one_role_per_agent: bool
    ) -> None:
        """`roles` are those of the whole file, and `taken` holds the names of its constants."""
        self._s, self._t, self._u = map(Speller(taken).spell, "stu")
        self._restrictions = [self._runs_once(role) for role in roles if role.role.singular]
        parties = [role for role in roles if one_role_per_agent and not role.block.helper]
        if len(parties) > _MOST_PARTIES:
            cause = f"`--one-role-per-agent` is supported for at most {_MOST_PARTIES} roles"
            raise parties[_MOST_PARTIES].block.name.error(cause)
        self._restrictions += [
            self._for_all(
                one, other, binary("!=", member(self._t, "self"), member(self._u, "self"))
            )
            for one, other in combinations(parties, 2)
            if one.name != other.name
        ]

    def of(self, claim: Claim, role: RoleTranslation, roles: Sequence[RoleTranslation]) -> Block:
        """`roles` are those of the claim's own protocol."""
        here = call("reached", member(self._s, claim.mark))
        body = (
            Statement(name("forall"), (Declaration(name(self._s), role.block.name),)),
            Statement(name("assume"), terms=(here, call("honest", name(self._s)))),
            *(Statement(name("assume"), terms=(each,)) for each in self._restrictions),
            Statement(name("prove"), terms=(self._formula(claim, role, roles) or here,)),
        )
        return Block("goal", claim.title, (), body)

    def _runs_once(self, role: RoleTranslation) -> Expr:
        return self._for_all(role, role, binary("=", name(self._t), name(self._u)))

    def _for_all(self, one: RoleTranslation, other: RoleTranslation, formula: Expr) -> Expr:
        inner = Expr("forall", self._u, (formula,), other.block.name.label)
        return Expr("forall", self._t, (inner,), one.block.name.label)

    def _formula(
        self, claim: Claim, role: RoleTranslation, roles: Sequence[RoleTranslation]
    ) -> Expr | None:
        s, here = name(self._s), member(self._s, claim.mark)
        args = [_of(self._s, role, arg) for arg in claim.args]
        match claim.kind:
            case "Secret" | "SKR":
                return call("secret", *args)
            case "Alive":
                return call("alive", *(args or [s]))
            case "Weakagree":
                return call("weakly_agrees", s, *args)
            case "Niagree" | "Nisynch":
                return call("agrees" if claim.kind == "Niagree" else "synchronised", here)
            case "Commit":
                signals = list(self._signals(claim, role, roles))
                never = Expr("not", args=(call("reached", here),))
                return reduce(partial(binary, "or"), signals) if signals else never
        return None  # a `Reachable` claim is met unless it is vacuous

    def _signals(
        self, commit: Claim, role: RoleTranslation, roles: Sequence[RoleTranslation]
    ) -> Iterator[Expr]:
        """For each `Running` of the role committed to: that some run has made it, and agrees."""
        s, t = self._s, self._t
        for other in roles:
            for running in other.claims if other.block.parameters[0] == commit.args[0] else ():
                ours, theirs = _parts(commit.args[1:]), _parts(running.args[1:])
                if running.kind == "Running" and len(ours) == len(theirs):
                    pairs = [
                        (member(t, "self"), _of(s, role, commit.args[0])),
                        (_of(t, other, running.args[0]), member(s, "self")),
                        (_data(t, other, theirs), _data(s, role, ours)),
                    ]
                    conditions = [call("reached", member(t, running.mark))]
                    conditions += [binary("=", *pair) for pair in pairs]
                    agrees = reduce(partial(binary, "and"), conditions)
                    yield Expr("exists", t, (agrees,), other.block.name.label)


def _parts(terms: Sequence[Expr]) -> list[Expr]:
    """Scyther compares the data as a flat list."""
    return [part for t in terms for part in (_parts(t.args) if t.op == "tuple" else [t])]


def _data(strand: str, role: RoleTranslation, parts: list[Expr]) -> Expr:
    """Always a tuple, so that the two sides have one sort."""
    return Expr("tuple", args=tuple(_of(strand, role, part) for part in (*parts, Expr("tag", ""))))


def _of(strand: str, role: RoleTranslation, term: Expr) -> Expr:
    block = role.block
    own = {each.name.label for statement in block.body for each in statement.declarations}
    own.update(parameter.label for parameter in block.parameters)

    def qualified(node: Expr) -> Expr | None:
        is_own = node.op == "name" and node.label in own
        return replace(node, op="field", owner=strand) if is_own else None

    return term.rewrite(qualified)
