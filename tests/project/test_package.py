"""The shape of the package: what it ships, and which way its imports run."""

import ast
import json
import os
import subprocess
import sys

from tests.support import ROOT

# Each may import only those before it. So the validator and the reports never see the search.
STAGES = [
    "resources", "settings", "algebra", "syntax", "spdl", "protocol", "attack", "honest", "report",
    "pictures", "replay", "certify", "solve", "instance", "search", "explain", "pipeline", "run",
    "explore", "api", "__init__", "cli", "__main__",
]  # fmt: skip


def rank(module):
    return STAGES.index(module.split(".")[0])


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in (ROOT / "dhsmt").rglob("*.py"):
        stage = ".".join(path.relative_to(ROOT).with_suffix("").parts[1:])
        for package, _, inner in (name.partition(".") for name in imports(path)):
            if package == "dhsmt" and inner != "__version__":
                assert rank(inner) <= rank(stage), path
            assert package != "z3" or path.name == "solver.py", path


def test_encodings_cannot_shadow_pythons_own():
    assert not (ROOT / "encodings" / "__init__.py").exists()


def test_the_wheel_works_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, ROOT], check=True)
    site = tmp_path / "site"
    subprocess.run(
        [*pip, "install", *offline, "--target", site, *tmp_path.glob("*.whl")], check=True
    )

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert str(site) in run("-c", "from dhsmt.resources import folder; print(folder('encodings'))")
    assert (site / "dhsmt" / "py.typed").exists()
    report = run("-m", "dhsmt", "check", "mqv", "--goal", "implicit_auth", "--json")
    assert json.loads(report)["results"][0]["verdict"] == "attack"
