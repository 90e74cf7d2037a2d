"""Small protocols whose verdicts follow from the language's rules. A number is an attack's size."""

import re

import pytest

from campaign.cases import case
from campaign.checks import Plan, examine
from dhsmt.attack.model import Certify, Compute, Reveal
from dhsmt.attack.validate import validate
from dhsmt.search import problem
from tests.support import check, outcome, shipped


def one_role(body, prove="not done(s)", assume="safe(s.A)", header="", allow=""):
    return f"""protocol P
        {header}
        hash H
        hash h -> exp
        hash G -> group
        role R(A, B) {{
          fresh x, y: exp
          fresh n: text
          var X, Y: group
          var c, d: exp
          var t: text
          var P: name
          var m: msg
          {body.replace("; ", chr(10))}
        }}
        goal it {{
          {allow and "allow " + allow}
          forall s: R
          assume {assume}
          prove {prove}
        }}"""


@pytest.mark.parametrize(
    ("body", "finishes"),
    [
        # No coefficient or degree is too large.
        ("send g^x; recv Y; check Y = g^(x * 123456789012345678901234567890)", True),
        ("send g^x; recv Y; check Y^([g^x]^9 - 77) = g^(x + priv(A) / [g^x])", True),
        ("send (g^x, g^y); recv Y; check Y^(1 + [g^x]) = g^(x - y)", True),
        ("send g^x; recv Y; check Y = g^(x * (2 * [g^x] + 3) * ([g^x] + 10^30))", True),
        ("recv (c, d); check (2 * c + 3 * d) * (c + 10^30 * d) = 0; check d = 1", True),
        # A compound exponent is known as a whole, whatever sign it is then given.
        ("send (x * y, 1 / y); recv c; check c = -x", True),
        ("send (x - y, g^x); recv Y; check Y = g^(x * (y - x))", True),
        ("send x * y; recv c; check c = -x * y", True),
        # No new indicator.
        ("send (g^x, g^y); recv Y; check Y = g^(x * y)", False),
        ("send g^x; recv Y; check Y^x = g", False),
        ("send g^(1 / x); recv Y; check Y^x = g", True),
        ("send g^(x + y); recv Y; check Y = g^x", False),
        ("send g^(1 / (x + y)); recv Y; check Y^x * Y^y = g^5", True),
        # Nothing is known before it is sent, and no value holds its own hash.
        ("recv Y; send g^x; check Y = g^x", False),
        ("recv Y; check Y = g^[Y]", False),
        ("recv (X, Y); check X = g^[Y]; check Y = g^[X]", False),
        ("recv X; recv Y; check X = g^[Y]", True),
        ("recv X; send g^x; recv Y; check X = g^[Y]; check Y = g^x", False),
        ("recv Y; check Y = g^[g^x]", False),
        # Hashes collide only on equal arguments, and are never zero.
        ("recv (X, Y); check [X] = [Y]; check X != Y", False),
        ("recv (X, Y); check [X] != [Y]; check X^2 = Y * Y", False),
        ("recv (X, Y); check [X] + [Y] = 2 * [g^7]", True),
        ("recv X; check [X] = 0", False),
        ("recv X; check [X] = 1", False),
        # Dividing by zero stops a strand, even if the quotient cancels.
        ("recv c; check c = 0; send g^(c / c)", False),
        ("recv c; check c = 1; send g^(c / c)", True),
        # Exponents in the clear.
        ("send x + y; recv c; check c = x", False),
        ("send (x + y, x - y); recv c; check c = x * y", True),
        ("send (x * y, g^x); recv Y; check Y = g^(1 / y)", True),
        ("send (x + 1) / (x - 1); recv c; check c = x", True),
        ("recv c; send y + c * x; send y; recv d; check d = x", True),
        ("recv c; check c = 0; send y + c * x; send y; recv d; check d = x", False),
        ("recv (c, d); check c * d = 6; check c + d = 5", True),
        ("recv c; check c * c = 2", False),
        ("recv (c, d); check c^2 + d^2 + 1 = 0", False),
        ("recv (c, d); check c^2 + 3 * d^2 = 0; check c != 0", False),
        ("recv (c, d); check c^2 + d^2 = 625; check d^2 - c^2 = 527", True),
        ("recv (c, d); check c^2 + d^2 = 625; check d^2 - c^2 = 525", False),
        ("send (x * x, y); recv c; check c = y", True),
        ("send x * x; recv c; check c = y", False),
        # Oracles.
        ("send g^y; recv X; send X^x; recv Y; check Y = g^(x * y); check X != g^y", True),
        ("send g^y; recv X; send X^x; recv Y; check Y = g^(x * x * y)", False),
        # Hashes into the group.
        ("recv (X, c); check X = G(A); check X = g^c", False),
        ("recv X; check X = G(A) * G(B)^2", True),
        ("recv X; check X = G(n)", False),
        ("send G(n)^2; recv X; check X = G(n)", True),
        # Messages.
        ("send senc(n, x); recv c; check c = x", False),
        ("send (senc(H(n), x), n); recv c; check c = x", True),
        ("send (g^x, senc(g^(2 * x), n)); recv n", True),
        ("send aenc(A, n); recv n", False),
        ("send aenc(B, n); recv n", True),
        ("send sign(A, n); recv n", True),
        ("recv sign(A, t)", False),
        ("send sign(A, n); recv sign(A, t); check t != n", False),
        ("recv senc(shared(A, A), t)", False),
        ("recv senc(shared(A, B), t)", True),
        ("send H(n); recv H(n)", True),
        ("send H(n, (A, B)); recv H(n, A, B)", False),
        ("send aenc(A, (n, x)); recv aenc(A, m); send m; recv x", True),
        ("send aenc(A, n); recv aenc(A, t); send t; recv n", True),
        ("send aenc(A, g^x); recv aenc(A, X); send X; recv Y; check Y = g^(2 * x)", True),
        ("send aenc(A, (n, x)); recv aenc(A, t); send t; recv n", False),
        ("recv m; send senc(n, m); recv senc(n, (t, X)); check X = g^3", True),
        ("recv m; send senc(n, m); recv senc(n, (t, X)); check X = g^x", False),
        ('recv t; check t = "tag"', True),
        ('recv t; check t != "tag"', True),
        ("recv P; check P != A; check P != B; recv sign(P, P)", True),
    ],
)
def test_whether_one_strand_can_finish(body, finishes):
    assert outcome(check(one_role(f"send A; {body}"), bound=1, certify=True)) == (
        1 if finishes else "holds"
    )


