"""The SMT-LIB text of a problem, as it grows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from dhsmt import resources
from dhsmt.instance.formula import Formula, Moment, implies, smtlib


class Script:
    def __init__(self, checkpoint: Callable[[], object], *, exporting: bool = False) -> None:
        """`checkpoint` is called throughout, so that a deadline can interrupt a large problem."""
        self.lines = [(resources.folder("encodings") / "bundle.smt2").read_text(encoding="utf-8")]
        # What each defined atom implies. The search follows these to justify a model.
        self.definitions: dict[str, Formula] = {}
        self.checkpoint = checkpoint
        self.exporting = exporting  # then it has comments, and is in standard SMT-LIB
        self._taken: Counter[str] = Counter()

    def section(self, title: str) -> None:
        self.lines.append("")
        self.comment(title)

    def comment(self, text: str) -> None:
        self.lines.append(comment(text))

    def declare(self, kind: str, hint: str, sort: str) -> str:
        """A new constant. The hint is the user's text, so only its plain characters are kept."""
        symbol = f"{kind}.{re.sub(r'[^A-Za-z0-9_.]+', '_', hint)[:40]}"
        self._taken[symbol] += 1
        if self._taken[symbol] > 1:
            symbol += f"!{self._taken[symbol]}"
        self.lines.append(f"(declare-const {symbol} {sort})")
        return symbol

    def moment(self, kind: str, hint: str) -> tuple[str, Moment]:
        """A new event, and the atom that says that it happens."""
        atom = self.declare(kind, hint, "Bool")
        return atom, Moment(atom, self.declare(f"{kind}-at", hint, "Real"))

    def at_most(self, bound: int, atoms: Sequence[str]) -> str:
        """That no more of the atoms are true. Z3's own operator for this spares it arithmetic."""
        if self.exporting:
            return f"(<= (+ 0 {' '.join(f'(ite {atom} 1 0)' for atom in atoms)}) {bound})"
        return f"((_ at-most {bound}) {' '.join(atoms)})"

    def require(self, formula: Formula) -> None:
        self.checkpoint()
        if formula is not True:
            self.lines.append(f"(assert {smtlib(formula)})")

    def define(self, atom: str, meaning: Formula) -> None:
        self.definitions[atom] = meaning
        self.require(implies(atom, meaning))


def comment(text: str) -> str:
    """One line, whatever the text holds."""
    return "; " + text.encode("unicode_escape").decode("ascii")
