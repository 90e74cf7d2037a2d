"""Gives a term its value in a model, and so checks its sorts."""

from __future__ import annotations

from dhsmt.algebra.field import MAX_DEGREE, TooLarge
from dhsmt.algebra.models import Model
from dhsmt.algebra.operators import OPERATORS
from dhsmt.algebra.sorts import Group, Sort, generated_by
from dhsmt.algebra.terms import BOX, Kind, Term, algebraic, element, exponent, make
from dhsmt.frontends.syntax.notations import NO_ORDER, NO_XOR
from dhsmt.frontends.syntax.source import InputError, Oversized, suggestion
from dhsmt.frontends.syntax.tree import PRECEDENCE, Expr
from dhsmt.frontends.syntax.unparse import unparse
from dhsmt.protocol.lawful import family_of
from dhsmt.protocol.signature import Signature

_STATIC_KEYS = ("priv", "pub")


def built_in(function: str) -> tuple[Sort | None, ...] | None:
    """The sorts of its arguments, if it is built in. None among them accepts any."""
    if function in _STATIC_KEYS:
        return (Sort.NAME,)
    return OPERATORS[function].sorts if function in OPERATORS else None


def built_in_names() -> tuple[str, ...]:
    return *_STATIC_KEYS, *OPERATORS


def is_reserved(function: str) -> bool:
    """Whether no hash may take this name."""
    return function in _STATIC_KEYS or (function in OPERATORS and OPERATORS[function].is_reserved)


class Undefined(InputError):
    """A term has no value: it divides by zero, or mentions what does not exist yet."""


class Scope:
    """A model and a file's declarations. A subclass says what the names mean."""

    def __init__(self, model: Model, signature: Signature) -> None:
        self.model = model
        self.signature = signature

    def lookup(self, leaf: Expr) -> Term:
        """The value of a name or a field."""
        raise NotImplementedError

    def static_key(self, call: Expr, principal: Term) -> Term:
        """The value of a call of `priv` or `pub`."""
        private = exponent(self.model.atom(make(Kind.PRIV, args=(principal,))))
        return private if call.label == "priv" else self.power_of_g(private)

    def power_of_g(self, power: Term, group: Group = Sort.GROUP) -> Term:
        return element(self.model.power_of_g(power.scalar), group)

    def generator(self, group: Group) -> Term:
        return self.power_of_g(exponent(self.model.number(1)), group)

    def value(self, expr: Expr) -> Term:
        if expr.op == "name" and (group := generated_by(expr.label)):
            return self.generator(group)
        if expr.op == "name" and expr.label in self.signature.constants:
            return self.signature.constant(expr.label)
        if expr.op in ("name", "field"):
            return self.lookup(expr)
        if PRECEDENCE.get(expr.op, PRECEDENCE["+"]) < PRECEDENCE["+"]:
            hint = f"; {NO_ORDER}" if expr.op == "<" else ""
            raise expr.error(f"`{expr.op}` makes a formula, but a term is needed here{hint}")
        if expr.op == "call":
            self._check_call(expr)
        args = tuple(map(self.value, expr.args))
        try:
            return self._apply(expr, args)
        except ZeroDivisionError:
            raise Undefined("this divides by zero", expr.place) from None
        except TooLarge as error:
            cause = f"this term is too large: it expands to {error.excess}"
            raise Oversized(cause, expr.place, error.excess) from None

    def _apply(self, expr: Expr, args: tuple[Term, ...]) -> Term:
        match expr.op:
            case "number":
                return exponent(self.model.number(int(expr.label)))
            case "tag":
                return make(Kind.TAG, expr.label)
            case "tuple":
                return make(Kind.TUPLE, args=args)
            case "box":
                _require(expr.args[0], args[0], _group_of(args[0]), "the box takes")
                return exponent(self.model.atom(make(Kind.DIGEST, BOX, args)))
            case "call":
                return self._call(expr, args)
            case "^":
                return _power(expr, *args)
            case "*" | "/":
                return _product(expr, *args)
        return _sum(expr, args)

    def _check_call(self, expr: Expr) -> None:
        if expr.label in self.signature.hashes:
            return
        if expr.label in self.signature.types:
            if [arg.op for arg in expr.args] != ["tag"]:
                raise expr.error(f'a public value of this type is written {expr.label}("tag")')
        elif (wanted := built_in(expr.label)) is not None:
            require_arity(expr, len(wanted))
        else:
            raise expr.error(f"there is no function `{expr.label}`{self._advice(expr)}")

    def _advice(self, call: Expr) -> str:
        """A near name may be another function altogether, so it is never the only way offered."""
        if family := family_of(call.label):
            return f"; {family.truth}"
        fitting = (name for name in built_in_names() if len(built_in(name) or ()) == len(call.args))
        near = suggestion(call.label, [*self.signature.hashes, *self.signature.types, *fitting])
        return (
            f"{near or '.'} If it is a public one-way function that obeys no equation, "
            f"declare it with `hash {call.label}`"
        )

    def _call(self, expr: Expr, args: tuple[Term, ...]) -> Term:
        function = expr.label
        if function in self.signature.types:
            return make(Kind.TAG, args[0].label, type=function)
        if sort := self.signature.hashes.get(function):
            if sort is Sort.EXP:
                return exponent(self.model.atom(make(Kind.DIGEST, function, args)))
            if isinstance(sort, Group):
                return element(self.model.atom(make(Kind.LOG, function, args)), sort)
            return make(Kind.HASH, function, args)
        for arg, value, wanted in zip(expr.args, args, built_in(function) or (), strict=True):
            if wanted:
                _require(arg, value, wanted, f"here `{function}` takes")
        if function in _STATIC_KEYS:
            return self.static_key(expr, args[0])
        return make(OPERATORS[function], args=args)


