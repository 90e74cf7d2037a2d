"""A variable is compared only with the terms that can reach it, and with all of those."""

import pytest

from dhsmt.instance.bundle import Instance
from dhsmt.instance.goals import EncodedGoal
from dhsmt.instance.script import Script
from dhsmt.instance.values import show
from tests.support import check, outcome, protocol

K = "shared(A, A)"


def relays(sent, *roles, header="", prove="secret(s.n)"):
    """Each role is what it receives, and what it sends. `m`, `u` and `w` are `msg` variables."""
    text = f"protocol P\nhash H\n{header}\nrole V(A) {{\nfresh n: text\nsend {sent}\n}}\n"
    for k, (received, answer) in enumerate(roles):
        text += f"role R{k}(A) {{\nvar m, u, w: msg\nvar t: text\n"
        text += f"recv {received}\nsend {answer}\n}}\n"
    return text + f"goal it {{\nforall s: V\nassume safe(s.A)\nprove {prove}\n}}\n"


@pytest.mark.parametrize(
    ("sent", "roles", "expected"),
    [
        ('("a", n)', [('("a", t)', "t")], 2),
        ('("a", n)', [('("b", t)', "t")], "proved"),
        ('(n, "a")', [("(t, m)", "m")], "proved"),
        # The secret is inside what a variable binds.
        ('("a", (A, n))', [('("a", m)', "m")], 2),
        # One role wraps what it cannot read, and the next looks inside.
        ('("a", (A, n))', [('("a", m)', f'senc({K}, ("b", m))'), ('("b", (A, t))', "t")], 3),
        # The adversary hands a ciphertext in, to be wrapped again and opened twice.
        ('("a", n)', [('("b", senc(shared(A, A), ("a", t)))', "t"), None], 3),
    ],
)
def test_a_secret_is_followed_through_every_role_that_passes_it_on(sent, roles, expected):
    wrapper = ("u", f'senc({K}, ("b", u))')
    roles = [(f"senc({K}, {role[0]})", role[1]) if role else wrapper for role in roles]
    text = relays(f"senc({K}, {sent})", *roles)
    assert outcome(check(text, bound=3, prove=True)) == expected
    if isinstance(expected, int):
        assert outcome(check(text, bound=expected - 1, prove=True)) == "holds"


@pytest.mark.parametrize(("sent", "received"), [("H(n)", "H(m)"), ("senc(n, A)", "senc(m, A)")])
def test_a_role_that_pries_passes_on_what_it_finds(sent, received):
    assert outcome(check(relays(sent, (received, "m"), header="option unchecked_roles"))) == 2


@pytest.mark.parametrize(("sent", "expected"), [("n", 2), ("H(n)", "holds")])
def test_a_variable_can_be_a_term_that_only_two_equations_together_give(sent, expected):
    """m = (u, A) and m = (H(n, n), A), so u = H(n, n)."""
    claim = 'not (exists r: R0 . r.m = (r.u, "a") and r.m = (H(s.n, s.n), "a"))'
    assert outcome(check(relays(sent, ("(m, u)", "A"), prove=claim))) == expected


def test_a_variable_is_not_compared_with_what_cannot_reach_it():
    sent = f'(senc({K}, ("a", H(n))), senc({K}, ("b", n)))'
    loaded = protocol(relays(sent, (f'senc({K}, ("a", m))', "m")))
    instance = Instance(loaded, 1, Script(lambda: None))
    EncodedGoal(instance, loaded.goals["it"])
    variable = instance.strands[1].frame.values["m"]
    assert list(map(show, instance.knowledge.partners.of(variable))) == ["H(V#1.n)"]


def test_a_hash_in_a_goal_can_call_for_a_term_too():
    """Only with m = H(A) is the ciphertext under the hash one that was sent."""
    text = f"""protocol P
        hash H
        hash h -> exp
        role V(A) {{
          var m: msg
          send senc({K}, H(A))
          recv m
        }}
        goal it {{
          forall s: V
          assume done(s), safe(s.A)
          prove secret(h(senc(shared(s.A, s.A), s.m)))
        }}"""
    assert outcome(check(text)) == 1
