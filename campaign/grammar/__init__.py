"""The `grammar` family: small protocols and goals drawn from the language, sensible or not."""

from campaign import loading
from campaign.grammar.formulas import Goals
from campaign.grammar.roles import protocol_text
from campaign.grammar.terms import Vocabulary
from dhsmt.frontends.syntax.parser import parse_file
from dhsmt.frontends.syntax.source import InputError, Source
from dhsmt.protocol.goals import check_goal
from dhsmt.protocol.load import requesting

GOALS = 6


def from_grammar(rng):
    """The text of a protocol, and the names of its goals. What the loader refuses is redrawn."""
    goals, written = None, {}
    while len(written) < GOALS:
        if goals is None:
            vocabulary = Vocabulary(rng)
            roles, name, goal = protocol_text(rng, vocabulary), "any", ""
        else:
            name, goal = goals.draw(f"own{len(written) + 1}")
        try:
            if goals is None:
                protocol = loading.protocol(roles)
            else:
                _load_goal(protocol, name, goal)
        except InputError:
            continue
        except Exception:  # the checks load this text again, and report the crash
            return roles + goal, (name,)
        if goals is None:
            goals = Goals(rng, vocabulary, protocol)
        else:
            written[name] = goal
            goals.accept()
    return roles + "".join(written.values()), tuple(written)


def _load_goal(protocol, name, text):
    """As loading the whole file would, without checking the roles again."""
    for block in parse_file(Source("goal", text)).blocks:
        check_goal(block, protocol)
    requesting(protocol, [name])
