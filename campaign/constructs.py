"""Which constructs of the language a file uses, out of all that the language's tables list."""

from typing import get_args

from dhsmt.algebra.operators import long_term_secrets
from dhsmt.frontends.syntax import parser
from dhsmt.frontends.syntax.tree import PRECEDENCE, Op
from dhsmt.protocol import agreement, declarations, evaluate, goals, load, roles
from dhsmt.protocol.goals import compares_strands
from dhsmt.protocol.model import Pki

_PLACES = ("send", "recv", "check", "let", "key", "goal", "ciphertext key", "hashed", "power")
_SIGNS = ("positive", "negative")
_QUANTIFIERS = ("forall", "exists")
_LOGICAL = [op for op, level in PRECEDENCE.items() if level < PRECEDENCE["+"]]
# The nodes of a term that are told apart further.
_KINDS_OF = {
    "name": ["g", "const", "secret", "parameter"],
    "field": [],
    "number": ["0", "number"],
    "*": ["exp * exp", "group * group"],
    "/": ["exp / exp", "group / group"],
    "^": ["group^exp", "g^0", "exp^n", "exp^-n"],
    "call": [
        *evaluate.built_in_names(),
        "typed tag",
        *(f"hash -> {s}" for s in ("msg", "exp", "group")),
    ],
}
_DIVISORS = ("var exp", "fresh exp", "priv", "+", "-", "box", "hash -> exp", "exp * exp")
_SHAPES = (
    "label", "label with !", "unlabelled beside labelled", "unused let", "one-step role",
    "hash named like a key pair", "goal: strands =", "goal: strands !=",
)  # fmt: skip


def every_construct() -> set[str]:
    allowed = {word: [s.value for s in each] for word, each in roles.allowed_sorts().items()}
    sorts = [f"{word} {sort}" for word, each in allowed.items() for sort in (*each, "typed")]
    operators = [k for op in get_args(Op) if op not in _LOGICAL for k in _KINDS_OF.get(op, [op])]
    atoms = [*_LOGICAL, *goals._PREDICATES, *agreement.READY_MADE, *goals._EVENTS]
    reveals = (*long_term_secrets(), "fresh", "key", "value")
    return {
        *(f"{place}: {operator}" for place in _PLACES for operator in (*operators, *sorts)),
        *(f"divisor: {operator}" for operator in _DIVISORS),
        *(f"statement: {word}" for words in parser._KEYWORDS.values() for word in words),
        *(f"option: {option}" for option in declarations._OPTIONS),
        *(f"pki: {rule.value}" for rule in Pki),
        *(f"roles: {count}" for count in (1, 2, 3)),
        *(f"outer strands: {count}" for count in (0, 1, 2, 3)),
        *(f"range: {each}" for each in ("role", "any", "keyed")),
        *(f"allow: {each}" for each in ("ephemerals", "keys")),
        *(f"{sign}: {atom}" for sign in _SIGNS for atom in atoms),
        *(f"{sign}: {q} in {r}" for sign in _SIGNS for q in _QUANTIFIERS for r in _QUANTIFIERS),
        *(f"revealed: {each}" for each in reveals),
        *(f"shipped goal: {g}" for s in ("standard", "on_request") for g in load._shipped_goals(s)),
        *_SHAPES,
    } - {"negative: secret"}


def constructs(protocol, asked):
    """Those of the roles and of the goals that are asked. Some need not be in `every_construct`."""
    file = parser.parse_file(protocol.source)
    found = {f"pki: {protocol.pki.value}", f"roles: {len(protocol.roles)}"}
    found |= {f"option: {option}" for option in protocol.options}
    statements = [*file.statements, *(each for block in file.blocks for each in block.body)]
    words = [each.keyword.label for each in statements] + [b.keyword for b in file.blocks]
    found |= {f"statement: {word}" for word in words}
    if any(block.helper for block in file.blocks):
        found.add("statement: helper")
    if protocol.signature.hashes.keys() & set(evaluate.built_in_names()):
        found.add("hash named like a key pair")
    found.update(_labels(protocol))
    for role in protocol.roles.values():
        found.update(_of_role(protocol, role))
    for name in asked:
        own = name in protocol.places
        found.update(_of_goal(protocol, protocol.goals[name]) if own else [f"shipped goal: {name}"])
    binders = (d for s in statements if s.keyword.label == "forall" for d in s.declarations)
    return found | {_range(each.type.label if each.type else "") for each in binders}


def _labels(protocol):
    steps = (step for role in protocol.roles.values() for step in role.steps)
    labels = [step.label for step in steps if step.action in ("send", "recv")]
    if any(labels):
        yield "label" if all(labels) else "unlabelled beside labelled"
    if any(label.startswith("!") for label in labels):
        yield "label with !"


