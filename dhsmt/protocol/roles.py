"""Checks a role: its declarations, its sorts, and that it can compute what it uses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from dhsmt.algebra.terms import CIPHERTEXTS, Kind, Sort, Term
from dhsmt.protocol.evaluate import require_comparable
from dhsmt.protocol.frame import Frame, symbolic_frame
from dhsmt.protocol.lawful import family_of, sort_hint
from dhsmt.protocol.model import Action, Role, Step
from dhsmt.protocol.signature import Signature
from dhsmt.syntax.cursor import MAX_DEPTH
from dhsmt.syntax.notations import NO_ORDER
from dhsmt.syntax.source import InputError, suggestion
from dhsmt.syntax.tree import Block, Expr
from dhsmt.syntax.unparse import unparse

_SORTS = {"fresh": ("exp", "text"), "var": ("name", "text", "exp", "group", "msg")}
_RESERVED = {
    "g": "the generator",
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
    runner = _Runner(frame, checked)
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
    sorts: dict[str, dict[str, Sort]] = {"fresh": {}, "var": {}}
    types: dict[str, str] = {}
    lets: dict[str, Expr] = {}
    steps: list[Step] = []
    for statement in block.body:
        keyword = statement.keyword.label
        if keyword == "let":
            lets[declare(statement.declarations[0].name)] = statement.terms[0]
        elif keyword in sorts:
            for each in statement.declarations:
                assert each.type
                choices = (*_SORTS[keyword], *signature.types)
                hint = "; a random element is `g^x` for a fresh x" * (each.type.label == "group")
                sort = one_of(each.type, choices, f"the sort of a `{keyword}`", hint)
                if sort in signature.types:
                    types[each.name.label], sort = sort, "text"
                sorts[keyword][declare(each.name)] = Sort(sort)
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
    fresh, variables = sorts["fresh"], sorts["var"]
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


def _check_hint(expr: Expr) -> str:
    if expr.op == "call" and (family := family_of(expr.label)):
        return f"; {family.truth}"
    return f"; {NO_ORDER}" if expr.op == "<" else ""


class _Runner:
    """Goes through the steps, keeping track of what the role has."""

    def __init__(self, frame: Frame, checked: bool) -> None:
        self._checked = checked
        self.pries = False
        self._frame = frame
        self._role = frame.role
        self._self = frame.values[frame.role.parameters[0]]
        self._received: set[Term] = set()
        self._computable: set[str] = set()
        self.bound_at: dict[str, int] = {}
        self.in_clear: set[str] = set()

    def take(self, index: int, step: Step) -> None:
        if step.action == "check":
            if step.expr.op not in ("=", "!="):
                raise step.expr.error(
                    f"a `check` has the form `t = u` or `t != u`{_check_hint(step.expr)}"
                )
            require_comparable(step.expr, *map(self._frame.value, step.expr.args))
            needed = list(step.expr.args)
        else:
            self._frame.value(step.expr)
            needed = self._receive(index, step.expr) if step.action == "recv" else [step.expr]
        for expr in needed:
            if error := self._obstacle(expr):
                assert error.place and step.expr.place
                line = step.expr.place.line
                use = f" (needed by the `{step.action}` on line {line})"
                raise InputError(error.cause + use * (error.place.line != line), error.place)

    def _receive(self, index: int, pattern: Expr) -> list[Expr]:
        """Binds the variables within reach. Returns the parts that the role has to recompute."""
        rest: list[Expr] = []
        keys: list[Expr] = []
        pending = [(pattern, True)]
        while pending:
            expr, in_clear = pending.pop(0)
            expr = self._role.definition(expr)
            if expr.op == "name" and expr.label in self._role.variables:
                if self.bound_at.setdefault(expr.label, index) == index and in_clear:
                    self.in_clear.add(expr.label)
            elif expr.op == "tuple":
                pending += [(arg, in_clear) for arg in expr.args]
            elif self._is_readable(expr):
                signer = self._role.definition(expr.args[0])
                rest.append(signer if expr.calls("sign") else signer.args[0])
                self._received.add(self._frame.value(expr))
                pending.append((expr.args[1], in_clear))
            else:
                rest.append(expr)
            if not pending:
                opened = [each for each in rest if self._can_open(each)]
                rest = [each for each in rest if each not in opened]
                self._received.update(map(self._frame.value, opened))
                pending = [(each.args[1], False) for each in opened]
                keys += [each.args[0] for each in opened]
        return rest if self._checked else self._pry(index, rest + keys)

    def _pry(self, index: int, parts: list[Expr]) -> list[Expr]:
        """Binds the variables in keys and under hashes too."""
        pending = list(parts)
        while pending:
            expr = self._role.definition(pending.pop())
            if expr.op == "name" and expr.label in self._role.variables:
                self.pries |= expr.label not in self.bound_at
                self.bound_at.setdefault(expr.label, index)
            elif not self._frame.value(expr).is_algebraic:
                pending += expr.args
        return parts

    def _is_readable(self, expr: Expr) -> bool:
        """A signature, in either spelling."""
        value = self._frame.value(expr)
        signs = value.kind is Kind.ENC and value.args[0].kind is Kind.SK
        return signs or value.kind is Kind.SIGN

    def _can_open(self, expr: Expr) -> bool:
        value = self._frame.value(expr)
        if value.kind not in CIPHERTEXTS or not self._checked:
            return value.kind in CIPHERTEXTS
        key = value.args[0]
        if value.kind is Kind.AENC:
            return key is self._self
        if value.kind is Kind.ENC and key.kind is Kind.PK:
            return key.args[0] is self._self
        return not self._obstacle(expr.args[0])

    def _obstacle(self, expr: Expr) -> InputError | None:
        """Why the role cannot compute this term now, if it cannot."""
        for node in self._role.variables_in(expr):
            if node.label not in self.bound_at:
                return node.error(
                    f"{self._role.name} does not have `{node.label}` here: a `recv` binds a "
                    "variable only in a tuple, a signature, or a ciphertext that the role can open"
                )
        return self._missing_key(expr) if self._checked else None

    def _missing_key(self, expr: Expr) -> InputError | None:
        if expr.op == "name" and expr.label in self._role.lets:
            if expr.label in self._computable:
                return None
            error = self._missing_key(self._role.lets[expr.label])
            if not error:
                self._computable.add(expr.label)
            return error
        if expr.op == "call" and self._frame.value(expr) in self._received:
            return None
        if (
            expr.calls("priv", "sign", "shared", "sk")
            and expr.label not in self._frame.signature.hashes
        ):
            owners = expr.args if expr.label == "shared" else expr.args[:1]
            if self._self not in map(self._frame.value, owners):
                holders = " and ".join(dict.fromkeys(map(unparse, owners)))
                return expr.error(
                    f"{self._role.name} is run by {self._role.parameters[0]}, who cannot compute "
                    f"`{unparse(expr)}`: only {holders} can"
                )
        for arg in expr.args:
            if error := self._missing_key(arg):
                return error
        return None
