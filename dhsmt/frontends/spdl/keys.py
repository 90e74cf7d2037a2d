"""Decides where `pk`, `sk` and `k` give agents' long-term keys, and where they are constants.

To Scyther they are always constants, and `k(A,B)` is `{A,B}k`. In our language a long-term key is
an atom. A model that could tell the two readings apart is refused.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from dhsmt.frontends.spdl.model import Model
from dhsmt.frontends.spdl.names import Symbol, is_agent, is_open, symbol_of
from dhsmt.frontends.spdl.parser import APPLY, ENCRYPT
from dhsmt.frontends.syntax.tree import Expr
from dhsmt.frontends.translation import Remark


class KeyFunctions:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._as_keys = {id(each.args[0]) for each in model.encryptions}
        self._applied: set[Symbol] = set()  # those that are applied to agents
        self._in_use: set[Symbol] = set()  # `sk` and `k`, if they guard any such keys
        self.as_constants = {
            each for each in model.bare_uses(in_claims=True) if each.is_key_function
        }
        for each in model.encryptions:
            if (function := symbol_of(each.args[0])) and function.is_key_function:
                self._check_application(each, function)
        for function, use in model.bare_uses(in_claims=False).items():
            if function.is_key_function and not self._is_given_away(function):
                self._check_bare(use, function)
        for function in model.key_functions.values():
            if not self._is_given_away(function):
                self._check_variables(function)
        model.remarks += self._published()

    def long_term(self, encryption: Expr) -> str | None:
        """Our function for this term, if it is a long-term key."""
        function = symbol_of(encryption.args[0])
        if not function or not function.is_key_function or self._is_given_away(function):
            return None
        if not _names_agents(function, encryption.args[1]):
            return None
        return "shared" if function.label == "k" else function.label

    def _guard(self, function: Symbol) -> Symbol:
        """The function whose secrecy this one's keys rest on."""
        return self._model.key_functions["k" if function.label == "k" else "sk"]

    def _is_given_away(self, function: Symbol) -> bool:
        """Then the adversary has every key, so nothing sets a rogue's apart."""
        return self._guard(function).public

    def _published(self) -> Iterator[Remark]:
        for function in self._model.key_functions.values():
            if function.public and function in self._in_use:
                keys = "k(A,B)" if function.label == "k" else "sk(A)"
                cause = f"this makes `{function.label}` public, so the adversary has every `{keys}`"
                yield Remark(cause, function.name)

    def _check_application(self, term: Expr, function: Symbol) -> None:
        label, message = function.label, term.args[1]
        if not self.long_term(term):
            self.as_constants.add(function)
        if _names_agents(function, message):
            self._in_use.add(self._guard(function))
            self._applied.add(function)
            if label != "k" and term.calls(ENCRYPT) and self._may_be_key(term):
                agent = message.label
                cause = (
                    f"to Scyther the key `{{{agent}}}{label}` opens what it encrypts, and dhsmt "
                    f"reads it as `{label}({agent})`; write that"
                )
                self._model.remarks.append(Remark(cause, term, "key_pair"))
        elif _may_name_agents(function, message) and not self._is_given_away(function):
            raise term.error(
                f"`{label}` is supported only for terms of type `Agent`, or that cannot be: a "
                f"`Ticket` here could make a long-term key. {_rename(label)}"
            )
        elif label != "k" and term.calls(APPLY) and self._may_be_key(term):
            raise term.error(f"in a key, `{label}` is supported only for terms of type `Agent`")

    def _may_be_key(self, term: Expr) -> bool:
        return id(term) in self._as_keys or any(key.is_open for key, _ in self._model.variable_keys)

    def _applied_to_agents(self, function: Symbol) -> list[tuple[Symbol, Expr]]:
        """The variables that could make or match the function's keys, each with its message."""
        return [
            (key, message)
            for key, message in self._model.variable_keys
            if _has_type_for(key, function) and _may_name_agents(function, message)
        ]

    def _has_long_term_keys(self, function: Symbol) -> bool:
        return function in self._in_use or bool(self._applied_to_agents(function))

    def _variables_for_pk(self, function: Symbol) -> list[Symbol]:
        """The adversary can put `pk` in any variable, which matters where it meets `pk(A)`.

        It gains nothing in the clear, where it can give or take either term.
        """
        if function not in self._applied:
            return []
        # A macro puts one node in several places, so the places are counted.
        hidden = Counter(id(each.args[1]) for each in self._model.encryptions)
        hidden.subtract(
            id(each.args[1]) for each in self._model.in_the_clear() if each.op == "call"
        )
        return [key for key, message in self._applied_to_agents(function) if hidden[id(message)]]

    def _variables_for_secret(self, function: Symbol) -> list[Symbol]:
        """`sk` and `k` get into a variable from a bare use, which is checked apart, or as a key.

        That key may be a rogue's. So this matters even if the model writes no long-term key, unless
        it leaves the function alone: then a constant of the adversary's own serves it as well.
        """
        model = self._model
        if all(self._guard(each) is not function for each in model.uses if each.is_key_function):
            return []
        variables = [key for key, _ in self._applied_to_agents(function)]
        if function in self.as_constants and self._has_long_term_keys(function):
            passed_on = model.bare_uses(in_claims=False)
            variables += [each for each in passed_on if _has_type_for(each, function)]
        return [each for each in variables if each in model.bound_as_keys]

    def _check_variables(self, function: Symbol) -> None:
        """To Scyther such a variable matches the function in a long-term key, or makes one."""
        label = function.label
        find = self._variables_for_pk if label == "pk" else self._variables_for_secret
        if variables := find(function):
            raise variables[0].name.error(
                f"`{variables[0].label}` could stand for `{label}` itself, of which long-term keys "
                "are made. That is not supported. If it cannot, give it a type that "
                f"`{label}` does not have"
            )

    def _check_bare(self, use: Expr, function: Symbol) -> None:
        """Whoever learns the function itself can make long-term keys."""
        label = function.label
        if self._has_long_term_keys(function):
            raise use.error(
                f"`{label}` without an argument is not supported in a model that can also make "
                f"long-term keys with it. {_rename(label)}"
            )


def _has_type_for(variable: Symbol, function: Symbol) -> bool:
    return variable.is_open or variable.type == function.type


def _rename(label: str) -> str:
    return f"If this `{label}` is your own, give it another name"


def _names_agents(function: Symbol, message: Expr) -> bool:
    return all(map(is_agent, _arguments(function, message)))


def _may_name_agents(function: Symbol, message: Expr) -> bool:
    return is_open(message) or all(is_agent(t) or is_open(t) for t in _arguments(function, message))


def _arguments(function: Symbol, message: Expr) -> tuple[Expr, ...]:
    """As many as the function takes. One that is missing is a term that is no agent."""
    if function.label != "k":
        return (message,)
    return message.args if message.op == "tuple" and len(message.args) == 2 else (Expr("tag"),)
