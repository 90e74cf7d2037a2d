"""The checker accepts real certificates, and rejects them once they are spoiled."""

import ast
import math
from dataclasses import replace
from functools import cache

import pytest

from dhsmt.certify.certificate import Case, Certificate, Level, Rejected, Step
from dhsmt.certify.check import check_certificate
from dhsmt.pipeline import findings
from dhsmt.search import audit
from dhsmt.settings import Settings
from dhsmt.solve import eliminate
from tests.support import ROOT, check, protocol, shipped

A, U = 0, 1
ONE = {(): 1}

# u = a, for an unknown u that is free of the atom a. The coefficient of a says 1 = 0.
SMALL = Certificate(
    variables=2,
    atoms=frozenset([A]),
    loose={},
    levels=(Level((U,), frozenset([A]), ()),),
    zero=({((A, 1),): 1, ((U, 1),): -1},),
    nonzero=(),
    cases=(),
)
GIVEN = Step(SMALL.zero[0], True, "given", (), 0)
PART = Step(ONE, True, "part", (0,), 0)


def deriving(*steps, **changes):
    return replace(SMALL, cases=(Case((), (), steps),), **changes)


def test_a_small_certificate():
    assert check_certificate(deriving(GIVEN, PART)) is None


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (SMALL, "no case"),
        (deriving(GIVEN), "no contradiction"),
        (deriving(GIVEN, PART, levels=(Level((U,), frozenset(), ()),)), "no coefficient"),
        (deriving(Step(ONE, True, "given", (), 0)), "does not follow"),
        (deriving(Step(ONE, True, "given", (), 5)), "malformed"),
        (deriving(Step(ONE, True, "assumed", (), 0)), "rests on an assumption"),
        (deriving(GIVEN, Step(ONE, True, "cancel", (0,), 0)), "does not follow"),
        (deriving(GIVEN, Step(ONE, True, "remainder", (0, 0), 0)), "no multiple"),
        (deriving(GIVEN, Step({}, False, "substitute", (0, 0), U)), "its negation"),
        (deriving(GIVEN, Step(ONE, True, "magic", (0,), 0)), "no such rule"),
        (deriving(Step(ONE, True, "cancel", (0,), 0)), "not an earlier step"),
    ],
)
def test_a_wrong_derivation_is_rejected(certificate, cause):
    with pytest.raises(Rejected, match=cause):
        check_certificate(certificate)


@cache
def certificates(name, goal):
    settings = Settings(2, math.inf)
    ((_, finding),) = findings(protocol(shipped(name)), [goal], settings)
    return [audit.certificate_of(lemma) for lemma in finding.argument.problem.lemmas.values()]


@pytest.mark.parametrize(("name", "goal"), [("mqv", "kci"), ("schnorr", "static_secrecy")])
def test_no_certificate_survives_the_loss_of_its_secrets(name, goal):
    for certificate in certificates(name, goal):
        check_certificate(certificate)
        levels = tuple(replace(level, hidden=frozenset()) for level in certificate.levels)
        with pytest.raises(Rejected):
            check_certificate(replace(certificate, levels=levels))


def test_every_case_of_a_change_of_variables_is_needed():
    found = certificates("schnorr_nonce_reuse", "unforgeable_before_reuse")
    changed = [each for each in found if any(case.moves for case in each.cases)]
    assert changed
    for certificate in changed:
        cases = tuple(replace(case, moves=(("keep", None),) * 99) for case in certificate.cases)
        with pytest.raises(Rejected):
            check_certificate(replace(certificate, cases=cases))


def test_a_solver_that_forgets_a_case_is_caught(monkeypatch):
    """This solver believes that no factor can be zero, and so misses the attack."""
    text = """protocol P
        role R(A) {
          var c, d: exp
          recv (c, d)
          check c * d = 0
        }
        goal it {
          forall s: R
          prove not done(s)
        }"""
    assert check(text, bound=1).verdict == "attack"
    monkeypatch.setattr(eliminate._Eliminator, "_open_factors", lambda *_: ([], ()))
    assert check(text, bound=1).verdict == "holds"
    result = check(text, bound=1, certify=True)
    assert result.verdict == "unknown"
    assert "certificate is rejected" in result.reason


def test_the_final_formula_is_solved_again():
    ((_, finding),) = findings(protocol(shipped("um")), ["key_secrecy"], Settings(2, math.inf))
    lines = finding.argument.problem.instance.script.lines
    for line in finding.argument.problem.lemmas:
        lines[line] = ""
    finding.argument.problem.lemmas.clear()
    with pytest.raises(Rejected, match="fresh Z3"):
        audit.certify(finding.argument, audit.Deadline())


def test_the_checker_shares_nothing_with_the_solver():
    for path in (ROOT / "dhsmt" / "certify").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith(("dhsmt", "flint")):
                assert node.module.startswith("dhsmt.certify")
