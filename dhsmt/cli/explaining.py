"""`dhsmt explain`."""

from __future__ import annotations

import click

from dhsmt import api
from dhsmt.protocol.files import protocol_with_goal
from dhsmt.report import text
from dhsmt.report.explanation import as_latex, as_text
from dhsmt.report.result import exit_status
from dhsmt.settings import Settings


def run_explain(file: str, goal: str, settings: Settings, latex: bool) -> int:
    (report,) = api.check(
        api.Protocol(protocol_with_goal(file, goal)),
        goal,
        bound=settings.bound,
        timeout=settings.timeout,
        prove=settings.prove,
        explain=True,
        progress=True,
    )._reports
    (result,) = report.results
    if result.verdict not in ("holds", "proved"):
        # There is no refutation to explain. LaTeX output stays empty, so as not to spoil a paper.
        click.echo("\n".join(text.file_report(report, all_stories=True)), err=latex)
        return exit_status([report])
    for note in text.warning_notes(report):
        click.echo(note, err=True)
    if result.explanation is None:
        click.echo(
            f"{file}: the verdict is `{result.verdict}`, but explaining it timed out", err=True
        )
        return 3
    click.echo("\n".join((as_latex if latex else as_text)(result.explanation)))
    return exit_status([report])
