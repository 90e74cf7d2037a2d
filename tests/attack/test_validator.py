"""Kaliski's attack is written out by hand here, and then spoiled in each way."""

from dataclasses import replace

import pytest

from dhsmt.algebra.models import NORMAL_FORMS, RandomPoint
from dhsmt.attack.execution import Invalid
from dhsmt.attack.model import Attack, Certify, Compute, Reveal, Run, Take
from dhsmt.attack.validate import validate, validate_in
from tests.support import protocol, shipped

MQV = protocol(shipped("mqv"))


def takes(strand, first, last):
    return [Take(strand, step) for step in range(first, last + 1)]


SEND_X = Take("s1", 1)
FORGE = Compute("R", "s1.X * pub(A)^[s1.X] / g")
CERTIFY = Certify("E", "1 / [R]")
RESPONDER = [Take("s2", 1, "R"), *takes("s2", 2, 6)]
INITIATOR = [Take("s1", 2, "s2.Y"), *takes("s1", 3, 6)]
EVENTS = [SEND_X, FORGE, CERTIFY, *RESPONDER, *INITIATOR]
KALISKI = Attack(
    regular=("A", "B"),
    rogues=("E",),
    strands={"s1": Run("Init", ("A", "B")), "s2": Run("Resp", ("B", "E"))},
    binding={"i": "s1", "r": "s2"},
    events=tuple(EVENTS),
)


def having(*events, **changes):
    return replace(KALISKI, events=events, **changes)


def swapping(old, *new):
    at = EVENTS.index(old)
    return having(*EVENTS[:at], *new, *EVENTS[at + 1 :])


HONEST = having(
    SEND_X,
    Take("s2", 1, "s1.X"),
    *RESPONDER[1:],
    *INITIATOR,
    rogues=(),
    strands=KALISKI.strands | {"s2": Run("Resp", ("B", "A"))},
)
MODELS = {
    "normal forms": lambda: NORMAL_FORMS,
    "Q": lambda: RandomPoint(3),
    "F_q": lambda: RandomPoint(3, order=2**127 - 1),
}
SPOILED = {
    "a wrong coefficient": (
        swapping(FORGE, Compute("R", "s1.X * pub(A)^[s1.X] / g^2")),
        "`i.key = r.key` is false",
    ),
    "a hash used before it exists": (
        having(SEND_X, CERTIFY, FORGE, *RESPONDER, *INITIATOR),
        "`R` does not exist yet",
    ),
    "a hash of a value not yet sent": (
        swapping(FORGE, Compute("R", "g^[s2.Y]")),
        "does not know `s2.Y`",
    ),
    "a value that holds its own hash": (
        swapping(FORGE, Compute("R", "g^[s2.X]")),
        "`X` has not been received",
    ),
    "a key certified without possession": (
        swapping(CERTIFY, Certify("E", "pub(A)")),
        "proof of possession",
    ),
    "possession of another's exponent": (
        swapping(CERTIFY, Certify("E", "priv(A)")),
        r"does not know `priv\(A\)`",
    ),
    "a trivial key": (swapping(CERTIFY, Certify("E", "1")), "other than"),
    "a key certified twice": (swapping(CERTIFY, CERTIFY, CERTIFY), "already"),
    "a key used before it is certified": (
        having(SEND_X, FORGE, *RESPONDER, CERTIFY, *INITIATOR),
        "not certified yet",
    ),
    "a reveal that is not allowed": (having(*EVENTS, Reveal("s1.x")), "does not allow"),
    "a key reveal that is not allowed": (having(*EVENTS, Reveal("s1.key")), "does not allow"),
    "a reveal against the assumptions": (
        having(*EVENTS, Reveal("sigkey(A)")),
        r"`safe\(i.self\)` is false",
    ),
    "a reveal of a rogue's exponent": (having(*EVENTS, Reveal("priv(E)")), "only a regular"),
    "a cycle": (
        having(Take("s2", 1, "s2.Y"), *RESPONDER[1:], SEND_X, *INITIATOR),
        "does not know `s2.Y`",
    ),
    "steps out of order": (having(*INITIATOR, SEND_X), "not the next step"),
    "a secret exponent in a recipe": (
        swapping(FORGE, Compute("R", "pub(B)^s1.x")),
        "does not know `s1.x`",
    ),
    "a forged signature": (swapping(FORGE, Compute("S", "sign(A, g)"), FORGE), "does not know"),
    "a failed check": (swapping(FORGE, Compute("R", "g")), "`check X != g` fails"),
    "a message of the wrong sort": (swapping(RESPONDER[0], Take("s2", 1, "2")), "does not fit"),
    "a strand run by a rogue": (replace(KALISKI, regular=("A",), rogues=("B", "E")), "by a rogue"),
    "an unfinished strand": (having(*EVENTS[:-1]), r"`done\(i\)` is false"),
    "strands bound to the wrong roles": (
        replace(KALISKI, binding={"i": "s2", "r": "s1"}),
        "not bound to a strand of its role",
    ),
    "a goal that is in fact met": (HONEST, "the goal is met"),
}


@pytest.mark.parametrize("model", MODELS)
def test_kaliskis_attack_is_valid(model):
    truth = validate_in(MODELS[model](), MQV, MQV.goals["implicit_auth"], KALISKI)
    assert truth.binding["i"].taken[-1] is truth.binding["r"].taken[-1] is not None


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("how", SPOILED)
def test_a_spoiled_attack_is_rejected(how, model):
    attack, cause = SPOILED[how]
    with pytest.raises(Invalid, match=cause):
        validate_in(MODELS[model](), MQV, MQV.goals["implicit_auth"], attack)


def test_the_time_of_certification_counts():
    with pytest.raises(Invalid, match=r"certified\(r.peer\) < start\(i\)` is false"):
        validate(MQV, MQV.goals["implicit_auth_early_certs"], KALISKI)


def test_there_are_no_rogues_among_honest_keys():
    honest = protocol(shipped("mqv") + "pki honest")
    with pytest.raises(Invalid, match="no rogues"):
        validate(honest, honest.goals["implicit_auth"], KALISKI)


def test_a_secret_must_really_be_derived_and_in_time():
    def attack(*events):
        return Attack(("A", "B"), (), {"s1": Run("Init", ("A", "B"))}, {"s": "s1"}, events)

    goal, reveal = MQV.goals["forward_secrecy"], Reveal("priv(B)")
    run = [SEND_X, Take("s1", 2, "g^2"), *takes("s1", 3, 6)]
    derive = Compute("K", "(s1.X * pub(A)^[s1.X])^(2 + priv(B) * [g^2])")
    assert not validate(MQV, goal, attack(*run, reveal, derive)).of(goal.claim)
    with pytest.raises(Invalid, match="the goal is met"):
        validate(MQV, goal, attack(*run, reveal))
    with pytest.raises(Invalid, match="compromise"):
        validate(MQV, goal, attack(reveal, *run, derive))
