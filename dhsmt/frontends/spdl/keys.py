"""Decides where `pk`, `sk` and `k` give agents' long-term keys, and where they are constants.

To Scyther they are always constants, and `k(A,B)` is `{A,B}k`. In our language a long-term key is
an atom. A model that could tell the two readings apart is refused.
"""

from __future__ import annotations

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
            if function in self._applied and not self._is_given_away(function):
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

    def _variable_for(self, function: Symbol) -> Symbol | None:
        """One that could stand for the function, and is applied to what could be agents."""
        for key, message in self._model.variable_keys:
            if (key.is_open or key.type == function.type) and _may_name_agents(function, message):
                return key
        return None

    def _check_variables(self, function: Symbol) -> None:
        """To Scyther such a variable matches the function in a long-term key, or makes one."""
        if variable := self._variable_for(function):
            label = function.label
            raise variable.name.error(
                f"`{variable.label}` could stand for `{label}` itself and make a long-term key, "
                f"which is not supported. If it cannot, give it a type that `{label}` does not have"
            )

    def _check_bare(self, use: Expr, function: Symbol) -> None:
        """Whoever learns the function itself can make long-term keys."""
        label = function.label
        if function in self._in_use or self._variable_for(function):
            raise use.error(
                f"`{label}` without an argument is not supported in a model that can also make "
                f"long-term keys with it. {_rename(label)}"
            )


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
