"""The table of indicator vectors for the terms of one case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dhsmt.algebra.bitsets import set_of, without
from dhsmt.algebra.field import from_monomials
from dhsmt.algebra.terms import Term, exponent
from dhsmt.frontends.syntax.tree import Expr
from dhsmt.instance.symbols import Symbol, Symbols
from dhsmt.outputs.explain.names import Names
from dhsmt.outputs.report.explanation import Table

_MOST_MONOMIALS = 12


def indicator_table(
    symbols: Symbols, names: Names, terms: Sequence[Term], basis: Sequence[Symbol]
) -> Table | None:
    # A key outside the basis may be a rogue's, unless its owner runs a strand.
    unknown = symbols.variables | without(symbols.keys, symbols.regular | set_of(basis))

    def rows(term: Term) -> Iterator[tuple[Expr | None, Expr, tuple[str, ...]]]:
        form = symbols.form(term)
        if len(form.den) > 1 or len(form.num) > _MOST_MONOMIALS:
            return
        for index, product in enumerate(form.num):
            above, below = dict(product.powers), dict(form.den[0].powers)
            counts = [above.get(s, 0) - below.get(s, 0) for s in basis]
            open_ended = (product.symbols | form.den[0].symbols) & unknown
            vector = tuple((f"{k}+?" if k else "?") if open_ended else str(k) for k in counts)
            atoms = tuple((symbols.atoms[s], k) for s, k in product.powers)
            value = from_monomials([(product.coefficient, atoms)]) / term.rational.denominator
            yield None if index else names.short(term), names.spell(exponent(value)), vector

    found = tuple(row for term in terms for row in rows(term))
    heading = tuple(names.spell(symbols.atoms[s]) for s in basis)
    return Table(heading, found) if found and basis else None
