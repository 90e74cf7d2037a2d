"""Finds the border between the sets of reveals that break a role's key and those that do not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from dhsmt.explore.leaks import EVERY_SET, Leaks, largest, smallest
from dhsmt.outputs.report.result import Result

Fate = Literal["falls", "survives", "undecided"]

_FATES: dict[str, Fate] = {"attack": "falls", "holds": "survives", "proved": "survives"}


@dataclass(frozen=True)
class Survey:
    """The results for a few sets. Monotonicity gives the fate of the others."""

    role: str
    results: dict[Leaks, Result] = field(default_factory=dict)

    def answered(self, leaks: Leaks, result: Result) -> Survey:
        return Survey(self.role, self.results | {leaks: result})

    def fate(self, leaks: Leaks) -> Fate:
        if any(broken.within(leaks) for broken in self._found("falls")):
            return "falls"
        if any(leaks.within(survived) for survived in self._found("survives")):
            return "survives"
        return "undecided"

    def border(self, fate: Fate) -> list[Leaks]:
        """The largest sets that are survived, or the smallest with another fate."""
        sets = [leaks for leaks in EVERY_SET if self.fate(leaks) == fate]
        return largest(sets) if fate == "survives" else smallest(sets)

    def is_minimal(self, leaks: Leaks) -> bool:
        return all(self.fate(fewer) == "survives" for fewer in leaks.just_below())

    def next_question(self) -> Leaks | None:
        """The empty set is first, to see that the role can finish at all.

        Then the largest open set: an attack on it shrinks, and otherwise it is on the border.
        Once one is too hard, we work upwards instead, and leave what lies above a hard one.
        """
        if not self.results:
            return Leaks()
        if self.results[Leaks()].verdict == "vacuous":
            return None
        still_open = [s for s in EVERY_SET if s not in self.results and self.fate(s) == "undecided"]
        hard = [leaks for leaks in self._found("undecided") if self.fate(leaks) == "undecided"]
        if not any(any(leaks) for leaks in hard):
            return next(reversed(still_open), None)
        return next((s for s in still_open if not any(h.within(s) for h in hard)), None)

    def _found(self, fate: Fate) -> list[Leaks]:
        return [s for s, r in self.results.items() if _FATES.get(r.verdict, "undecided") == fate]


def least_broken(leaks: Leaks, breaks: Callable[[Leaks], bool]) -> Leaks:
    """A least set within this one that an attack needs. `breaks` says whether a set is enough."""
    while (fewer := next(filter(breaks, leaks.just_below()), None)) is not None:
        leaks = fewer
    return leaks
