"""Translates one Scyther role: its declarations, its events, and a mark for each claim."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import Literal, NamedTuple

from dhsmt.spdl.globals import Globals
from dhsmt.spdl.names import AGENT, Scope, Speller, Symbol
from dhsmt.spdl.parser import Item
from dhsmt.syntax.source import suggestion
from dhsmt.syntax.tree import Block, Declaration, Expr, Statement, binary, call, name

# The least and the most arguments of each claim; None for no limit.
_CLAIMS = {
    "Secret": (1, 1),
    "SKR": (1, 1),
    "Alive": (0, 1),
    "Weakagree": (0, 1),
    "Niagree": (0, 0),
    "Nisynch": (0, 0),
    "Reachable": (0, 0),
    "Commit": (2, None),
    "Running": (2, None),
    "Empty": (0, None),
}


class Claim(NamedTuple):
    title: Expr  # PROTOCOL,ROLE,LABEL
    kind: str
    mark: str
    args: tuple[Expr, ...]


class Labels:
    """The labels of one protocol."""

    def __init__(self, protocol: str, prefix: str, words: set[str], speller: Speller) -> None:
        self.speller = speller  # for the messages; it avoids every word of the file
        self.protocol = protocol
        self.prefix = prefix  # keeps apart the names of several protocols in a file
        self.messages: dict[str, Expr] = {}
        self._words = words  # all those in the file
        self._claims: set[tuple[str, str]] = set()

    def of_claim(self, role: str, label: str) -> str:
        """As in Scyther, a label that is taken gives way to the role's first unused number."""
        if (role, label) in self._claims:
            label = next(new for n in count(1) if (new := f"{role}{n}") not in self._words)
        self._claims.add((role, label))
        self._words.add(label)
        return label


