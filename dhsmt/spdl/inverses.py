"""Which constant opens what another encrypts. As in Scyther, the latest pair counts."""

from __future__ import annotations

from collections.abc import Collection

from dhsmt.spdl.model import Model, Pair
from dhsmt.spdl.names import Symbol


def inverses(model: Model, used: Collection[Symbol]) -> dict[Symbol, Symbol | None]:
    """None stands for an inverse that nobody ever has. Any other is mutual, as ours must be."""
    latest: dict[Symbol, Pair] = {}
    for pair in model.pairs:
        latest[pair.one] = pair
        if pair.other:
            latest[pair.other] = pair._replace(one=pair.other, other=pair.one)
    found: dict[Symbol, Symbol | None] = {}
    for key, (_, inverse, _) in latest.items():
        if inverse is None or latest[inverse].other is key:
            found[key] = inverse
        elif key.public or key in used:  # else it encrypts nothing
            if inverse.public or inverse in used:
                raise latest[inverse].keyword.error(
                    f"`{inverse.label}` is already the inverse of `{key.label}`, and a key in two "
                    "pairs is not supported"
                )
            found[key] = None
    return found
