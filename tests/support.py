import math
from pathlib import Path

from click.testing import CliRunner

from campaign.loading import ROOT as ROOT
from campaign.loading import protocol as protocol
from campaign.loading import shipped as shipped
from dhsmt.cli.main import main
from dhsmt.frontends.syntax.source import Source
from dhsmt.pipeline.decide import check_goals
from dhsmt.protocol.load import load_foreign
from dhsmt.settings import Settings


def aimed(name):
    """The text of a small protocol that is aimed at one of the engine's assumptions."""
    return (ROOT / "tests" / "aimed" / f"{name}.dh").read_text(encoding="utf-8")


def scyther_model(text, name="test.spdl"):
    return load_foreign(Source(name, text), Path(name))


def check(text, goal="it", bound=2, prove=False, **options):
    (result,) = check_goals(
        protocol(text), [goal], Settings(bound, math.inf, prove=prove, **options)
    )
    return result


def outcome(result):
    """The verdict, or for an attack its number of strands."""
    return len(result.attack.strands) if result.attack else result.verdict


def outcomes(text, bound=2):
    loaded = protocol(text)
    results = check_goals(loaded, list(loaded.goals), Settings(bound, math.inf, prove=False))
    return {result.goal: outcome(result) for result in results}


def dhsmt(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
