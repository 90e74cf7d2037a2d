"""`dhsmt encode`."""

from __future__ import annotations

from pathlib import Path

import click

from dhsmt.cli.output import vet_output, write_atomically
from dhsmt.instance.script import comment
from dhsmt.protocol.files import protocol_with_goal
from dhsmt.search.engine import Search
from dhsmt.settings import Settings
from dhsmt.solve.effort import Deadline, TimedOut

# No narrower standard logic has datatypes.
_PREAMBLE = ("(set-info :smt-lib-version 2.6)", "(set-logic ALL)")


def run_encode(file: str, goal: str, settings: Settings, output: Path | None) -> int:
    protocol = protocol_with_goal(file, goal)
    if output:
        vet_output(output, [file])
    search = Search(protocol, settings, exporting=True)
    try:
        lines, doubt = search.smtlib(protocol.goals[goal], Deadline(settings.timeout))
    except TimedOut:
        click.echo(f"{file}: the problem could not be written within the timeout", err=True)
        return 3
    header = [
        f"{protocol.name}: is there an attack on {goal} with at most {settings.bound} strands?",
        "unsat: there is none. The algebra enters only through the lemmas below.",
        f"The search was cut short ({doubt}), so lemmas are missing and sat shows nothing."
        if doubt
        else "sat: dhsmt found an attack, though the solver's model need not be that one.",
    ]
    text = "\n".join([*map(comment, header), "", *_PREAMBLE, "", *lines]) + "\n"
    if doubt:
        click.echo(f"{file}: warning: lemmas are missing: {doubt}", err=True)
    if output is None:
        click.echo(text, nl=False)
    else:
        write_atomically(output, text.encode("ascii"))
    return 3 if doubt else 0