@pytest.mark.parametrize(
    ("body", "pop", "open_", "honest"),
    [
        ("check pub(B) = g^2", 1, 1, "holds"),
        ("check pub(B) = pub(A)^2", "holds", 1, "holds"),
        ("check pub(B) = g", "holds", "holds", "holds"),
        ("check pub(B) = g^0", "holds", "holds", "holds"),
        ("send g^x; check pub(B) = g^[g^x]", 1, 1, "holds"),
        ("send g^x; check pub(B) = g^x", "holds", 1, "holds"),
        ("send (g^x, pub(B)); check pub(B) = g^[g^x]", "holds", "holds", "holds"),
        ("check pub(B) = g^[pub(B)]", "holds", "holds", "holds"),
        ("check pub(B) = pub(A)", 1, 1, 1),
    ],
)
def test_rogue_keys_under_each_pki_rule(body, pop, open_, honest):
    texts = [
        one_role(f"send A; {body}", header=f"pki {rule}") for rule in ("pop", "open", "honest")
    ]
    assert [outcome(check(text, bound=1)) for text in texts] == [pop, open_, honest]


EXCHANGE = "send g^x; recv Y; check Y != g^0; key H(Y^priv(A), pub(B)^x)"


@pytest.mark.parametrize(
    ("assume", "allow", "expected"),
    [
        ("safe(s.B)", "", "holds"),
        ("safe(s.B)", "ephemerals", 1),
        ("safe(s.B), not revealed(s.x)", "ephemerals", "holds"),
        ("safe(s.B), revealed(s.fresh), not revealed(s.x)", "ephemerals", "holds"),
        ("safe(s.B)", "keys", 1),
        ("safe(s.B), not revealed(s.key)", "keys", "holds"),
        ("regular(s.B), not revealed(priv(s.B))", "", "holds"),
        ("regular(s.B), not revealed(sigkey(s.B))", "", 1),
        ("end(s) < compromise(s.B)", "", 1),
        ("compromise(s.B) < start(s), not revealed(priv(s.B))", "", "holds"),
        ("safe(s.B), revealed(s.x)", "", "vacuous"),
        ("safe(s.B), not regular(s.B)", "", "vacuous"),
        ("end(s) < start(s)", "", "vacuous"),
        ("s.Y = g^(s.x * s.x)", "", "vacuous"),
        ("end(s) < certified(s.B)", "", "vacuous"),
        ("start(s) < certified(s.B)", "", 1),
        (
            "exists t: R . t != s and not start(s) < start(t) and not start(t) < start(s)",
            "",
            "vacuous",
        ),
        ("exists t: R . end(t) < start(s)", "", 2),
    ],
)
def test_reveals_and_their_timing(assume, allow, expected):
    text = one_role(EXCHANGE, "secret(s.key)", f"done(s), {assume}", allow=allow)
    assert outcome(check(text)) == expected


