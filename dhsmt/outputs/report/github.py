"""Annotations for GitHub Actions, which shows each beside a line of a file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress

from dhsmt.frontends.languages import is_foreign
from dhsmt.frontends.syntax.parser import parse_file
from dhsmt.frontends.syntax.source import Place, printable
from dhsmt.outputs.report import text
from dhsmt.outputs.report.result import FileReport
from dhsmt.protocol.model import Protocol


def github_annotations(protocol: Protocol, report: FileReport) -> Iterator[str]:
    for warning in report.warnings:
        title = warning.goal or ("honest run" if warning not in report.pitfalls else "warning")
        yield _command("warning", warning.place or _place(protocol, None), title, [warning.message])
    for result in report.results:
        if not result.ok:
            place = _place(protocol, result.goal)
            yield _command("error", place, result.goal, list(text.details(result)))


def _place(protocol: Protocol, goal: str | None) -> Place:
    """The goal's definition; for a standard goal, its `expect` line or the `protocol` line."""
    if goal and goal in protocol.places:
        return protocol.places[goal]
    place = None
    if not is_foreign(protocol.source.name):  # whose text is only a translation
        for statement in parse_file(protocol.source).statements:
            if statement.keyword.label == "expect" and statement.terms[0].label == goal:
                place = statement.keyword.place
            elif statement.keyword.label == "protocol":
                place = place or statement.keyword.place
    return place or Place(protocol.source, 0)


def _command(level: str, place: Place, title: str, lines: list[str]) -> str:
    name = place.source.name
    properties = {"title": f"{name}: {title}"}
    if os.path.isfile(name):  # a shipped protocol is in nobody's repository
        properties = {"file": _in_repository(name), "line": str(place.line), **properties}
    listed = ",".join(
        f"{key}={_escaped(value).replace(':', '%3A').replace(',', '%2C')}"
        for key, value in properties.items()
    )
    return f"::{level} {listed}::{'%0A'.join(map(_escaped, lines))}"


def _in_repository(name: str) -> str:
    """GitHub reads a path from the top of the checkout, wherever the step runs."""
    with suppress(ValueError):  # another drive
        top = os.path.realpath(os.environ.get("GITHUB_WORKSPACE") or os.curdir)
        relative = os.path.relpath(os.path.realpath(name), top).replace(os.sep, "/")
        if not relative.startswith("../"):
            return relative
    return name


def _escaped(value: str) -> str:
    return printable(value).replace("%", "%25")
