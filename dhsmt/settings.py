"""How goals are to be checked."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    bound: int = 3
    timeout: float = 60.0  # seconds for each goal
    prove: bool = True  # whether to try for any number of strands, once a goal holds
    certify: bool = False
    explain: bool = False  # whether a `holds` or `proved` comes with its explanation
    quota: float = 1.2e6  # the work after which a job is divided: a second or two's worth
    # These two only save time. They can be turned off to test that no verdict depends on them.
    generalise_lemmas: bool = True
    share_lemmas: bool = True
