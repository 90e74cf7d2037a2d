"""Replay's sympy model calls two terms equal exactly when the normal forms do."""

import random

from dhsmt.algebra.models import NORMAL_FORMS
from dhsmt.frontends.syntax.parser import parse_term
from dhsmt.frontends.syntax.source import Source
from dhsmt.protocol.evaluate import Undefined
from dhsmt.protocol.free import FreeScope, Inference
from dhsmt.replay.symbolic import Sympy


def exponent(rng, depth):
    if not depth:
        return rng.choice("xyz012")
    a, b = exponent(rng, depth - 1), exponent(rng, rng.randrange(depth))
    return rng.choice([*(f"({a} {op} {b})" for op in "+-*/"), f"({a})^{rng.randint(-2, 2)}"])


def value(model, expr):
    try:
        return FreeScope(model, Inference([expr])).value(expr)
    except Undefined:
        return None


def test_it_agrees_on_random_exponents():
    rng, model = random.Random(0), Sympy()
    texts = [exponent(rng, rng.randint(1, 4)) for _ in range(600)]
    long = "9" * 2000
    texts += [f"x / {long}^3", f"x * y / (y * {long}^3)", f"x / ({long}^3 + 1)"]
    exprs = [parse_term(Source("term", text)) for text in texts]
    pairs = {(value(NORMAL_FORMS, expr), value(model, expr)) for expr in exprs}
    ours, theirs = map(set, zip(*pairs, strict=True))
    assert (None, None) in pairs
    assert 100 < len(pairs) == len(ours) == len(theirs) < 500
