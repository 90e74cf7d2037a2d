"""Protocols of many kinds get no warning, and a slip in one is found at its line."""

import pytest

from dhsmt.honest.check import honest_run
from dhsmt.protocol.pitfalls import pitfalls
from tests.support import ROOT, protocol, scyther_model, shipped

MODELS, SLIPS = {}, []
for block in (ROOT / "tests" / "honest" / "models.txt").read_text("utf-8").split("\n=== ")[1:]:
    name, rest = block.split("\n", 1)
    MODELS[name], *slips = rest.split("--- ")
    SLIPS += [(name, *slip.strip().split(" => ")) for slip in slips]


def loaded(name, text):
    if name.endswith(".spdl"):
        return scyther_model(text, name)
    for mark, lines in ((" { ", " {\n"), (" }", "\n}"), ("; ", "\n")):
        text = text.replace(mark, lines)
    return protocol(f"protocol {name}\n{text}")


def blamed(model):
    run = honest_run(model)
    assert run.has_failed
    return run.place.source.text.split("\n")[run.place.line - 1]


@pytest.mark.parametrize("name", MODELS)
def test_a_right_model_has_no_warning(name):
    model = loaded(name, MODELS[name])
    assert honest_run(model).warning is None and not pitfalls(model, model.goals)


@pytest.mark.parametrize(("name", "old", "new", "words"), SLIPS)
def test_a_slip_is_found_at_its_line(name, old, new, words):
    assert MODELS[name].count(old) == 1
    assert words in blamed(loaded(name, MODELS[name].replace(old, new)))


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("a_gdh2", "send g^r1", "send (g^r1, g)", "recv U"),
        ("burmester_desmedt", "X1^2", "X1", "key"),
        ("burmester_desmedt", "send X2", "send Z2", "key"),
    ],
)
def test_a_slip_in_a_group_protocol_is_found(name, old, new, words):
    assert words in blamed(protocol(shipped(name).replace(old, new, 1)))


def test_a_ring_has_as_many_principals_as_roles():
    text = ""
    for i in range(20):
        me, left, right = (f"P{k % 20}" for k in (i, i - 1, i + 1))
        steps = [
            f'send senc(shared({me}, {right}), ("{me}", n))',
            f'recv senc(shared({left}, {me}), ("{left}", m))',
        ]
        body = "; ".join(steps[::-1] if i else steps)
        text += f"role R{i}({me}, {right}, {left}) {{ fresh n: text; var m: text; {body} }}\n"
    assert honest_run(loaded("ring", text)).warning is None
