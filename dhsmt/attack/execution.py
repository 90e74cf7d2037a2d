"""Runs an attack's events forwards from the protocol, refusing any that the rules forbid."""

from __future__ import annotations

from functools import lru_cache

from dhsmt.algebra.models import Model
from dhsmt.algebra.operators import STATIC_KEY
from dhsmt.algebra.sorts import GROUPS, Sort, generated_by
from dhsmt.algebra.terms import Kind, Term, exponent, make
from dhsmt.attack.adversary import Adversary
from dhsmt.attack.model import Attack, Certify, Compute, Event, Reveal, Take
from dhsmt.attack.strand import RunningStrand, Stops
from dhsmt.frontends.syntax.parser import parse_term
from dhsmt.frontends.syntax.source import InputError, Oversized, Source
from dhsmt.frontends.syntax.tree import Expr, call, name
from dhsmt.frontends.syntax.unparse import unparse
from dhsmt.protocol.evaluate import Scope, Undefined
from dhsmt.protocol.model import Goal, Pki, Protocol


class Invalid(Exception):
    """The attack is not an execution that violates the goal."""


@lru_cache(maxsize=1024)  # each model, and the story, reads the same ones
def parse_recipe(text: str) -> Expr:
    return parse_term(Source("recipe", text))


class Execution(Scope):
    """Also the scope of the recipes. Its clock is the index of the event."""

    def __init__(self, model: Model, protocol: Protocol, goal: Goal, attack: Attack) -> None:
        super().__init__(model, protocol.signature)
        self.protocol = protocol
        self._goal = goal
        self._names = {n: make(Kind.NAME, n) for n in (*attack.regular, *attack.rogues)}
        principals = len(attack.regular) + len(attack.rogues)
        if len(self._names) != principals or any(map(generated_by, self._names)):
            raise Invalid("two principals have the same name")
        if attack.rogues and protocol.pki is Pki.HONEST:
            raise Invalid("there are no rogues under `pki honest`")
        self.rogues = {self._names[n] for n in attack.rogues}
        self._rogue_keys: dict[Term, Term] = {}
        self.adversary = Adversary(self.rogues, protocol.signature)
        self.adversary.learn(*map(self.generator, GROUPS))
        self.adversary.learn(*(self.value(call("pub", name(n))) for n in attack.regular))
        self.strands = {label: self._strand(label, attack) for label in attack.strands}
        self.reveals: set[tuple[str, Term | RunningStrand]] = set()
        self.times: dict[tuple[str, Term | RunningStrand], int] = {
            ("certified", self._names[n]): -1 for n in attack.regular
        }
        self.step_times: dict[tuple[RunningStrand, int], int] = {}
        for self._now, event in enumerate(attack.events):
            try:
                self._happen(event)
            except Oversized:
                raise  # it says nothing against the attack
            except (InputError, Stops, Invalid) as error:
                cause = error.cause if isinstance(error, InputError) else error
                raise Invalid(f"event {self._now + 1}: {cause}") from None
        if uncertified := [n for n in attack.rogues if self._names[n] not in self._rogue_keys]:
            raise Invalid(f"the rogue {uncertified[0]} is never certified")
        if idle := [label for label, strand in self.strands.items() if not strand.taken]:
            raise Invalid(f"the strand {idle[0]} takes no step")

    def lookup(self, leaf: Expr) -> Term:
        if leaf.op == "field":
            return self._running(leaf.owner).member(leaf)
        if leaf.label not in self._names:
            raise Undefined(f"`{leaf.label}` does not exist yet", leaf.place)
        return self._names[leaf.label]

    def static_key(self, call: Expr, principal: Term) -> Term:
        if principal not in self.rogues:
            return super().static_key(call, principal)
        if (key := self._rogue_keys.get(principal)) is None:
            raise Undefined(f"the key of {principal.label} is not certified yet", call.place)
        if call.label == "pub":
            return self._public(key)
        if (
            private := key.scalar if key.kind is Kind.EXP else self.model.logarithm(key.scalar)
        ) is None:
            raise Undefined(f"nobody knows the exponent of {principal.label}'s key", call.place)
        return exponent(private)

    def _public(self, key: Term) -> Term:
        return self.power_of_g(key) if key.kind is Kind.EXP else key

    def _strand(self, label: str, attack: Attack) -> RunningStrand:
        run = attack.strands[label]
        role = self.protocol.roles.get(run.role)
        if not role or len(run.names) != len(role.parameters) or set(run.names) - set(self._names):
            raise Invalid(f"{label} is no run of a role of the protocol")
        if run.names[0] in attack.rogues:
            raise Invalid(f"{label} is run by a rogue")
        names = [self._names[n] for n in run.names]
        return RunningStrand(self.model, self.protocol, role, label, names, self.static_key)

    def _running(self, label: str) -> RunningStrand:
        if label not in self.strands:
            raise Invalid(f"there is no strand {label}")
        return self.strands[label]

    def _happen(self, event: Event) -> None:
        match event:
            case Take():
                self._take(event)
            case Compute(label, recipe):
                if label in self._names:
                    raise Invalid(f"`{label}` is defined twice")
                self._names[label] = self._follow(recipe)
            case Reveal(secret):
                self._reveal(parse_recipe(secret))
            case Certify(principal, recipe):
                self._certify(self.lookup(name(principal)), self._follow(recipe))

    def _follow(self, text: str) -> Term:
        recipe = parse_recipe(text)
        if missing := self.adversary.lacks(recipe, self):
            raise Invalid(f"the adversary does not know `{unparse(missing)}` yet")
        value = self.value(recipe)
        self.adversary.learn(value)
        return value

    def _take(self, event: Take) -> None:
        strand = self._running(event.strand)
        if strand.done or event.step != len(strand.taken) + 1:
            raise Invalid(f"step {event.step} is not the next step of {event.strand}")
        action = strand.next_step.action
        if (action == "recv") != (event.recipe is not None):
            raise Invalid("a step has a recipe exactly if it is a `recv`")
        message = strand.take(None if event.recipe is None else self._follow(event.recipe))
        if action == "send" and message:
            self.adversary.learn(message)
        self.times.setdefault(("start", strand), self._now)
        if strand.done:
            self.times["end", strand] = self._now
        self.step_times[strand, event.step - 1] = self._now

    def _reveal(self, secret: Expr) -> None:
        if secret.calls(*self.signature.secrets) and len(secret.args) == 1:
            principal = self.value(secret.args[0])
            if principal.kind is not Kind.NAME or principal in self.rogues:
                raise Invalid("only a regular principal has long-term secrets to reveal")
            if "no_reveals" in self.protocol.options:
                raise Invalid("the protocol allows no long-term secret to be revealed")
            self.reveals.add((secret.label, principal))
            self.times.setdefault(("compromise", principal), self._now)
            self.adversary.learn_key(secret.label, principal)
            if secret.label == STATIC_KEY:
                self.adversary.learn(self.value(secret))
            return
        strand = self._running(secret.owner)
        ephemeral = secret.label in strand.role.fresh and self._goal.allows_ephemerals
        if not ephemeral and not (secret.label == "key" and self._goal.allows_keys):
            raise Invalid(f"the goal does not allow `{unparse(secret)}` to be revealed")
        if not strand.taken:
            raise Invalid(f"{secret.owner} has not started, so it has nothing to reveal")
        self.adversary.learn(strand.member(secret))
        self.reveals.add((secret.label, strand))

    def _certify(self, principal: Term, key: Term) -> None:
        if principal not in self.rogues or principal in self._rogue_keys:
            raise Invalid(f"{principal.label} has a certified key already")
        if key.kind is not Kind.EXP and self.protocol.pki is Pki.POP:
            raise Invalid("the CA asks for proof of possession of the exponent")
        refused = (self.power_of_g(exponent(self.model.number(n))) for n in (0, 1))
        if key.sort not in (Sort.EXP, Sort.GROUP) or self._public(key) in refused:
            raise Invalid("the CA certifies only a group element other than g^0 and g")
        self._rogue_keys[principal] = key
        self.times["certified", principal] = self._now
        self.adversary.learn(self._public(key))
