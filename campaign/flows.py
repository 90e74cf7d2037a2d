"""Random message flows. One narration is projected onto each role, so an honest run finishes.

A term of the narration is a string, for a name or a value with a name, or a tuple (operator,
*arguments). A part that its receiver can neither open nor recompute becomes a variable.
"""

from campaign.keys import header, role

_SORTS = {"h": "exp", "G": "group", "dh": "group"}
_TITLES = {"A": "Init", "B": "Resp", "S": "Server"}


class _Party:
    def __init__(self, me, parameters):
        self.me, self.parameters = me, parameters
        self.spelling = {name: name for name in parameters}
        self.declarations, self.steps = [], []

    def declare(self, term, line):
        self.spelling[term] = line.split()[1].rstrip(":")
        self.declarations.append(line)

    def spell(self, term):
        """The party's own term for this value, or None if it cannot compute it."""
        if term in self.spelling or isinstance(term, str):
            return self.spelling.get(term, term if term[0] == '"' else None)
        op, *args = term
        if op == "dh":
            for own, other in (args, args[::-1]):
                base, power = self.spell(_public(other)), self.spell(own)
                if base and power:
                    return f"{base}^{power}"
            return None
        parts = [self.spell(arg) for arg in args]
        owners = {"sign": args[:1], "priv": args, "shared": args}.get(op, [self.me])
        return f"{op}({', '.join(parts)})" if all(parts) and self.me in owners else None


def _public(exponent):
    return exponent.upper() if isinstance(exponent, str) else ("pub", exponent[1])


