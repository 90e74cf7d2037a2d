"""What a search is asked to do for a goal, and what it establishes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from dhsmt.attack.model import Attack
from dhsmt.proof.argument import Argument
from dhsmt.search.multisets import Part


@dataclass
class Finding:
    """What the search established. It is filled in as it goes, so that a timeout loses nothing."""

    completed: int = 0  # there is no attack with this many strands or fewer
    attack: Attack | None = None
    witness: Attack | None = None  # an execution that meets the assumptions
    argument: Argument | None = None
    doubt: str | None = None  # why some part of the search was left undecided
    handed_over: bool = False  # it stopped at its quota or its part's end, for others to go on
    cleared: bool = False  # whether that part certainly has no attack

    def hand_over(self) -> None:
        self.doubt, self.handed_over = "the search was handed over", True


class Subproblem(NamedTuple):
    """What other jobs have shown of a goal, and how much of the rest one job is to do."""

    completed: int = 0
    cleared: Part = ()  # no attack fits into these multisets
    part: Part = ()  # if there is one, only this part of the next bound
    quota: float = math.inf  # or else until its work, with that of earlier goals, passes this
