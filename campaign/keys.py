"""Random two-message key agreements, in which an honest run gives both roles one key."""

# Each is one value, as the initiator and as the responder compute it.
_PRODUCTS = (
    ("Y^x", "X^y"),
    ("Y^priv(A)", "pub(A)^y"),
    ("pub(B)^x", "X^priv(B)"),
    ("pub(B)^priv(A)", "pub(A)^priv(B)"),
)
# What each role sends, and the parts of the key.
_BLINDED = (
    ("pub(B)^x", "pub(A)^y", [("Y^(1 / priv(A)) * g^x", "X^(1 / priv(B)) * g^y")]),
    ("pub(B)^x", "pub(A)^y", [("Y^(x / priv(A))", "X^(y / priv(B))")]),
    ("pub(B)^(x * priv(A))", "pub(A)^(y * priv(B))", [("Y^x", "X^y")]),
    ("g^(1 / x)", "g^(1 / y)", [("Y^(1 / x)", "X^(1 / y)"), _PRODUCTS[3]]),
    ("g^(x + priv(A))", "g^(y + priv(B))", [("(Y / pub(B))^x", "(X / pub(A))^y")]),
    (
        "g^(x / priv(A))",
        "g^(y / priv(B))",
        [("Y^(x / priv(A))", "X^(y / priv(B))"), ("pub(B)^(x / priv(A))", "X^priv(B)")],
    ),
    (
        "g^h(x, priv(A))",
        "g^h(y, priv(B))",
        [("Y^h(x, priv(A))", "X^h(y, priv(B))"), ("Y^priv(A)", "pub(A)^h(y, priv(B))")],
    ),
    ("g^x * G(A)", "g^y * G(B)", [("(Y / G(B))^x", "(X / G(A))^y"), _PRODUCTS[3]]),
)
_COEFFICIENTS = (
    "1", "1", "1", "2", "-1", "1000003", "[@]", "[@]", "[@]", "1 + [@]", "[@] - 7", "[@]^3",
    "1 / [@]", "1 / (1 + [@])", "h(@)", "h(@, A)", "h(@, B)", "h(X, Y)", "[X] * [Y]",
)  # fmt: skip


def header(rng, title):
    pki = rng.choice(("pop", "pop", "open", "honest"))
    return f"protocol {title}\npki {pki}\nhash H, M\nhash h -> exp\nhash G -> group\n"


def role(name, parameters, lines, helper=False):
    heading = f"{'helper ' * helper}role {name}({', '.join(parameters)})"
    return f"\n{heading} {{\n  " + "\n  ".join(lines) + "\n}\n"


def key_agreement(rng):
    *sent, parts = rng.choice((_mqv, _mqv, _products, _products, _blinded))(rng)
    hashed = len(parts) > 1 or rng.random() < 0.5
    context = rng.choice(([], [], ["A", "B"], ["X", "Y"], ["A", "B", "X", "Y"], ["B"]))
    odds = {"@ != g^0": 0.8, "@ != g": 0.2, "A != B": 0.2, "X != Y": 0.1, "K != g^0": 0.6}
    checks = [f"check {test}" for test, chance in odds.items() if rng.random() < chance]
    wrap = rng.choice(["{1}"] * 8 + ["sign({0}, {1})", "sign({0}, ({1}, {2}))", "aenc({2}, {1})"])
    text = header(rng, "Keys")
    for side, (name, me, peer, own, other) in enumerate((("Init", *"ABXY"), ("Resp", *"BAYX"))):
        send = [f"send {wrap.format(me, own, peer)}"]
        receive = [f"recv {wrap.format(peer, other, me)}"]
        inputs = ["K", *(part[side] for part in parts[1:]), *context]
        lines = [
            f"fresh {own.lower()}: exp",
            f"var {other}: group",
            f"let {own} = {sent[side]}",
            f"let K = {parts[0][side]}",
            *(receive + send if side else send + receive),
            *(check.replace("@", other) for check in checks),
            f"key H({', '.join(inputs)})" if hashed else "key K",
        ]
        text += role(name, (me, peer), lines)
    return text


def _coefficient(rng, element):
    return "(" + rng.choice(_COEFFICIENTS).replace("@", element) + ")"


def _mqv(rng):
    own = "1" if rng.random() < 0.7 else _coefficient(rng, "@")
    static = _coefficient(rng, "@")
    a, b = own.replace("@", "X"), static.replace("@", "X")
    c = own.replace("@", "Y")
    d = static.replace("@", "Y") if rng.random() < 0.7 else _coefficient(rng, "Y")
    first = f"(Y^{c} * pub(B)^{d})^(x * {a} + priv(A) * {b})"
    second = f"(X^{a} * pub(A)^{b})^(y * {c} + priv(B) * {d})"
    return "g^x", "g^y", [(first, second)]


def _products(rng):
    count, parts = rng.choice((1, 1, 2, 3)), []
    for _ in range(count):
        chosen = rng.sample(_PRODUCTS, rng.randint(2, 3) if count == 1 else rng.choice((1, 1, 2)))
        powers = [(each, _coefficient(rng, rng.choice("XY"))) for each in chosen]
        parts.append([" * ".join(f"({t[side]})^{c}" for t, c in powers) for side in (0, 1)])
    return "g^x", "g^y", parts


def _blinded(rng):
    first, second, parts = rng.choice(_BLINDED)
    if rng.random() < 0.4:
        power = _coefficient(rng, rng.choice("XY"))
        parts = [[f"({side})^{power}" for side in parts[0]], *parts[1:]]
    return first, second, parts
