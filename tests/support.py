import math
from pathlib import Path

from click.testing import CliRunner

from dhsmt.cli.main import main
from dhsmt.pipeline import check_goals
from dhsmt.protocol.load import load
from dhsmt.run.board import Board
from dhsmt.run.checking import CheckJob
from dhsmt.run.job import Outcome
from dhsmt.settings import Settings
from dhsmt.syntax.source import Source

ROOT = Path(__file__).resolve().parent.parent


def shipped(name):
    """The text of a shipped protocol, without its `expect` lines."""
    lines = (ROOT / "protocols" / f"{name}.dh").read_text(encoding="utf-8").splitlines()
    return "\n".join(line for line in lines if not line.startswith("expect")) + "\n"


def aimed(name):
    """The text of a small protocol that is aimed at one of the engine's assumptions."""
    return (ROOT / "tests" / "aimed" / f"{name}.dh").read_text(encoding="utf-8")


def protocol(text):
    return load(Source("test.dh", text))


def check(text, goal="it", bound=2, prove=False, **options):
    (result,) = check_goals(
        protocol(text), [goal], Settings(bound, math.inf, prove=prove, **options)
    )
    return result


def outcome(result):
    """The verdict, or for an attack its number of strands."""
    return len(result.attack.strands) if result.attack else result.verdict


def outcomes(text, bound=2):
    loaded = protocol(text)
    results = check_goals(loaded, list(loaded.goals), Settings(bound, math.inf, prove=False))
    return {result.goal: outcome(result) for result in results}


def divided(protocol, goals, settings, pick=lambda tasks: tasks[0], log=None):
    """As `check_goals`, but through the board. `pick` chooses which of the tasks ends next."""
    board = Board([CheckJob.first(protocol, goals, settings, honest=False)])
    running, results = [], {}
    while running := [*running, *iter(board.take, None)]:
        running.remove(task := pick(running))
        said = []
        if not task.is_obsolete:
            task.job.perform(said.append)
            (log if log is not None else []).append(task.job)
        for outcome in (each for each in said if isinstance(each, Outcome)):
            results.update((result.goal, result) for _, result in board.enter(task, outcome))
    return [results[goal] for goal in goals]


def dhsmt(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
