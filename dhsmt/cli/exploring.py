"""`dhsmt explore`."""

from __future__ import annotations

from collections.abc import Sequence

from dhsmt.cli.signals import Signals
from dhsmt.cli.streams import note, say, say_json
from dhsmt.explore import reports
from dhsmt.explore.protocol import Exploration, explore, obstacle
from dhsmt.frontends.syntax.source import InputError, printable
from dhsmt.protocol.files import protocols
from dhsmt.protocol.model import Protocol
from dhsmt.settings import Settings


def run_explore(files: Sequence[str], settings: Settings, jobs: int | None, as_json: bool) -> int:
    chosen = _explorable([each for argument in files for each in protocols(argument, note)])
    explorations: list[Exploration] = []

    def show(exploration: Exploration) -> None:
        explorations.append(exploration)
        if not as_json:
            say("\n".join(reports.as_text(exploration, alone=len(chosen) == 1)))

    with Signals() as signals:
        interrupted = False
        try:
            explore(chosen, settings, jobs, show)
            signals.defer()
        except KeyboardInterrupt:
            interrupted = True
        if as_json:
            say_json(reports.as_json(explorations))
        elif len(explorations) > 1:
            say("\n".join(reports.comparison(explorations)))
        if interrupted or signals.has_come:
            raise KeyboardInterrupt
    return 0 if all(exploration.is_complete for exploration in explorations) else 3


def _explorable(loaded: list[Protocol]) -> list[Protocol]:
    if all(map(obstacle, loaded)):
        first = loaded[0]
        raise InputError(f"{first.source.name}: there is nothing to explore: {obstacle(first)}")
    for protocol in filter(obstacle, loaded):
        note(f"{printable(protocol.source.name)}: skipped: {obstacle(protocol)}")
    return [protocol for protocol in loaded if not obstacle(protocol)]