def _of_role(protocol, role):
    terms = _Terms(protocol.signature, {"": role})
    if len(role.steps) == 1:
        yield "one-step role"
    if role.lets.keys() - {node.label for step in role.steps for node in role.nodes(step.expr)}:
        yield "unused let"
    for term in role.lets.values():
        yield from terms.placed(term, role, {"let"})
    for step in role.steps:
        for term in step.expr.args if step.action == "check" else [step.expr]:
            yield from terms.placed(term, role, {step.action})


def _of_goal(protocol, goal):
    yield f"outer strands: {len(goal.strands)}"
    yield from ["allow: ephemerals"] * goal.allows_ephemerals + ["allow: keys"] * goal.allows_keys
    scope = {variable: each[0] for variable, each in goal.strands.items()}
    for assumption in goal.assumptions:
        yield from _of_formula(protocol, assumption, scope, False, None)
    yield from _of_formula(protocol, goal.claim, scope, True, None)


def _range(role):
    return f"range: {({'': 'keyed', 'any': 'any'}).get(role, 'role')}"


def _of_formula(protocol, formula, scope, positive, within):
    """An assumption is negative: it stands to the left of the goal's implication."""
    sign, op = _SIGNS[not positive], formula.op
    yield f"{sign}: {formula.label if op == 'call' else op}"
    if op in _QUANTIFIERS:
        yield from (_range(formula.owner), f"{sign}: {op} in {within}")
        scope = {**scope, formula.label: protocol.range_of(formula.owner)[0]}
        yield from _of_formula(protocol, formula.args[0], scope, positive, op)
    elif op in ("not", "and", "or", "->", "<"):
        for index, arg in enumerate(formula.args):
            flips = index == 0 and op in ("not", "->")
            yield from _of_formula(protocol, arg, scope, positive != flips, within)
    elif compares_strands(formula, scope):
        yield f"goal: strands {op}"
    elif formula.calls("revealed"):
        label = formula.args[0].label
        yield f"revealed: {label if label in (*long_term_secrets(), 'fresh', 'key') else 'value'}"
    elif op != "call" or formula.calls("secret", "reached"):
        for term in formula.args:
            yield from _Terms(protocol.signature, scope).placed(term, None, {"goal"})


class _Terms:
    """`scope` gives a role for each strand variable."""

    def __init__(self, signature, scope):
        self._signature, self._scope = signature, scope

    def placed(self, term, role, places):
        """Each node, with every place that it lies within. `let`s and fields are unfolded."""
        term, role = self._unfolded(term, role)
        operator = self._operator(term, role)
        yield from (f"{place}: {operator}" for place in places)
        if operator in ("exp / exp", "exp^-n"):
            below = self._unfolded(term.args[operator == "exp / exp"], role)
            yield f"divisor: {self._operator(*below)}"
        for index, arg in enumerate(term.args):
            inner = set()
            if operator == "box" or operator.startswith("hash"):
                inner = {"hashed"}
            elif (operator, index) in (("senc", 0), ("enc", 0)):
                inner = {"ciphertext key"}
            elif (operator, index) == ("group^exp", 1):
                inner = {"power"}
            yield from self.placed(arg, role, places | inner)

    def _unfolded(self, term, role):
        if term.op == "field":
            role = self._scope[term.owner]
            term = role.member(term.label)
        return (role.definition(term) if role else term), role

    def _operator(self, term, role):
        label, signature = term.label, self._signature
        match term.op:
            case "name" if label in signature.constants:
                return "const" if signature.constants[label].public else "secret"
            case "name" if label != "g":
                for word, sorts in (("fresh", role.fresh), ("var", role.variables)):
                    if label in sorts:
                        return f"{word} {'typed' if label in role.types else sorts[label].value}"
                return "parameter"
            case "number":
                return "0" if label == "0" else "number"
            case "call" if label in signature.hashes:
                return f"hash -> {signature.hashes[label].value}"
            case "call" if label in signature.types:
                return "typed tag"
            case "*" | "/":
                sort = "group" if self._is_element(term, role) else "exp"
                return f"{sort} {term.op} {sort}"
            case "^" if self._is_element(term, role):
                return "g^0" if [arg.label for arg in term.args] == ["g", "0"] else "group^exp"
            case "^":
                return "exp^-n" if term.args[1].op == "neg" else "exp^n"
        return label if term.op in ("name", "call") else term.op

    def _is_element(self, term, role):
        term, role = self._unfolded(term, role)
        if term.op in ("*", "/", "^"):
            return self._is_element(term.args[0], role)
        elements = ("g", "pub", "var group", "hash -> group")
        return self._operator(term, role) in elements
