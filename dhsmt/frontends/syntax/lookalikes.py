"""The characters that word processors and PDFs put in place of plain ones."""

import unicodedata

# No name or number can hold one of these, so outside quotes and comments they are always plain.
SYMBOLS = {
    typeset: plain
    for plain, forms in {
        "-": "−–—‐‑‒―﹣－",
        "*": "·×∗⋅∙•＊",
        "/": "∕⁄÷／",
        "^": "⌃‸＾",
        ":": "∶：",
        "!=": "≠",
        "->": "→⟶⇒⟹➔\uf0e0",  # the last is the arrow that Word takes from Wingdings
        **{c: chr(ord(c) + 0xFEE0) for c in "+=<(),.[]{}"},  # their full-width forms
    }.items()
    for typeset in forms
}
PRIMES = {**dict.fromkeys("’‘‛′´`＇", "'"), "″": "''", "‴": "'''"}
# Soft hyphens, joiners and marks of direction. They may stand anywhere, even inside a name.
INVISIBLE = "\u00ad\u200c\u200d\u200e\u200f\u2060\u2061"

_ALWAYS = str.maketrans(PRIMES | dict.fromkeys(INVISIBLE, ""))
# To Unicode these are letters, so they can be part of a name.
_LETTERS = {"ˆ": "^", "ʼ": "'", "ʹ": "'", "ꞌ": "'", "ˊ": "'", "ʺ": "''"}
_LIGATURES = "ﬀﬁﬂﬃﬄﬅﬆ"


def spelling(word: str) -> str:
    """The name that a word stands for."""
    return word.translate(_ALWAYS)


def plain_letter(letter: str) -> str:
    """For a ligature, an italic or full-width letter, or a letter that looks like `^` or `'`.

    A superscript stays as it is, since `gˣ` is not `gx`.
    """
    if letter in _LIGATURES or unicodedata.decomposition(letter).startswith(("<font>", "<wide>")):
        return unicodedata.normalize("NFKC", letter)
    return _LETTERS.get(letter, letter)


def plain_letters(text: str) -> str:
    return text if text.isascii() else "".join(map(plain_letter, text))
