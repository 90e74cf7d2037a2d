"""What holds of every principal, in SMT-LIB, for any kinds of long-term secret."""

from collections.abc import Sequence

from dhsmt.instance.formula import Moment

_TEMPLATE = """\
{declarations}

(define-fun compromised ((p Name)) Bool
  (or {revealed}))

; Asserted of every name. Regular keys are certified before everything else, and a rogue has
; nothing to reveal: the adversary holds its keys already.
(define-fun principal ((p Name)) Bool
  (and (ite (regular p) (= (certified-at p) 0.0) (> (certified-at p) 0.0))
       (=> (compromised p) (regular p))
       {after_the_start}))

; Time t is that of the first reveal of a long-term secret of p, if there is one.
(define-fun first-reveal ((p Name) (t Real)) Bool
  (and {none_earlier}
       (=> (compromised p)
           (or {one_by_then}))))
"""


def reveal(secret: str, principal: str) -> Moment:
    """For the constant that stands for a principal."""
    return Moment(f"(revealed-{secret} {principal})", f"({secret}-at {principal})")


def principals(secrets: Sequence[str]) -> str:
    def each(template: str, separator: str) -> str:
        return separator.join(template.format(*reveal(secret, "p")) for secret in secrets)

    declarations = [f"(declare-fun revealed-{secret} (Name) Bool)" for secret in secrets]
    declarations += [f"(declare-fun {secret}-at (Name) Real)" for secret in secrets]
    return _TEMPLATE.format(
        declarations="\n".join(declarations),
        revealed=each("{}", " "),
        after_the_start=each("(=> {} (> {} 0.0))", "\n       "),
        none_earlier=each("(=> {} (<= t {}))", "\n       "),
        one_by_then=each("(and {} (>= t {}))", "\n               "),
    )