class RoleTranslation:
    def __init__(
        self, item: Item, protocol: Item, scope: Scope, shared: Globals, labels: Labels, title: str
    ) -> None:
        assert item.label
        self.name = item.label.label
        self.claims: list[Claim] = []
        self._globals = shared
        self._labels = labels
        self._scope = Scope(scope)
        self._speller = Speller(shared.speller.taken | {s.spelling for s in scope.symbols.values()})
        self._body: list[Statement] = []
        self._bound: set[str] = set()
        self._variables: set[str] = set()
        self._count = 0  # of the events that Scyther numbers as claims
        for each in item.body:
            self._translate(each)
        agents = sorted(protocol.terms, key=lambda agent: agent.label != self.name)
        self.block = Block(
            "role",
            replace(item.label, label=title),
            tuple(shared.term(agent, scope) for agent in agents),
            tuple(self._body),
            helper=labels.protocol.startswith("@"),
        )
        self.is_empty = all(each.declarations for each in self._body)

    def _translate(self, item: Item) -> None:
        keyword = item.keyword.label
        if keyword in ("fresh", "const", "var"):
            self._declare(item)
        elif keyword in ("send", "recv", "read"):
            self._communicate(item, "send" if keyword == "send" else "recv")
        elif keyword in ("match", "not"):
            self._match(item)
        elif keyword == "claim":
            self._claim(item)
        else:
            raise item.keyword.error(f"`{keyword}` inside a role is not supported")

    def _declare(self, item: Item) -> None:
        kind: Literal["var", "fresh"] = "var" if item.keyword.label == "var" else "fresh"
        type_ = self._globals.type_of(item)
        if (kind, type_) == ("fresh", AGENT):
            raise item.keyword.error("a fresh value of type `Agent` is not supported")
        sort, declarations = self._globals.sort(type_, variable=kind == "var"), []
        for each in item.terms:
            if self._scope.is_new(each, kind, type_):
                spelling = self._speller.spell(each.label)
                self._scope.add(each.label, Symbol(kind, spelling, type_))
                declarations.append(Declaration(replace(each, label=spelling), sort))
        if kind == "var":
            self._variables.update(each.name.label for each in declarations)
        if declarations:
            self._body.append(Statement(replace(item.keyword, label=kind), tuple(declarations)))

    def _communicate(self, item: Item, action: str) -> None:
        assert item.label
        if len(item.terms) < 3:
            raise item.keyword.error(f"a `{action}` needs a sender, a recipient and a message")
        own, other = item.terms[:2] if action == "send" else item.terms[1::-1]
        if own != name(self.name):
            raise own.error(f"this `{action}` is in role {self.name}, which must stand here")
        other, *parts = (self._term(each) for each in (other, *item.terms[2:]))
        # The adversary picks a sender's name, just as if it were part of the message.
        if self._unbound(other) - (self._unbound(*parts) if action == "recv" else set()):
            parts.insert(0, other)
        message = (
            parts[0] if len(parts) == 1 else Expr("tuple", args=tuple(parts), place=parts[0].place)
        )
        self._step(item, action, message, self._message_label(item.label))

    def _message_label(self, label: Expr) -> Expr:
        """A `!` label needs its quotes. Any other is a name, so no variable may have it."""
        if label.label not in self._labels.messages:
            wanted = self._labels.prefix + label.label.lstrip("!")
            spelling = self._labels.speller.spell(wanted if self._labels.prefix else f"m{wanted}")
            loose = label.label.startswith("!")
            self._labels.messages[label.label] = (
                Expr("tag", f"!{spelling}") if loose else name(spelling)
            )
        return replace(self._labels.messages[label.label], place=label.place)

    def _match(self, item: Item) -> None:
        if len(item.terms) != 2:
            raise item.keyword.error("`match` takes a pattern and a term")
        pattern, term = map(self._term, item.terms)
        if item.keyword.label == "not":
            self._count += 1
        if item.keyword.label == "not" or not self._unbound(pattern):
            sides = [pattern, term]
            if self._sorts_differ(item.terms):  # as pairs they can be compared all the same
                sides = [
                    Expr("tuple", args=(side, Expr("tag")), place=side.place) for side in sides
                ]
            test = binary("!=" if item.keyword.label == "not" else "=", *sides)
            self._step(item, "check", replace(test, place=item.keyword.place))
            return
        # The role sends the term to itself, under a key that nobody else ever has.
        key = name(self._speller.spell("private"))
        self._body.append(Statement(name("fresh"), (Declaration(key, name("text")),)))
        label = replace(item.keyword, label=self._labels.speller.spell("match"))
        for action, side in (("send", term), ("recv", pattern)):
            self._step(item, action, replace(call("senc", key, side), place=side.place), label)

    def _sorts_differ(self, terms: tuple[Expr, ...]) -> bool:
        symbols = [self._scope.find(each) if each.op == "name" else None for each in terms]
        if any(symbol and symbol.is_open for symbol in symbols):
            return False
        return len({symbol.type == AGENT if symbol else None for symbol in symbols}) > 1

    def _claim(self, item: Item) -> None:
        if len(item.terms) < 2 or item.terms[0] != name(self.name):
            raise item.keyword.error(f"a claim here is written `claim({self.name}, KIND, ...)`")
        kind, *args = item.terms[1:]
        if kind.op != "name" or kind.label not in _CLAIMS:
            hint = suggestion(kind.label, _CLAIMS)
            raise kind.error(f"the claim `{kind.label}` is not supported{hint}")
        least, most = _CLAIMS[kind.label]
        if not least <= len(args) <= (len(args) if most is None else most):
            raise kind.error(f"a `{kind.label}` claim cannot have {len(args)} further terms")
        self._count += 1
        label = item.label.label if item.label else f"{self.name}{self._count}"
        label = self._labels.of_claim(self.name, label)
        terms = tuple(map(self._term, args))
        for role in args[:1] if kind.label in ("Commit", "Running", "Alive", "Weakagree") else ():
            if role.op != "name" or self._scope.find(role).kind != "agent":
                raise role.error(f"a `{kind.label}` claim needs the name of a role here")
        if kind.label == "Empty":  # Scyther's way of saying "ignore this"
            return
        for node in (node for term in terms for node in term.walk() if self._unbound(node)):
            if node.op == "name":
                raise node.error(f"`{node.label}` has not been received when this claim is made")
        mark = replace(item.keyword, label=self._speller.spell(label, prefix="claim"))
        self._body.append(Statement(replace(item.keyword, label="mark"), label=mark))
        title = replace(mark, op="tag", label=f"{self._labels.protocol},{self.name},{label}")
        self.claims.append(Claim(title, kind.label, mark.label, terms))

    def _step(self, item: Item, action: str, term: Expr, label: Expr | None = None) -> None:
        if label:
            self._speller.taken.add(label.label)
        if action == "recv":
            self._bound |= self._unbound(term)
        keyword = replace(item.keyword, label=action)
        self._body.append(Statement(keyword, terms=(term,), label=label, origin=item.origin))

    def _term(self, expr: Expr) -> Expr:
        return self._globals.term(expr, self._scope)

    def _unbound(self, *terms: Expr) -> set[str]:
        names = {node.label for term in terms for node in term.walk() if node.op == "name"}
        return names & self._variables - self._bound
