"""`dhsmt new`."""

import re
import shlex
from pathlib import Path

from dhsmt.cli.streams import say
from dhsmt.frontends.syntax.source import InputError, printable


def run_new(name: str) -> None:
    path = Path(name.removesuffix(".dh") + ".dh")
    title = path.name.removesuffix(".dh")
    if not re.search(r"\w", title) or not title.isprintable() or re.search('["“”\ufffd]', title):
        raise InputError(f"`{printable(name)}` cannot name a protocol; try letters and digits")
    template = Path(__file__).with_name("starter.dh").read_text(encoding="utf-8")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(template.replace("protocol NAME", f'protocol "{title}"'))
    except FileExistsError:
        raise InputError(f"{path}: this exists already, and is left as it is") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    say(f"Wrote {path}. Try: dhsmt check {shlex.quote(str(path))}")
