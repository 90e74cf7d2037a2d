"""Which lines of the engine a run reaches, by the `coverage` package."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from coverage import Coverage

from campaign.loading import ROOT

ENGINE = (
    "instance/*.py", "solve/*.py", "judge/*.py", "extract/*.py", "search/*.py", "proof/*.py",
    "pipeline/engine.py", "protocol/computability.py",
    "protocol/evaluate.py", "protocol/frame.py", "protocol/agreement.py", "attack/truth.py",
)  # fmt: skip

Line = tuple[str, int]


class Reach(NamedTuple):
    """For one entry of ENGINE. Only statements in functions count: the rest run on import."""

    pattern: str
    statements: int
    missed: list[str]  # each with its file, its number and its text


def _files(pattern: str) -> list[Path]:
    return sorted((ROOT / "dhsmt").glob(pattern))


@contextmanager
def tracing(reached: set[Line]) -> Iterator[None]:
    """Adds the lines that the block runs to the set."""
    include = [str(ROOT / "dhsmt" / pattern) for pattern in ENGINE]
    tracer = Coverage(data_file=None, config_file=False, include=include)
    tracer.set_option("run:disable_warnings", ["no-data-collected"])
    with tracer.collect():
        yield
    data = tracer.get_data()
    reached.update((file, line) for file in data.measured_files() for line in data.lines(file))


def reach(reached: set[Line]) -> Iterator[Reach]:
    analyser = Coverage(data_file=None, config_file=False)
    for pattern in ENGINE:
        statements, missed = 0, []
        for path in _files(pattern):
            lines = [line for file, line in reached if file == str(path)]
            analyser.get_data().add_lines({str(path): lines})
            _, every, _, missing, _ = analyser.analysis2(str(path))
            text = path.read_text(encoding="utf-8")
            inside, source = _in_functions(text), text.splitlines()
            statements += len(inside.intersection(every))
            where = path.relative_to(ROOT)
            missed += [f"{where}:{n}: {source[n - 1].strip()}" for n in missing if n in inside]
        yield Reach(pattern, statements, missed)


def _in_functions(text: str) -> set[int]:
    functions = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef))
    return {n for each in functions for n in range(each.body[0].lineno, each.end_lineno + 1)}
