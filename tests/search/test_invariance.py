"""A verdict depends on what a protocol means, not on how it is written."""

import re

import pytest

from tests.support import outcomes, shipped

KEYWORDS = re.compile(
    "protocol|pki|pop|open|honest|hash|exp|group|text|name|msg|role|fresh|var|let|send|recv|check"
    "|key|g|priv|pub|sign|aenc|senc|shared|goal|forall|exists|assume|prove|not|and|or|done|safe"
    "|regular|secret|certified|start|end|self|peer"
)


def renamed(text):
    names = {}

    def rename(match):
        word = match[0]
        return word if KEYWORDS.fullmatch(word) else names.setdefault(word, f"ζ{99 - len(names)}")

    return re.sub(r"[A-Za-z_]\w*", rename, re.sub("#.*", "", text))


def redeclared(text):
    """Each role's declarations, reversed and moved below its steps."""

    def reorder(match):
        lines = match[2].splitlines()
        declarations = [line for line in lines if line.split()[:1] in (["fresh"], ["var"], ["let"])]
        steps = [line for line in lines if line not in declarations]
        return "\n".join([match[1], *steps, *reversed(declarations), "}"])

    return re.sub(r"^(role [^\n]*\{)(.*?)^\}", reorder, text, flags=re.S | re.M)


@pytest.mark.parametrize("name", ["um", "mti_c0", "kea", "cf", "ns"])
def test_renaming_and_reordering(name):
    text = shipped(name)
    assert list(outcomes(renamed(redeclared(text))).values()) == list(outcomes(text).values())


def test_rewriting_a_key_into_an_equal_expression():
    text = shipped("mqv")
    expanded = "Y^x * (Y^[g^x])^priv(A) / pub(B)^(-[Y * X / X] * (2 * x + 2 * [X] * priv(A)) / 2)"
    rewritten = text.replace("(Y * pub(B)^[Y])^(x + priv(A) * [X])", expanded)
    assert rewritten != text
    assert outcomes(rewritten) == outcomes(text)


@pytest.mark.parametrize("box", ["(1 + [{}])", "([{}]^3)", "(1000003 * [{}])", "(1 / [{}])"])
def test_kaliskis_attack_survives_any_function_of_the_box(box):
    text = re.sub(r"\[([XY])\]", lambda match: box.format(match[1]), shipped("mqv_hashed"))
    verdicts = outcomes(text)
    assert verdicts["implicit_auth"] == 2
    assert verdicts["key_secrecy"] == verdicts["kci"] == verdicts["weak_implicit_auth"] == "holds"


def test_a_constant_in_place_of_the_box_gives_the_key_away():
    text = re.sub(r"\[[XY]\]", "987654321987654321", shipped("mqv_hashed"))
    assert outcomes(text)["key_secrecy"] == 1


def test_expect_lines_do_not_steer_the_search():
    text = shipped("um")
    assert outcomes(text + "expect kci holds\nexpect key_secrecy attack\n") == outcomes(text)
