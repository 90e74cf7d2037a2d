"""Standard output and standard error. Every command writes to them through this module."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from dhsmt.frontends.syntax.source import InputError
from dhsmt.outputs.report.inert import inert, inert_json


def prepare() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and isinstance(sys.stdout.buffer, io.FileIO):
        # Unbuffered, as under PYTHONUNBUFFERED, it would drop the rest of a write that falls short.
        sys.stdout = open(  # noqa: SIM115
            sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False
        )
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "", *, err: bool = False) -> None:
    """A line or more for people to read."""
    write(f"{inert(text)}\n", err=err)


def note(text: str) -> None:
    say(text, err=True)


def say_json(text: str) -> None:
    write(f"{inert_json(text)}\n")


def write(data: str | bytes, *, err: bool = False) -> None:
    """As it is, for a program to read."""
    # Given the stream, click keeps to its encoding, even if that is ASCII.
    if (stream := sys.stderr if err else sys.stdout) is not None:
        with writing(err=err):
            click.echo(data, stream, nl=False)


@contextmanager
def writing(*, err: bool = False) -> Iterator[None]:
    """If standard output fails, this raises `BrokenPipeError` or `InputError`.

    A failure of standard error has nowhere to be reported, and must not change the exit status.
    """
    try:
        yield
    except OSError as error:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # so the last flush succeeds
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())
        if err:
            return
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write the output: {error.strerror}") from None
