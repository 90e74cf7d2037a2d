"""Numbers and terms that are within the limits as written, and grow as they are used."""

import json
import sys

import pytest

from tests.support import dhsmt

LONGEST = "9" * 1999 + "7"


@pytest.fixture
def model(tmp_path):
    def write(*steps, claim="secret(s.n)"):
        body = "\n".join(steps).replace("N", LONGEST)
        path = tmp_path / "large.dh"
        path.write_text(
            "protocol P\nhash h -> exp\nrole R(A, B) {\nfresh x, y: exp\nfresh n: text\n"
            f"var c, d: exp\n{body}\n}}\n"
            f"goal it {{\nforall s: R\nassume done(s)\nprove {claim}\n}}\n"
        )
        return path

    return write


def checked(path, *options):
    run = dhsmt("check", path, "--bound", 1, "--jobs", 1, "--json", *options)
    (result,) = json.loads(run.stdout)["results"]
    return result, run.stdout


@pytest.mark.parametrize("check", ["d = c * 10", "d = c * N", "d * c^3 = 1", "d = -c^6"])
def test_an_attack_with_a_long_coefficient_is_told_and_replayed(model, tmp_path, check):
    limit = sys.get_int_max_str_digits()
    path = model("recv (c, d)", "check c = N", f"check {check}", "send n")
    result, report = checked(path, "--html", tmp_path / "page.html")
    assert result["verdict"] == "attack"
    (tmp_path / "report.json").write_text(report)
    assert "1 of 1 attack replayed" in dhsmt("replay", tmp_path / "report.json").stdout
    assert sys.get_int_max_str_digits() == limit


def test_a_proof_with_long_coefficients_is_certified_explained_and_encoded(model):
    path = model("send (g^(x * N^3), g^(y * N))", claim=f"secret(g^(s.x * s.y * {LONGEST}))")
    result, _ = checked(path, "--certify")
    assert (result["verdict"], "certified" in result) == ("proved", True)
    for command in ("explain", "encode"):
        assert dhsmt(command, path, "--goal", "it", "--bound", 1).exit_code == 0


@pytest.mark.parametrize(
    ("steps", "limit"),
    [
        (["recv (c, d)", "check c = N", "check d = c^7"], "40,000 bits"),
        (["recv c", "check c = N", "send g^(c^7)"], "40,000 bits"),
        (["recv c", "check c = h(A)^40", "send g^(c^40)"], "a degree above 1,000"),
        (["recv c", "check c = (h(A) + h(B) + 1)^20 + 1"], "150 nested operators"),
    ],
)
def test_an_attack_past_a_limit_is_unknown_and_names_it(model, steps, limit):
    path = model(*steps, "send n")
    result, _ = checked(path)
    assert result["verdict"] == "unknown"
    assert result["reason"].startswith("a term grew past a limit")
    assert result["reason"].endswith(limit)
    assert dhsmt("encode", path, "--goal", "it", "--bound", 1).exit_code in (0, 3)
