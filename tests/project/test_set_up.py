"""scripts/run.py installs what a command needs, and no more."""

import re
import tomllib

import pytest

from scripts import run
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.fixture
def installs(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run.venv, "create", lambda *_, **__: None)
    monkeypatch.setattr(run.subprocess, "call", lambda command, **_: asked.append(command[-1]))

    def after(*commands):
        for command in commands:
            run.set_up(run.extra_for(command.split()))
        return asked

    return after


def test_checking_a_protocol_installs_no_tool(installs):
    assert installs("dhsmt check mqv", "dhsmt list") == ["."]
    names = {re.match(r"[\w-]+", each)[0] for each in PROJECT["dependencies"]}
    assert names == {"click", "python-flint", "sympy", "z3-solver"}


def test_each_extra_is_installed_once_and_when_needed(installs):
    commands = ["pytest -x", "dhsmt check mqv", "dhsmt check mqv --scheduler=a", "pytest", "mypy"]
    assert installs(*commands, "ruff check") == [".[test]", ".[cluster]", ".[dev]"]
    assert set(run.EXTRAS.values()) - {""} < set(PROJECT["optional-dependencies"])


def test_a_changed_project_is_installed_again(installs, tmp_path):
    (tmp_path / "installed").write_text("an older digest\ndev")
    assert installs("dhsmt list", "ruff") == [".", ".[lint]"]
