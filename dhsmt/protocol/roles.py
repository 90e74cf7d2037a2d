"""Checks a role: its declarations and its sorts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from dhsmt.algebra.sorts import Sort, generated_by, sort_named, sorts
from dhsmt.frontends.syntax.cursor import MAX_DEPTH
from dhsmt.frontends.syntax.source import InputError, suggestion
from dhsmt.frontends.syntax.tree import Block, Expr
from dhsmt.protocol.computability import Computability
from dhsmt.protocol.frame import symbolic_frame
from dhsmt.protocol.lawful import sort_hint
from dhsmt.protocol.model import Action, Role, Step
from dhsmt.protocol.signature import Signature

_RESERVED = {
    "key": "the session key",
    "fresh": "a strand's fresh values",
    "self": "a role's first parameter",
    "peer": "a role's second parameter",
}


def check_role(block: Block, signature: Signature, checked: bool) -> Role:
    """Unless `checked`, the role may use any key and look inside anything."""
    role = _declare(block, signature)
    _check_abbreviations(role)
    frame = symbolic_frame(signature, role, role.name)
    for definition in role.lets.values():
        frame.value(definition)
    runner = Computability(frame, checked)
    for index, step in enumerate(role.steps):
        runner.take(index, step)
    in_clear = frozenset(runner.in_clear)
    return replace(role, bound_at=runner.bound_at, in_clear=in_clear, pries=runner.pries)


def check_labels(roles: Iterable[Role]) -> None:
    """A label pairs one `send` with one `recv`."""
    seen = set()
    for step in (step for role in roles for step in role.steps if step.action != "mark"):
        if step.label and (step.action, step.label) in seen:
            raise InputError(f"another `{step.action}` has the label `{step.label}`", step.place)
        seen.add((step.action, step.label))


def allowed_sorts() -> dict[str, list[Sort]]:
    """For each keyword that declares a role's values. A type of text will do as well."""
    return {"fresh": [Sort.EXP, Sort.TEXT], "var": sorts()}


def one_of(word: Expr, choices: tuple[str, ...], what: str, hint: str = "") -> str:
    if word.label not in choices:
        *others, last = (f"`{choice}`" for choice in choices)
        listed = f"{', '.join(others)} or {last}" if others else last
        hint = hint or sort_hint(word.label) or suggestion(word.label, choices)
        raise word.error(f"{what} is {listed}, not `{word.label}`{hint}")
    return word.label


def _declare(block: Block, signature: Signature) -> Role:
    declared: set[str] = set()

    def declare(name: Expr, alias: str = "") -> str:
        if generated_by(name.label):
            raise name.error(f"`{name.label}` is reserved for the generator")
        if name.label in _RESERVED and name.label != alias:
            raise name.error(f"`{name.label}` is reserved for {_RESERVED[name.label]}")
        if name.label in declared:
            raise name.error(f"`{name.label}` is declared twice in {block.name.label}")
        if name.label in signature.constants:
            raise name.error(f"`{name.label}` is already a constant")
        declared.add(name.label)
        return name.label

    aliases = iter(("self", "peer"))
    parameters = tuple(declare(name, next(aliases, "")) for name in block.parameters)
    allowed = allowed_sorts()
    sorted_names: dict[str, dict[str, Sort]] = {"fresh": {}, "var": {}}
    types: dict[str, str] = {}
    lets: dict[str, Expr] = {}
    steps: list[Step] = []
    for statement in block.body:
        keyword = statement.keyword.label
        if keyword == "let":
            lets[declare(statement.declarations[0].name)] = statement.terms[0]
        elif keyword in allowed:
            for each in statement.declarations:
                assert each.type
                choices = (*(sort.value for sort in allowed[keyword]), *signature.types)
                hint = "; a random element is `g^x` for a fresh x" * (each.type.label == "group")
                sort = one_of(each.type, choices, f"the sort of a `{keyword}`", hint)
                if sort in signature.types:
                    types[each.name.label], sort = sort, "text"
                sorted_names[keyword][declare(each.name)] = sort_named(sort)
        elif steps and steps[-1].action == "key":
            raise statement.keyword.error("`key` must be the last step of its role")
        else:
            label, place = "", None
            if statement.label:
                label, place = statement.label.label, statement.label.place
                to_itself = keyword == "recv" and any(
                    (s.action, s.label) == ("send", label) for s in steps
                )
                if not to_itself:
                    declare(statement.label)
            (expr,) = statement.terms or [Expr("tag", label, place=place)]
            steps.append(Step(cast(Action, keyword), expr, label, place, statement.origin))
    if not steps:
        raise block.name.error(f"{block.name.label} does nothing: it needs a `send` or a `recv`")
    fresh, variables = sorted_names["fresh"], sorted_names["var"]
    role = Role(block.name.label, parameters, fresh, variables, lets, tuple(steps), types)
    return replace(role, helper=block.helper, place=block.name.place)


def _check_abbreviations(role: Role) -> None:
    """No `let` is circular, and no term is too deep once they are all unfolded."""
    depths: dict[str, int] = {}
    unfolding: list[str] = []

    def depth(expr: Expr, above: int) -> int:
        below = 0
        if above > MAX_DEPTH:
            pass
        elif expr.op == "name" and expr.label in role.lets:
            if expr.label in unfolding:
                raise expr.error(f"`{expr.label}` is defined in terms of itself")
            if expr.label not in depths:
                unfolding.append(expr.label)
                depths[expr.label] = depth(role.lets[expr.label], above + 1)
                unfolding.pop()
            below = depths[expr.label]
        else:
            for arg in expr.args:
                below = max(below, depth(arg, above + 1))
        if above + below > MAX_DEPTH:
            raise expr.error(f"with its `let`s unfolded, this nests more than {MAX_DEPTH} deep")
        return below + 1

    for expr in (*role.lets.values(), *(step.expr for step in role.steps)):
        depth(expr, 0)
