"""Runs divided jobs in this process, in any order."""

from dhsmt.run.board import Board
from dhsmt.run.checking import CheckJob
from dhsmt.run.job import Outcome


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
