"""Checks a whole file, and adds the standard goals that apply to it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from dhsmt.frontends.languages import is_foreign, translate
from dhsmt.frontends.syntax.cursor import MAX_DEPTH
from dhsmt.frontends.syntax.parser import parse_file
from dhsmt.frontends.syntax.source import InputError, Place, Source, suggestion
from dhsmt.frontends.syntax.tree import Block, Expr, File, Statement
from dhsmt.frontends.syntax.unparse import unparse_file
from dhsmt.protocol.declarations import check_options, check_signature, only, statements
from dhsmt.protocol.goals import check_goal
from dhsmt.protocol.model import EVERY_ROLE, Goal, Pki, Protocol
from dhsmt.protocol.roles import check_labels, check_role, one_of
from dhsmt.protocol.warning import ModelWarning

EXPECTATIONS = ("holds", "proved", "attack", "vacuous")


def load(source: Source, *, skips_unpaired: bool = False) -> Protocol:
    return check_file(parse_file(source), skips_unpaired=skips_unpaired)


def load_foreign(source: Source, path: Path) -> Protocol:
    """Its `source` is the model in our language, which needs no other file."""
    file, remarks, aliases = translate(source, path)
    try:
        protocol = check_file(file)
    except InputError:
        # Another tool may not ask whether a role can compute what it uses.
        option = Statement(Expr("name", "option"), terms=(Expr("name", "unchecked_roles"),))
        file = replace(file, statements=(*file.statements[:2], option, *file.statements[2:]))
        protocol = check_file(file)
    warnings = tuple(ModelWarning(each.kind, each.cause, each.at.place) for each in remarks)
    converted = Source(source.name, unparse_file(file))
    return replace(protocol, source=converted, aliases=aliases, warnings=warnings)


def load_path(path: Path, name: str | None = None) -> Protocol:
    return load_source(Source.read(path, name), path)


def load_source(source: Source, path: Path) -> Protocol:
    """In the language that the path's ending says."""
    return load_foreign(source, path) if is_foreign(path) else load(source)


def check_file(file: File, *, skips_unpaired: bool = False) -> Protocol:
    title = only(file, "protocol")
    if title is None:
        raise InputError("the file needs a line `protocol NAME`", Place(file.source, 0))
    rule = only(file, "pki")
    pki = Pki(one_of(rule, ("pop", "open", "honest"), "the PKI rule")) if rule else Pki.POP
    signature, options = check_signature(file), check_options(file)
    if "nested_tuples" in options:
        file = file.rewrite(lambda expr: _nested(expr, signature.hashes))
    blocks = _blocks(file, "role")
    if all(block.helper for block in blocks.values()):
        raise title.error("the protocol has no role")
    checked = "unchecked_roles" not in options
    roles = {name: check_role(block, signature, checked) for name, block in blocks.items()}
    check_labels(roles.values())
    protocol = Protocol(title.label, file.source, pki, signature, options, roles, skips_unpaired)
    goals = _blocks(file, "goal")
    own = {name: check_goal(block, protocol) for name, block in goals.items()}
    places = {name: block.name.place for name, block in goals.items() if block.name.place}
    protocol = replace(protocol, goals=_standard_goals(protocol, blocks) | own, places=places)
    protocol = requesting(protocol, (each.terms[0].label for each in statements(file, "expect")))
    return replace(protocol, expectations=_expectations(file, protocol))


def requesting(protocol: Protocol, names: Iterable[str]) -> Protocol:
    """The protocol with those of the named goals that exist only on request."""
    names = list(names)
    for name in names:
        if name not in protocol.goals and name in protocol.aliases:
            protocol = _with_alias(protocol, name)
    goals = dict(protocol.goals)
    for name in names:
        if name not in goals and name in (blocks := _shipped_goals("on_request")):
            try:
                goals[name] = check_goal(_for_every_role(blocks[name]), protocol)
            except InputError as error:
                raise InputError(f"in the goal `{name}`, {error.cause}", error.place) from None
    return replace(protocol, goals=goals)


def _with_alias(protocol: Protocol, alias: str) -> Protocol:
    """The goal again, under the name that was asked for. In the source too, so that it replays."""
    name, file = protocol.aliases[alias], parse_file(protocol.source)
    copy = replace(_blocks(file, "goal")[name], name=Expr("tag", alias))
    text = unparse_file(replace(file, blocks=(*file.blocks, copy)))
    return replace(
        protocol,
        source=Source(protocol.source.name, text),
        goals={**protocol.goals, alias: replace(protocol.goals[name], name=alias)},
        places={**protocol.places, alias: protocol.places[name]},
    )


def _for_every_role(block: Block) -> Block:
    """In a goal of ours, `any` means every role, even if the file has a role of that name."""
    binders, *rest = block.body
    every = tuple(each._replace(type=Expr("name", EVERY_ROLE)) for each in binders.declarations)
    return replace(block, body=(replace(binders, declarations=every), *rest))


def no_such_goal(name: str, protocol: Protocol) -> str:
    """The cause for an error about a goal that the protocol lacks."""
    if name in _shipped_goals("standard"):
        return f"the standard goal `{name}` applies only when exactly two roles have a `key`"
    known = [*protocol.goals, *_shipped_goals("on_request")]
    return f"there is no goal `{name}`{suggestion(name, known)}"


def _nested(expr: Expr, hashes: Iterable[str], above: int = 0) -> Expr:
    """With `option nested_tuples`, (a, b, c) is (a, (b, c)), and H(a, b) is H((a, b))."""
    most = 2 if expr.op == "tuple" else 1 if expr.calls(*hashes) else len(expr.args)
    if above + len(expr.args) - most > MAX_DEPTH:
        raise expr.error(f"as pairs, this nests more than {MAX_DEPTH} deep")
    args = [_nested(a, hashes, above + 1 + max(0, i + 1 - most)) for i, a in enumerate(expr.args)]
    while len(args) > most:
        args[-2:] = [Expr("tuple", args=tuple(args[-2:]), place=args[-2].place)]
    return replace(expr, args=tuple(args))


def _blocks(file: File, keyword: str) -> dict[str, Block]:
    blocks: dict[str, Block] = {}
    for block in file.blocks:
        if block.keyword == keyword and blocks.setdefault(block.name.label, block) is not block:
            raise block.name.error(f"the {keyword} `{block.name.label}` is defined twice")
    return blocks


@cache
def _shipped_goals(stem: str) -> dict[str, Block]:
    path = Path(__file__).with_name(f"{stem}.dh")
    return _blocks(parse_file(Source.read(path)), "goal")


def _standard_goals(protocol: Protocol, blocks: dict[str, Block]) -> dict[str, Goal]:
    keyed = protocol.range_of("")
    if len(keyed) != 2:
        return {}
    for role in keyed:
        if len(role.parameters) < 2:
            raise blocks[role.name].name.error(
                f"{role.name} has a key, so it needs a second parameter for its peer"
            )
    aliased = replace(protocol, roles={"First": keyed[0], "Second": keyed[1]})
    return {name: check_goal(block, aliased) for name, block in _shipped_goals("standard").items()}


def _expectations(file: File, protocol: Protocol) -> dict[str, str]:
    expectations: dict[str, str] = {}
    for statement in statements(file, "expect"):
        goal, *verdict = statement.terms
        if goal.label not in protocol.goals:
            raise goal.error(no_such_goal(goal.label, protocol))
        if goal.label in expectations:
            raise goal.error(f"`{goal.label}` already has an `expect` line")
        expected = one_of(verdict[0], EXPECTATIONS, "an expected verdict") if verdict else "holds"
        expectations[goal.label] = expected
    return expectations