class _Narration:
    def __init__(self, rng):
        self._rng = rng
        names = "ABS" if rng.random() < 0.12 else "AB"
        self.parties = [_Party(me, [me, *(n for n in names if n != me)]) for me in names]
        self.keyed = rng.random() < 0.5
        if not self.keyed and rng.random() < 0.4:  # it has to learn its peer's name
            self.parties[1] = _Party("B", [n for n in names if n != "A"])
        self._sorts = dict.fromkeys(names, "name")
        self._exponents = [("priv", name) for name in names]

    def tell(self):
        sender = self.parties[0]
        for _ in range(self._rng.choice((2, 2, 3, 3, 4)) + len(self.parties) - 2):
            others = [party for party in self.parties if party is not sender]
            receiver = min(self._rng.sample(others, len(others)), key=lambda p: bool(p.steps))
            for _ in range(self._rng.choice((0, 1, 1)) if sender.steps else 1):
                self._invent(sender)
            message = self._message(sender, receiver, self._rng.choice((1, 2, 2, 3)))
            if "A" not in receiver.spelling and sender.spell("A"):
                message = ("", "A", message)
            sender.steps.append(f"send {sender.spell(message)}")
            checks = []
            receiver.steps += [f"recv {self._pattern(receiver, message, checks)}", *checks]
            sender = receiver
        if self.keyed:
            self._agree(*self.parties[:2])

    def _named(self, stem, sort):
        name = f"{stem}{len(self._sorts)}"
        self._sorts[name] = sort
        return name

    def _invent(self, party):
        rng = self._rng
        draw = rng.random()
        if draw < 0.35:
            name = self._named("n", "text")
            party.declare(name, f"fresh {name}: text")
            return
        if draw < 0.8 or not party.steps:
            name = self._named("x", "exp")
            party.declare(name, f"fresh {name}: exp")
            party.declare(name.upper(), f"let {name.upper()} = g^{name}")
            self._sorts[name.upper()] = "group"
            self._exponents.append(name)
            if rng.random() < 0.8:
                return
        own = f"priv({party.me})"
        e, f = (rng.choice([own, *self._held(party, "exp")]) for _ in range(2))
        base = rng.choice(self._held(party, "group") or [f"G({party.me})"])
        hashed = party.spell(self._leaf(party))
        elements = (f"{base}^{e}", f"{base}^{own}", f"{base}^(1 / {e})", f"{base} * g^{e}")
        exponents = (f"{e} + {f} * {own}", f"{e} + h({hashed}) * {own}", f"{e} * {f}")
        if rng.random() < 0.6:
            name, value = self._named("Z", "group"), rng.choice((*elements, f"G({hashed})^{e}"))
        else:
            name, value = self._named("z", "exp"), rng.choice(exponents)
        party.declare(name, f"let {name} = {value}")

    def _held(self, party, sort):
        return [name for term, name in party.spelling.items() if self._sorts.get(term) == sort]

    def _leaf(self, party):
        """Mostly a recent value, and seldom an ephemeral exponent."""
        terms = list(party.spelling)
        weights = [0.3 if t in self._exponents else (1 + k) ** 1.5 for k, t in enumerate(terms)]
        return self._rng.choices(terms, weights)[0]

    def _secrets(self, *parties):
        """What all of these can compute, and might serve as a key."""
        exponents = self._exponents
        terms = [("dh", a, b) for k, a in enumerate(exponents) for b in exponents[:k]] * 2
        terms += [("shared", *sorted(party.me for party in parties))] * (len(parties) == 2)
        terms += [name for name, sort in self._sorts.items() if sort == "text"]
        return [term for term in terms if all(party.spell(term) for party in parties)]

    def _message(self, sender, receiver, depth):
        rng = self._rng
        if depth == 0:
            return f'"t{rng.randrange(2)}"' if rng.random() < 0.06 else self._leaf(sender)
        reader = receiver if rng.random() < 0.85 else rng.choice(self.parties)
        key = rng.choice(self._secrets(sender, reader) or [self._leaf(sender)])
        if rng.random() < 0.3:
            key = ("H", key)
        body, other = (self._message(sender, receiver, rng.randrange(depth)) for _ in range(2))
        pair = ("", body, other) if body != other else ("", body, sender.me)
        body = rng.choice((body, pair))
        shapes = [
            pair,
            pair,
            ("sign", sender.me, body),
            ("sign", sender.me, body),
            ("aenc", reader.me, body),
            ("senc", key, body),
            ("senc", key, body),
            ("", body, ("M", key, body)),
            ("", other, (rng.choice("HHhG"), body)),
        ]
        return rng.choice([shape for shape in shapes if sender.spell(shape)])

    def _pattern(self, party, term, checks):
        if known := party.spell(term):
            return known
        op, *args = (None,) if isinstance(term, str) else term
        if op == "":
            return f"({', '.join([self._pattern(party, arg, checks) for arg in args])})"
        opens = party.spell(args[0]) if op in ("sign", "senc") else args[:1] == [party.me]
        if op in ("sign", "senc", "aenc") and opens:
            text = f"{op}({party.spell(args[0])}, {self._pattern(party, args[1], checks)})"
            party.spelling[term] = text
            return text
        sort = self._sorts[term] if op is None else _SORTS.get(op, "msg")
        name = term if op is None else self._named("m", sort)
        if sort == "text" and self._rng.random() < 0.15:
            sort = "msg"  # leaves room for a type flaw
        party.declare(term, f"var {name}: {sort}")
        if sort == "group" and self._rng.random() < 0.6:
            checks.append(f"check {name} != g^0")
        return name

    def _agree(self, first, second):
        secrets = list(dict.fromkeys(self._secrets(first, second)))
        chosen = self._rng.sample(secrets, min(len(secrets), self._rng.choice((1, 2, 2))))
        key = ("H", *chosen, *self._rng.choice(((), (), ("A", "B"))))
        for party in (first, second):
            party.steps.append(f"key {party.spell(key)}")


def message_flow(rng):
    narration = _Narration(rng)
    narration.tell()
    roles = [role(_TITLES[p.me], p.parameters, p.declarations + p.steps) for p in narration.parties]
    return header(rng, "Flow") + "".join(roles)