def describe(expr: Expr, value: Term) -> str:
    return f"`{unparse(expr)}` is {value.sort.in_words}"


def require_arity(call: Expr, arity: int) -> None:
    if len(call.args) != arity:
        count = {1: "one argument", 2: "two arguments"}.get(arity, f"{arity} arguments")
        raise call.error(f"`{call.label}` takes {count}, not {len(call.args)}")


def require_comparable(expr: Expr, left: Term, right: Term) -> None:
    """Values of different sorts are never equal, so comparing them is a slip."""
    if left.sort is not right.sort and Kind.OPAQUE not in (left.kind, right.kind):
        with_number = any(integer_literal(side) in (0, 1) for side in expr.args)
        hint = "; the identity is `g^0`" * (with_number and Sort.GROUP in (left.sort, right.sort))
        sides = f"{describe(expr.args[0], left)} and {describe(expr.args[1], right)}"
        raise expr.error(f"`{expr.op}` compares values of one sort, but {sides}{hint}")


def integer_literal(expr: Expr) -> int | None:
    if expr.op == "neg" and expr.args[0].op == "number":
        return -int(expr.args[0].label)
    return int(expr.label) if expr.op == "number" else None


def _group_of(value: Term) -> Group:
    """For an operation that any group has. A value of no group is told of the first."""
    return value.sort if isinstance(value.sort, Group) else Sort.GROUP


def _require(expr: Expr, value: Term, sort: Sort, subject: str, hint: str = "") -> None:
    if value.sort is not sort:
        if value.kind is Kind.HASH and (sort is Sort.EXP or isinstance(sort, Group)):
            hint += _another_sort(value.label, sort)
        raise expr.error(f"{subject} {sort.in_words}, but {describe(expr, value)}{hint}")


def _another_sort(function: str, sort: Sort) -> str:
    family = family_of(function)
    # A hash `e` into the exponents is Schnorr's challenge.
    if family and family.suspect_from and (function, sort) != ("e", Sort.EXP):
        return f"; {family.truth}"
    values = "the exponents" if sort is Sort.EXP else "elements whose logarithm nobody knows"
    return f"; for a hash into {values}, declare `hash {function} -> {sort.value}`"


def _power(expr: Expr, base: Term, power: Term) -> Term:
    literal = integer_literal(expr.args[1])
    if base.sort is Sort.EXP and literal is not None:
        if abs(literal) > MAX_DEGREE:
            raise TooLarge(f"a degree above {MAX_DEGREE:,}")
        return exponent(base.scalar**literal)
    # Whoever puts `^` between two values of one sort, or two messages, may mean XOR.
    alike = base.sort is power.sort or not (base.is_algebraic or power.is_algebraic)
    hint = f"; `^` is a power, and {NO_XOR}" * alike
    only = "; an exponent can be raised only to an integer" * (base.sort is Sort.EXP)
    _require(expr.args[0], base, _group_of(base), "the base of `^` must be", only + hint)
    if power.kind is Kind.GROUP:
        hint += f"; the box `[{unparse(expr.args[1])}]` hashes an element to an exponent"
    _require(expr.args[1], power, Sort.EXP, "the right side of `^` must be", hint)
    return algebraic(base.sort, base.scalar * power.scalar)


def _product(expr: Expr, left: Term, right: Term) -> Term:
    if not left.is_algebraic or left.sort is not right.sort:
        sides = f"{describe(expr.args[0], left)} and {describe(expr.args[1], right)}"
        hint = ""
        if {left.kind, right.kind} == {Kind.GROUP, Kind.EXP}:
            hint = "; write a power as `t^e`, and an inverse as `t^-1`"
        raise expr.error(
            f"`{expr.op}` takes two exponents or two group elements, but {sides}{hint}"
        )
    a, b = left.scalar, right.scalar
    if left.kind is Kind.GROUP:
        return algebraic(left.sort, a + b if expr.op == "*" else a - b)
    return exponent(a * b if expr.op == "*" else a / b)


def _sum(expr: Expr, args: tuple[Term, ...]) -> Term:
    symbol, instead = {"+": ("+", "t * u"), "-": ("-", "t / u"), "neg": ("-", "t^-1")}[expr.op]
    for arg, value in zip(expr.args, args, strict=True):
        hint = f"; the group is multiplicative: write `{instead}`"
        _require(arg, value, Sort.EXP, f"`{symbol}` takes", hint if value.is_algebraic else "")
    if expr.op == "neg":
        return exponent(-args[0].scalar)
    a, b = args[0].scalar, args[1].scalar
    return exponent(a + b if expr.op == "+" else a - b)