def test_a_fresh_value_exists_only_once_its_strand_has_started():
    guess = "recv c; check c = x"
    assert outcome(check(one_role(guess, allow="ephemerals"))) == "holds"
    assert outcome(check(one_role("send A; " + guess, allow="ephemerals"))) == 1


def test_an_equation_on_an_unreached_value_is_false():
    assert outcome(check(one_role("send A; recv Y", "s.Y = s.Y"))) == 1
    assert outcome(check(one_role("send A; recv Y", "s.Y = s.Y", "done(s)"))) == "holds"


def test_the_bound_counts_strands_and_the_smallest_attack_is_given():
    oracle = one_role("recv X; send X^priv(A)", "secret(g^(priv(s.A)^4))")
    assert [outcome(check(oracle, bound=n)) for n in (2, 3, 5)] == ["holds", 3, 3]


def test_kaliskis_attack_is_found_as_published():
    attack = check(shipped("mqv"), "implicit_auth", bound=3).attack
    assert [run.names for run in attack.strands.values()] == [("A", "B"), ("B", "E")]
    assert [e for e in attack.events if isinstance(e, Compute | Certify | Reveal)] == [
        Compute("X'", "s1.X * pub(A)^[s1.X] / g"),
        Certify("E", "1 / [X']"),
    ]


def test_self_talk_is_used_only_when_needed():
    (needed,) = check(shipped("mti_a0"), "key_secrecy").attack.strands.values()
    (needless,) = check(shipped("dh"), "key_secrecy").attack.strands.values()
    assert needed.names[0] == needed.names[1]
    assert needless.names[0] != needless.names[1]


def test_reflection_breaks_implicit_authentication_of_um():
    attack = check(shipped("um"), "implicit_auth").attack
    first, second = attack.strands.values()
    assert first.names[0] == second.names[0] != first.names[1] == second.names[1]


def test_no_needless_reveal():
    def reveals(name, goal):
        return [e.secret for e in check(shipped(name), goal).attack.events if isinstance(e, Reveal)]

    assert reveals("dh", "eck") == []
    assert len(reveals("um", "kci")) == 1


def test_an_inverted_sum_is_listed_as_a_side_condition():
    result = check(one_role("send g^x; recv Y; check Y^(1 + [g^x]) = g^x"), bound=1)
    assert result.story.side_conditions == ["1 + [g^x] != 0"]


def test_only_the_principals_that_take_part_are_named(monkeypatch):
    """The keys of strands that never run are solved for too, and their owners must stay out."""
    attacks = []

    def recorded(protocol, goal, attack, **options):
        attacks.append(attack)
        return validate(protocol, goal, attack, **options)

    monkeypatch.setattr("dhsmt.pipeline.decide.validate", recorded)
    assert examine(case(1, 862, "flow"), Plan(("bounds",), share=1)).disagreements == []
    assert any(attack.rogues for attack in attacks)
    for attack in attacks:
        recipes = " ".join(getattr(event, "recipe", None) or "" for event in attack.events)
        named = {n for run in attack.strands.values() for n in run.names}
        assert set(attack.rogues) <= named | set(re.findall(r"\w+", recipes))


@pytest.mark.parametrize(("hashed", "expected"), [("g^x, A", 2), ("g^x, n", "holds")])
def test_another_strands_exponent_may_give_away_a_hash(hashed, expected):
    """Teller's `y * h(U, B)` tells the victim's hash only if it can be that very hash."""
    text = f"""protocol P
        hash h -> exp
        role Victim(A) {{
          fresh x: exp
          fresh n: text
          send senc(shared(A, A), g^x)
          let z = h({hashed})
        }}
        role Teller(B) {{
          fresh y: exp
          var U: group
          recv senc(shared(B, B), U)
          send (y, y * h(U, B))
        }}
        goal it {{
          forall s: Victim
          assume safe(s.A)
          prove secret(s.z)
        }}"""
    assert outcome(check(text, bound=3)) == expected


def test_an_attack_stands_when_there_is_no_work_left_to_simplify_it(monkeypatch):
    monkeypatch.setattr(problem, "_WORK_TO_SIMPLIFY", -1)
    monkeypatch.setattr(problem, "_WORK_PER_LATE_WISH", -1)
    assert outcome(check(shipped("mqv"), "implicit_auth")) == 2
