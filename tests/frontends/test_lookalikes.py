"""Text that has been through a word processor or a PDF."""

import re

import pytest

from dhsmt.frontends.syntax.lookalikes import INVISIBLE, PRIMES, SYMBOLS
from dhsmt.frontends.syntax.parser import parse_file, parse_term
from dhsmt.frontends.syntax.source import InputError, Source
from tests.protocol.test_language import goal, role
from tests.support import dhsmt, protocol


def tree(text):
    file = parse_file(Source.of_text("test.dh", text))
    return file.statements, file.blocks


@pytest.mark.parametrize(
    ("typeset", "plain"),
    [
        *(
            (f"fresh n{c}: text\nsend n{p}", f"fresh n{p}: text\nsend n{p}")
            for c, p in PRIMES.items()
        ),
        ("send („a“, «\u00a0b\u00a0», »c«, ＂d＂, ”e”)", 'send ("a", "b", "c", "d", "e")'),
        ("send （x — x ∗ x ∕ x，［g］）", "send (x - x * x / x, [g])"),
        ("check x \u0338= x\ncheck x ！= x", "check x != x\ncheck x != x"),
        ("let ab\u00adc = x\u200e\nsend \u2060abc", "let abc = x\nsend abc"),
        ("send (gˆx, gˆ(xˆ2), Yˆ[g]ˆ−1, (g)ˆx)", "send (g^x, g^(x^2), Y^[g]^-1, (g)^x)"),
        ("let x' = x\nsend gˆxʼ", "let x' = x\nsend g^x'"),
        ("𝑠𝑒𝑛𝑑 𝐻(𝑔^𝑥, ｎ)", "send H(g^x, n)"),
    ],
)
def test_a_role_reads_as_its_plain_form(typeset, plain):
    assert tree(role(typeset)) == tree(role(plain))


@pytest.mark.parametrize("arrow", ["–>", "−>", "⟶", "⇒", "\uf0e0"])
def test_a_goal_reads_as_its_plain_form(arrow):
    plain = "forall s: R\nprove done(s) -> certified(s.B) < end(s)"
    assert tree(goal(plain.replace("->", arrow).replace("fi", "ﬁ"))) == tree(goal(plain))


def test_tags_and_comments_stay_as_they_are():
    tags = ["it’s", "it's", "a«b»„c", "gˆx — ﬁ", "\u00a0a"]
    sent = ", ".join(f'"{tag}"' for tag in tags)
    (step,) = protocol(role(f"send ({sent}, gˆx)  # don’t «")).roles["R"].steps
    assert [arg.label for arg in step.expr.args[:-1]] == tags


def test_a_declared_name_keeps_its_spelling():
    names = ["gˆx", "nʼ", "n'", "𝑥", "𝑔", "ﬁn", "fin"]
    text = role(f"fresh {', '.join(names)}: text\nsend ({', '.join(names)})")
    text += 'goal "ﬁ" {\nforall 𝑠: R\nprove exists 𝑡: R . 𝑠.ﬁn = 𝑡.nʼ\n}\nexpect ﬁ'
    loaded = protocol(text)
    assert [arg.label for arg in loaded.roles["R"].steps[0].expr.args] == names
    assert list(loaded.expectations) == ["ﬁ"]
    assert parse_term(Source("recipe", "s1.ﬁn")).label == "ﬁn"
    (alone,) = parse_file(Source("goal", "goal it {\nforall s: 𝑅\nprove done(s)\n}")).blocks
    assert alone.body[0].declarations[0].type.label == "𝑅"


def test_a_superscript_is_not_read_as_a_letter():
    with pytest.raises(InputError, match="`gˣ` is not declared"):
        protocol(role("let gx = x\nsend gˣ"))


def test_no_symbol_could_be_part_of_a_name_or_a_space():
    assert not re.search(r"[\w\s]", "".join([*SYMBOLS, *PRIMES, INVISIBLE]))


def test_a_goal_with_a_curly_prime_is_checked_and_updated(tmp_path):
    text = role("fresh n’: text\nsend n’") + "goal it″ {\nforall s: R\nprove secret(s.n’)\n}\n"
    path = tmp_path / "curly.dh"
    path.write_text(text + "expect it″ # it’s\n", encoding="utf-8")
    dhsmt("check", path, "--bound", 1, "--jobs", 1, "--update")
    assert path.read_text(encoding="utf-8") == text + "expect it″ attack # it’s\n"
