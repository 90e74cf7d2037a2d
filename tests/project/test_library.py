"""The shipped protocols are the regression suite."""

import json
import re

import pytest

from dhsmt.protocol.files import shipped
from scripts.verdict_table import row
from tests.support import ROOT, dhsmt, protocol


@pytest.mark.parametrize("name", shipped())
def test_every_verdict_is_as_expected_and_certifies_or_replays(name, tmp_path):
    run = dhsmt("check", name, "--json", "--certify", "--timeout", "inf")
    results = json.loads(run.stdout)["results"]
    for result in results:
        assert result["honest_run"]["status"] == "ok"
        assert result["verdict"] != "unknown", result["reason"]
        assert "attack" in result or "certified" in result
    assert run.exit_code == 0
    assert row(name, results) in (ROOT / "docs" / "verdicts.md").read_text(encoding="utf-8")
    (tmp_path / "report.json").write_text(run.stdout)
    attacks = sum("attack" in result for result in results)
    assert f"{attacks} of {attacks} attack" in dhsmt("replay", tmp_path / "report.json").stdout


@pytest.mark.parametrize("name", shipped())
def test_each_model_is_documented(name):
    text = dhsmt("show", name).stdout
    assert "\n# Source: " in text
    assert "\n# Leaves out: " in text
    assert set(protocol(text).expectations) == set(protocol(text).goals)
    assert not re.search(r"^[^#\n].*\nexpect \w+ attack", text, re.M), "an attack has no sentence"


def test_list_and_show():
    listing = dhsmt("list").stdout.splitlines()
    assert [line.split()[0] for line in listing] == list(shipped())
    assert len(listing) >= 35
    run = dhsmt("show", "naxo")
    assert run.exit_code == 2
    assert "did you mean `naxos`" in run.stderr
