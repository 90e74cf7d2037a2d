"""Claims take the names that Scyther prints, and answer to their own labels too."""

import json

import pytest

from dhsmt import check
from dhsmt.protocol.pitfalls import pitfalls
from tests.frontends.spdl.models import spdl
from tests.support import dhsmt


def model(first, second, header=""):
    """Each word is a claim's label; `-` is a claim with none, and `not` a `not match`."""

    def claims(role, words):
        special = {"-": f"claim({role},Secret,n);", "not": "not match(I, n);"}
        return " ".join(special.get(w, f"claim_{w}({role},Secret,n);") for w in words.split())

    return f"""{header} protocol p(I, R) {{
      role I {{ fresh n: Nonce; send_1(I,R, {{n}}pk(R)); {claims("I", first)} }}
      role R {{ var n: Nonce; recv_1(I,R, {{n}}pk(R)); {claims("R", second)} }} }}"""


NAMES = [
    ("a -", "b -", "", "I,a I,I2 R,b R,R2", ""),
    ("a b", "a b", "", "I,a I,b R,R1 R,R2", "R,a=R,R1 R,b=R,R2"),
    ("a", "- a -", "", "I,a R,R1 R,R2 R,R3", "R,a=R,R2"),
    ("a a", "", "", "I,a I,I1", ""),
    ("a", "a", "macro R1 = R2;", "I,a R,R3", "R,a=R,R3"),
    ("a", "not a", "", "I,a R,R2", "R,a=R,R2"),
    ("R1", "-", "", "I,R1 R,R1", ""),
    ("a", "a -", "const R1;", "I,a R,R2 R,R3", "R,a=R,R2"),
]


@pytest.mark.parametrize(("first", "second", "header", "names", "aliases"), NAMES)
def test_names(first, second, header, names, aliases):
    protocol = spdl(model(first, second, header))
    assert list(protocol.goals) == [f"p,{name}" for name in names.split()]
    assert [
        f"{alias[2:]}={name[2:]}" for alias, name in protocol.aliases.items()
    ] == aliases.split()


def test_two_claims_that_scyther_prints_alike_get_two_names():
    assert list(spdl(model("I2 -", "")).goals) == ["p,I,I2", "p,I,I1"]


def test_a_claim_that_loses_its_number_to_another_gets_a_warning():
    (warning,) = pitfalls(spdl(model("a", "a -", "const R1;")), [])
    assert warning.cause == "this claim is `p,R,R3`, as in Scyther; `p,R,R2` is another claim"


def test_a_claim_can_be_asked_for_by_its_own_label(tmp_path):
    path, report = tmp_path / "shared.spdl", tmp_path / "report.json"
    path.write_text(model("a", "a"))
    run = dhsmt("check", path, "--json", "--goal", "p,R,a", "--goal", "p,R,R1")
    results = json.loads(run.stdout)["results"]
    assert [(r["goal"], r["verdict"]) for r in results] == [
        ("p,R,a", "attack"),
        ("p,R,R1", "attack"),
    ]
    report.write_text(run.stdout)
    assert "2 of 2 attacks replayed" in dhsmt("replay", report).stdout
    assert dhsmt("encode", path, "--goal", "p,R,a", "--bound", 1).exit_code == 0
    assert '"p,R,a"' not in dhsmt("convert", path).stdout


def test_a_report_finds_a_claim_by_its_own_label(tmp_path):
    (tmp_path / "shared.spdl").write_text(model("a", "a"))
    assert check(tmp_path / "shared.spdl", bound=1, jobs=1)["p,R,a"].goal == "p,R,R1"
