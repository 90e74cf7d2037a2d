"""Keeps users' text from being taken for a command by a CI service that reads the log.

GitHub Actions obeys a line that begins with `::`. It, Azure Pipelines and TeamCity obey `##[`,
`##vso[` and `##teamcity[` anywhere. No variable says for sure that a service is reading: a
container or tox hides them.
"""

import re

_LEADING = re.compile(r"^((?:[^\S\n]|\x1b\[[0-9;]*m)*)(?=::)", re.MULTILINE)  # colour may be cut
_ANYWHERE = re.compile(r"##(\w*)\[")


def inert(text: str) -> str:
    """The text with a backslash in each command."""
    return _ANYWHERE.sub(r"##\1\\[", _LEADING.sub(r"\1\\", text))


def inert_json(text: str) -> str:
    """The same JSON value. None of its lines can begin with a colon."""
    return _ANYWHERE.sub(r"##\1\\u005b", text)
