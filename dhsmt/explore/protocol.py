"""Explores one protocol, with the ordinary pipeline."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from dhsmt.attack.execution import Invalid
from dhsmt.attack.model import Attack
from dhsmt.attack.validate import validate
from dhsmt.explore.leaks import Leaks, goal_text
from dhsmt.explore.survey import Survey, survey
from dhsmt.honest.check import honest_run
from dhsmt.pipeline import findings
from dhsmt.protocol.goals import check_goal
from dhsmt.protocol.model import Goal, Pki, Protocol, Role
from dhsmt.protocol.pitfalls import pitfalls
from dhsmt.report.result import FileReport, Result
from dhsmt.search.finding import Finding
from dhsmt.settings import Settings
from dhsmt.syntax.parser import parse_file
from dhsmt.syntax.source import Source

STANDARD_GOALS = (
    "key_secrecy", "ephemeral_leak", "kci", "weak_forward_secrecy", "forward_secrecy",
    "implicit_auth", "weak_implicit_auth", "eck",
)  # fmt: skip
RULES = (Pki.HONEST, Pki.POP, Pki.OPEN)  # each allows all that the one before it does


@dataclass(frozen=True)
class Exploration:
    protocol: Protocol
    report: FileReport  # with no results
    surveys: list[Survey]
    standard: dict[str, list[Result]]  # under each of the RULES

    @property
    def is_complete(self) -> bool:
        verdicts = [result.verdict for row in self.standard.values() for result in row]
        return "unknown" not in verdicts and not any(s.border("undecided") for s in self.surveys)


class _Checker:
    """One search under one PKI rule, for goals that are chosen as the answers come in."""

    def __init__(self, protocol: Protocol, pki: Pki, settings: Settings) -> None:
        self._goals = dict(protocol.goals)
        self._asked: list[str] = []
        self.protocol = replace(protocol, pki=pki, goals=self._goals)
        self._answers = findings(self.protocol, self._asked, settings)  # reads `_asked` lazily

    def check(self, goal: Goal) -> tuple[Result, Finding]:
        self._goals[goal.name] = goal
        self._asked.append(goal.name)
        return next(self._answers)

    def accepts(self, goal: Goal, execution: Attack | None, *, violated: bool = True) -> bool:
        if execution is None:
            return False
        try:
            validate(self.protocol, goal, execution, violated=violated)
        except Invalid:
            return False
        return True


def obstacle(protocol: Protocol) -> str | None:
    if not protocol.range_of(""):
        return "no role has a `key`"
    if "no_reveals" in protocol.options:
        return "under `option no_reveals`, no static key can leak"
    return None


def explore(protocol: Protocol, settings: Settings) -> Exploration:
    checkers = {pki: _Checker(protocol, pki, settings) for pki in RULES}
    keyed = protocol.range_of("")
    surveys = [_survey(checkers[protocol.pki], role) for role in keyed]
    standard = {
        name: _under_each_rule(checkers, protocol.goals[name], settings)
        for name in (STANDARD_GOALS if len(keyed) == 2 else ())
    }
    honest, warnings = honest_run(protocol), pitfalls(protocol, standard)
    report = FileReport(protocol.source, protocol.name, settings.bound, honest, [], warnings)
    return Exploration(protocol, report, surveys, standard)


def _survey(checker: _Checker, role: Role) -> Survey:
    @cache
    def goal(leaks: Leaks) -> Goal:
        text = goal_text(checker.protocol, role, leaks)
        return check_goal(parse_file(Source("explore", text)).blocks[0], checker.protocol)

    return survey(
        role.name,
        lambda leaks: checker.check(goal(leaks))[0],
        lambda result, leaks: checker.accepts(goal(leaks), result.attack),
    )


def _under_each_rule(checkers: dict[Pki, _Checker], goal: Goal, settings: Settings) -> list[Result]:
    """A verdict carries over to a stricter rule if its attack, or its witness, is valid there."""
    best = "proved" if settings.prove else "holds"
    result, finding = checkers[RULES[-1]].check(goal)
    results = [result]
    for pki in reversed(RULES[:-1]):
        checker = checkers[pki]
        stands = result.verdict == best and checker.accepts(goal, finding.witness, violated=False)
        if not stands and not checker.accepts(goal, result.attack):
            result, finding = checker.check(goal)
        results.insert(0, result)
    return results
