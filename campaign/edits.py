"""Edits to a checked protocol: arbitrary mutations, and weakenings that keep every attack."""

from dataclasses import replace

from campaign import keys, loading
from dhsmt.algebra.sorts import Sort
from dhsmt.frontends.syntax.parser import parse_file
from dhsmt.frontends.syntax.source import InputError
from dhsmt.frontends.syntax.tree import Expr, call, name
from dhsmt.frontends.syntax.unparse import unparse, unparse_file
from dhsmt.protocol.model import Pki, Step

# One more `send` changes which messages these atoms pair.
_PAIRING = ("matches", "agrees", "synchronised")


def written(protocol, goals=None):
    """The roles and the PKI rule as they now are. All else is copied from the source.

    If `goals` are given, the file's other goals are left out.
    """
    file = parse_file(protocol.source)

    def is_kept(goal):
        return goals is None or goal.label in goals

    statements = tuple(
        each
        for each in file.statements
        if each.keyword.label != "pki"
        and (each.keyword.label != "expect" or is_kept(each.terms[0]))
    )
    blocks = tuple(each for each in file.blocks if each.keyword == "goal" and is_kept(each.name))
    head = unparse_file(replace(file, statements=statements, blocks=()))
    roles = "".join(map(_role, protocol.roles.values()))
    tail = unparse_file(replace(file, statements=(), blocks=blocks))
    return f"{head}pki {protocol.pki.value}\n{roles}{tail[1:]}"


def _role(role):
    lines = [
        f"{keyword} {label}: {role.types.get(label, sort.value)}"
        for keyword, sorts in (("fresh", role.fresh), ("var", role.variables))
        for label, sort in sorts.items()
    ]
    lines += [f"let {label} = {unparse(expr)}" for label, expr in role.lets.items()]
    for step in role.steps:
        label = step.label if step.label.isidentifier() else f'"{step.label}"'
        line = f"{label}: " * bool(step.label) + f"{step.action} {unparse(step.expr)}"
        lines.append(f"mark {label}" if step.action == "mark" else line)
    return keys.role(role.name, role.parameters, lines, role.helper)


def mutant(rng):
    """A shipped model after one or two edits that leave it well formed."""
    models = sorted(path.stem for path in (loading.ROOT / "protocols").glob("*.dh"))
    protocol = loading.protocol(loading.shipped(rng.choice(models)))
    edits = rng.choice((1, 1, 2))
    while edits:
        edit = rng.choice((_rewrite, _rewrite, _rewrite, _rewrite, _untype, _uncheck, _leak, _pki))
        if edited := edit(rng, protocol):
            try:
                protocol = loading.protocol(written(edited))
            except InputError:
                continue
            edits -= 1
    return protocol.source.text


def weakened(rng, protocol):
    """What was done, the weaker protocol's text, and the goals whose attacks must survive."""
    for edit in (*rng.sample((_leak, _uncheck), 2), _pki)[rng.choice((0, 0, 0, 2)) :]:
        if edited := edit(rng, protocol):
            goals = [
                goal.name
                for goal in protocol.goals.values()
                if edit is not _leak or not any(node.calls(*_PAIRING) for node in goal.nodes())
            ]
            return edit.__name__.strip("_"), written(edited, goals), goals
    return None


def _with(protocol, role, **changes):
    return replace(protocol, roles={**protocol.roles, role.name: replace(role, **changes)})


def _leak(rng, protocol):
    """Never first or last, where it would move `start` or `end`. The term is always defined."""
    role = rng.choice(list(protocol.roles.values()))
    if len(role.steps) < 2:
        return None
    at = rng.randrange(1, len(role.steps))
    own = call("priv", name(role.parameters[0]))
    values = [name(v) for v in (*role.fresh, *(v for v, k in role.bound_at.items() if k < at))]
    elements = [v for v in values if role.variables.get(v.label) is Sort.GROUP]
    leaked = rng.choice([*values, own, *(Expr("^", args=(v, own)) for v in elements)])
    return _with(protocol, role, steps=(*role.steps[:at], Step("send", leaked), *role.steps[at:]))


def _uncheck(rng, protocol):
    """Never the first or last step, for the same reason."""
    places = [
        (role, at)
        for role in protocol.roles.values()
        for at in role.messages("check")
        if 0 < at < len(role.steps) - 1
    ]
    if not places:
        return None
    role, at = rng.choice(places)
    return _with(protocol, role, steps=role.steps[:at] + role.steps[at + 1 :])


def _pki(rng, protocol):
    laxer = {Pki.HONEST: (Pki.POP, Pki.OPEN), Pki.POP: (Pki.OPEN,)}.get(protocol.pki)
    return laxer and replace(protocol, pki=rng.choice(laxer))


def _untype(rng, protocol):
    role = rng.choice(list(protocol.roles.values()))
    if not role.variables:
        return None
    label = rng.choice(list(role.variables))
    types = {other: type_ for other, type_ in role.types.items() if other != label}
    return _with(protocol, role, variables={**role.variables, label: Sort.MSG}, types=types)


def _rewrite(rng, protocol):
    """Changes one term wherever it is written, so that the roles often still fit together."""
    roles = protocol.roles.values()
    terms = [t for role in roles for t in (*role.lets.values(), *(s.expr for s in role.steps))]
    nodes = [node for term in terms for node in term.walk()]
    old = rng.choice([node for node in nodes if node.args])
    args, at = list(old.args), rng.randrange(len(old.args))
    other = rng.choice([node for node in nodes if node.op == "name"])
    choices = [
        args[-1],
        replace(old, args=tuple(args[::-1])),
        replace(old, args=(*args[:at], other, *args[at + 1 :])),
    ]
    if old.op in ("tuple", "call") and len(args) > 1 + (old.op == "tuple"):
        choices += [replace(old, args=(*args[:at], *args[at + 1 :]))] * 2
    if old.op == "box":
        choices.append(Expr("number", "2"))
    new = rng.choice(choices)
    if new == old:
        return None

    def changed(expr):
        return expr.rewrite(lambda node: new if node == old else None)

    for role in roles:
        lets = {label: changed(expr) for label, expr in role.lets.items()}
        steps = tuple(replace(step, expr=changed(step.expr)) for step in role.steps)
        protocol = _with(protocol, role, lets=lets, steps=steps)
    return protocol
