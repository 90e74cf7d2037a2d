"""The normaliser against the paper's tables, against sympy, and against the models."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from dhsmt.algebra.indicators import NoIndicators, indicators
from dhsmt.algebra.models import NORMAL_FORMS, RandomPoint
from dhsmt.algebra.terms import is_nonzero
from dhsmt.frontends.syntax.parser import parse_term
from dhsmt.frontends.syntax.source import Source
from dhsmt.frontends.syntax.unparse import unparse
from dhsmt.protocol.evaluate import Undefined
from dhsmt.protocol.free import FreeScope, Inference
from dhsmt.protocol.quote import Quoter


def parse(text):
    return parse_term(Source("term", text))


def value(text, model=NORMAL_FORMS):
    expr = parse(text)
    return FreeScope(model, Inference([expr])).value(expr)


def combine(template, *parts):
    return st.builds(template.format, *parts)


def nonzero_terms(depth, names="pqr"):
    leaves = st.sampled_from([*names, "1"])
    if not depth:
        return leaves
    smaller = nonzero_terms(depth - 1, names)
    return st.one_of(
        leaves,
        combine("({} * {})", smaller, smaller),
        combine("(1 / {})", smaller),
        combine("[{}]", group_terms(depth - 1)),
    )


def exponent_terms(depth, names="pqr"):
    leaves = st.one_of(nonzero_terms(depth, names), st.sampled_from(["0", "2", "1000003"]))
    if not depth:
        return leaves
    smaller = exponent_terms(depth - 1, names)
    operator = st.sampled_from("+-*")
    return st.one_of(
        leaves, combine("({} {} {})", smaller, operator, smaller), combine("(-{})", smaller)
    )


def group_terms(depth):
    leaves = st.sampled_from(["g", "P", "Q", "(g^0)"])
    if not depth:
        return leaves
    smaller = group_terms(depth - 1)
    return st.one_of(
        leaves,
        combine("({} {} {})", smaller, st.sampled_from("*/"), smaller),
        combine("({}^{})", smaller, exponent_terms(depth - 1)),
    )


G, E, NZE = group_terms(3), exponent_terms(3), nonzero_terms(2)

# The paper's two tables, with distributivity corrected and u * i(u) = 1 added.
LAWS = [
    "({a} * {b}) * {c} = {a} * ({b} * {c})",
    "{a} * {b} = {b} * {a}",
    "{b} * g^0 = {b}",
    "{b} * inv({b}) = g^0",
    "({x} + {y}) + {z} = {x} + ({y} + {z})",
    "{x} + {y} = {y} + {x}",
    "{x} + 0 = {x}",
    "{x} + (-{x}) = 0",
    "({x} * {y}) * {z} = {x} * ({y} * {z})",
    "{x} * {y} = {y} * {x}",
    "{x} * ({y} + {z}) = {x} * {y} + {x} * {z}",
    "{x} * 1 = {x}",
    "i({u} * {v}) = i({u}) * i({v})",
    "i(1) = 1",
    "i(i({u})) = {u}",
    "{u} * i({u}) = 1",
    "({a}^{x})^{y} = {a}^({x} * {y})",
    "{a}^1 = {a}",
    "({a} * {b})^{x} = {a}^{x} * {b}^{x}",
    "{a}^({x} + {y}) = {a}^{x} * {a}^{y}",
    "(g^0)^{x} = g^0",
    "inv(g^0) = g^0",
    "inv({a} * {b}) = inv({a}) * inv({b})",
    "inv(inv({b})) = {b}",
    "inv({a})^{x} = inv({a}^{x})",
    "{a}^0 = g^0",
    "{a}^(-{x}) = inv({a}^{x})",
    "-(0) = 0",
    "-({x} + {y}) = -{x} + (-{y})",
    "-(-{x}) = {x}",
    "0 * {x} = 0",
    "(-{x}) * {y} = -({x} * {y})",
]
INSTANCES = st.fixed_dictionaries(
    dict.fromkeys("abc", G) | dict.fromkeys("xyz", E) | dict.fromkeys("uv", NZE)
)


@given(INSTANCES)
def test_every_axiom_and_rule_preserves_the_normal_form(instance):
    for law in LAWS:
        left, right = law.format(**instance).split(" = ")
        assert value(left) is value(right), law


@pytest.mark.parametrize("order", [None, 101, 2**127 - 1])
@given(INSTANCES)
def test_every_axiom_and_rule_is_true_in_the_models(order, instance):
    point = RandomPoint(7, order=order)
    for law in LAWS:
        left, right = law.format(**instance).split(" = ")
        assert value(left, point) is value(right, point), law


@given(NZE, NZE)
def test_the_non_zero_sort_is_closed_under_products_and_inverses(u, v):
    assert is_nonzero(value(f"{u} * i({v})"))


@pytest.mark.parametrize("text", ["0", "p + q", "1 + [P]", "p / (p - q)", "g"])
def test_what_is_outside_the_non_zero_sort(text):
    assert not is_nonzero(value(text))


def to_sympy(expr):
    """The sort and the logarithm, by rules that share nothing with the normaliser."""
    if expr.op == "name":
        return expr.label in "gPQ", 1 if expr.label == "g" else sympy.Symbol(expr.label)
    if expr.op == "number":
        return False, sympy.Integer(expr.label)
    (in_group, a), *rest = map(to_sympy, expr.args)
    if expr.op == "box":
        return False, sympy.Symbol(f"[{sympy.cancel(a)}]")
    if expr.op == "neg":
        return False, -a
    b = rest[0][1]
    op = {"*": "+", "/": "-", "^": "*"}[expr.op] if in_group else expr.op
    return in_group, a + b if op == "+" else a - b if op == "-" else a * b if op == "*" else a / b


@given(st.lists(group_terms(2), min_size=6, max_size=6), G, G, E, E)
def test_normal_forms_agree_exactly_when_sympy_finds_the_terms_equal(small, a, b, x, y):
    terms = [*small, a, b, f"({a} * {b})^({x} - {y})", f"{a}^{x} * {b}^{x} / ({b} * {a})^{y}"]
    logs = [to_sympy(parse(term))[1] for term in terms]
    forms = [value(term) for term in terms]
    for i in range(len(terms)):
        for j in range(i):
            assert (forms[i] is forms[j]) == (sympy.cancel(logs[i] - logs[j]) == 0)


@pytest.mark.parametrize("factored", [False, True])
@given(st.one_of(G, E, combine("{}^(1 / {})", G, E), combine("{} / {}", E, E)))
def test_a_printed_normal_form_reads_back_as_itself(factored, text):
    try:
        term = value(text)
    except Undefined:
        assume(False)
    assert value(unparse(Quoter(factored=factored).term(term))) is term


BASIS = [value(name).rational.as_atom() for name in "pq"]


@given(st.lists(G, min_size=1, max_size=3), st.data())
def test_the_adversary_creates_no_new_indicator(seen, data):
    available = set().union(*(indicators(value(term), BASIS) for term in seen))
    known = list(seen)
    for _ in range(4):
        t, u = (data.draw(st.sampled_from(known)) for _ in range(2))
        e = data.draw(st.one_of(exponent_terms(2, "rs"), st.just(f"(1 / (1 + [{u}]))")))
        known.append(data.draw(st.sampled_from([f"({t} * {u})", f"({t} / {u})", f"({t}^{e})"])))
        assert indicators(value(f"(senc(g^p, {known[-1]}), {t})"), BASIS) <= available


def test_the_papers_example_of_indicators():
    term = value("g^(p * i(q)) * g^(r * p * [g^p]) * g^(p * p * [g^q])")
    assert indicators(term, BASIS) == {(1, -1), (1, 0), (2, 0)}


def test_a_quotient_by_a_sum_of_secrets_has_no_indicators():
    with pytest.raises(NoIndicators):
        indicators(value("g^(1 / (1 + p))"), BASIS)


def test_evaluation_is_exact():
    assert value("1/3 + 1/6", RandomPoint(0)).scalar == Fraction(1, 2)
    assert int(value("1/3 + 1/6", RandomPoint(0, order=101)).scalar) == 51
    with pytest.raises(Undefined):
        value("1 / 101", RandomPoint(0, order=101))
    with pytest.raises(ValueError, match="not prime"):
        RandomPoint(0, order=100)
