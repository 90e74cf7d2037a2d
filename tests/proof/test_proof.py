"""`proved` must never be said of a goal that falls to more strands than the bound."""

import pytest

from dhsmt.pipeline import engine
from tests.support import check, outcome, shipped


def signature_chain(strands):
    """Each run of Relay wraps one more hash round a signed value; Victim wants them all."""
    wrapped = "H(" * (strands - 2) + "n" + ")" * (strands - 2)
    return f"""protocol Chain
        hash H
        role Source(A, B) {{
          var n: text
          recv n
          send sign(A, n)
        }}
        role Relay(A, B) {{
          var m: msg
          recv sign(A, m)
          send sign(A, H(m))
        }}
        role Victim(B, A) {{
          fresh n: text
          send n
          recv sign(A, {wrapped})
        }}
        goal it {{
          forall v: Victim
          assume safe(v.A)
          prove not done(v)
        }}"""


def oracle_chain(strands):
    """Each run of Oracle raises to the static key once."""
    return f"""protocol Oracle
        role Oracle(A, B) {{
          var X: group
          recv X
          send X^priv(A)
        }}
        role Victim(B, A) {{
          fresh x: exp
          send g^x
        }}
        goal it {{
          forall v: Victim
          assume safe(v.A)
          prove secret(g^(v.x * priv(v.A)^{strands - 1}))
        }}"""


def decryption_chain(strands):
    """Each run of Peeler removes one layer from the victim's secret."""
    onion = "aenc(A, " * (strands - 1) + "n" + ")" * (strands - 1)
    return f"""protocol Onion
        role Peeler(A, B) {{
          var m: msg
          recv aenc(A, m)
          send m
        }}
        role Victim(B, A) {{
          fresh n: text
          send {onion}
        }}
        goal it {{
          forall v: Victim
          assume safe(v.A)
          prove secret(v.n)
        }}"""


def crowd(strands):
    """The goal itself asks for the other strands."""
    others = "".join(
        f"exists t{i}: R . start(t{i - 1}) < start(t{i}) and " for i in range(1, strands)
    )
    return f"""protocol Crowd
        role R(A, B) {{ send A }}
        goal it {{
          forall t0: R
          prove not ({others} done(t0))
        }}"""


@pytest.mark.parametrize("strands", [3, 4, 5, 6])
@pytest.mark.parametrize("family", [signature_chain, oracle_chain, decryption_chain])
def test_an_attack_beyond_the_bound_is_not_proved_away(family, strands):
    text = family(strands)
    for bound in range(1, strands):
        assert outcome(check(text, bound=bound, prove=True)) == "holds"
    assert outcome(check(text, bound=strands, prove=True)) == strands


def test_witnesses_may_be_outside():
    assert [outcome(check(crowd(4), bound=n, prove=True)) for n in (2, 3, 4)] == ["holds"] * 2 + [4]


def test_a_goal_about_more_strands_than_the_bound():
    text = "protocol P\nrole R(A) { send A }\ngoal it {\nforall s: R, t: R\nprove s = t\n}"
    assert [outcome(check(text, bound=n, prove=True)) for n in (1, 2)] == ["holds", 2]


def test_an_outside_key_may_be_revealed():
    assert outcome(check(shipped("mqv_hashed"), "eck", bound=1, prove=True)) == "holds"


@pytest.mark.parametrize(
    ("name", "goal"),
    [
        ("um", "implicit_auth_distinct"),
        ("mqv", "kci"),
        ("mqv", "implicit_auth_early_certs"),
        ("cf", "forward_secrecy"),
        ("naxos", "eck"),
        ("nsl", "responder_secrecy"),
        ("nsl", "responder_agreement"),
    ],
)
def test_theorems_are_proved(name, goal):
    assert check(shipped(name), goal, bound=3, prove=True).verdict == "proved"
    assert check(shipped(name), goal, bound=3, prove=False).verdict == "holds"


def test_a_proof_that_is_too_hard_at_first_is_tried_again_at_the_bound(monkeypatch):
    monkeypatch.setattr(engine, "_EARLY_PROOF_WORK", -1)
    assert check(shipped("sts"), "key_secrecy", bound=3, prove=True).verdict == "proved"


def test_an_early_proof_spares_a_large_bound():
    result = check(shipped("sts"), "key_secrecy", bound=10**6, prove=True)
    assert (result.verdict, result.completed) == ("proved", 10**6)
