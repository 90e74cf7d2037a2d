"""Roles that unwrap and rewrap messages, so that a secret may leak through a chain of them.

A term is a string, or a tuple of a template and its two or fewer arguments. Each role's pattern is
cut from a message that the roles before it can produce, which keeps most chains alive.
"""

_SEALS = ("senc(shared(A, A), {})",) * 3 + ("aenc(A, {})", "senc(H(shared(A, A)), {})")
_PRIED = ("H({})", "senc({}, A)")
_PAIR = "({}, {})"
_SORTS = {"n": "text", "x": "exp"}


def _written(term):
    return term if isinstance(term, str) else term[0].format(*map(_written, term[1:]))


def _filled(term, values):
    if isinstance(term, str):
        return values.get(term, term)
    return (term[0], *(_filled(arg, values) for arg in term[1:]))


def _holding(rng, parts, seals):
    parts = [*parts, *rng.sample(('"a"', '"b"', "A"), rng.choice((0, 1, 1)))]
    rng.shuffle(parts)
    while len(parts) > 1 or rng.random() < 0.1:
        is_pair = len(parts) > 1 and rng.random() < 0.85
        parts.append((_PAIR, parts.pop(), parts.pop()) if is_pair else _sealed(rng, parts, seals))
    return parts[0]


def _sealed(rng, parts, seals):
    return rng.choice(seals), parts.pop()


def _cut(rng, term, values, sorts):
    """A pattern that the term fits. `values` gets what each new variable stands for."""
    if term in _SORTS or rng.random() < 0.25:
        variable = f"v{len(values)}"
        values[variable] = term
        sorts[variable] = rng.choice(("msg", _SORTS.get(term, "msg")))
        return variable
    if isinstance(term, str):
        return term
    return (term[0], *(_cut(rng, arg, values, sorts) for arg in term[1:]))


def _relay(rng, name, message, seals, is_last):
    """The role, and what it sends when it gets the message."""
    values, sorts = {}, {}
    pattern = message[0], _cut(rng, message[1], values, sorts)
    passed = [v for v in values if rng.random() < 0.85] or [*values]
    if rng.random() < 0.25:  # the adversary chooses part of what is wrapped
        pattern, sorts["u"] = (_PAIR, pattern, "u"), "msg"
        passed.append("u")
    lines = [f"var {variable}: {sort}" for variable, sort in sorts.items()]
    lines.append(f"recv {_written(pattern)}")
    if len(sorts) > 1 and rng.random() < 0.15:
        first, second = rng.sample(list(sorts), 2)
        if "msg" in (sorts[first], sorts[second]):
            lines.append(f"check {first} {rng.choice(('=', '!='))} {second}")
    body = _holding(rng, passed or ["A"], seals)
    sealed = rng.choice(seals), body
    lines.append(f"send {_written(body if is_last and rng.random() < 0.8 else sealed)}")
    return _role(name, lines), _filled(sealed, values | {"u": '"b"'})


def _role(name, lines):
    return f"role {name}(A) {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def relays(rng):
    """The text, and the names of its goals."""
    prying = rng.random() < 0.2
    seals = _SEALS + _PRIED * prying
    first = message = rng.choice(seals), _holding(rng, ["n", "x"], seals)
    count, roles = rng.choice((1, 2, 2, 2, 3)), []
    for k in range(count):
        role, message = _relay(rng, f"Relay{k}", message, seals, k == count - 1)
        roles.append(role)
    answer = rng.choice(("w", (rng.choice(_SEALS), "w"), (_SEALS[0], (_PAIR, "w", "n"))))
    victim = ["fresh n: text", "fresh x: exp", "var w: msg"]
    victim += [f"send {_written(first)}", f"recv {_written(answer)}"]
    text = "protocol Relays\nhash H\nhash h -> exp\n" + "option unchecked_roles\n" * prying
    text += _role("Victim", victim) + "".join(roles)
    chosen = _written(_filled(rng.choice((message, message[1], "n")), {"n": "s.n", "x": "s.x"}))
    goals = {
        "text": ("", "secret(s.n)"),
        "exponent": ("", "secret(s.x)"),
        "received": ("done(s), ", "secret(s.w)"),
        "chosen": ("done(s), ", "s.w != " + chosen.replace("A", "s.A")),
        "hashed": ("done(s), ", f"secret(h({_SEALS[0].format('s.w').replace('A', 's.A')}))"),
    }
    for name, (done, claim) in goals.items():
        text += f"goal {name} {{\n forall s: Victim\n assume {done}safe(s.A)\n prove {claim}\n}}\n"
    return text, tuple(goals)
