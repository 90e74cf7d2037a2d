"""Protocols whose attacks are hard to tell, and a reader that checks what a story says."""

from pathlib import Path

FIXTURES = sorted(path.stem for path in Path(__file__).parent.glob("*.dh"))


def fixture(name):
    return Path(__file__).with_name(f"{name}.dh").read_text(encoding="utf-8")
