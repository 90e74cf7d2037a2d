"""The honest run warns of slips, and only of slips."""

import pytest

from dhsmt.honest import check
from dhsmt.honest.check import honest_run
from tests.support import protocol, scyther_model

# Each model is right as it stands. `;` ends a line.
DH = """
role Init(A, B) { fresh x: exp; var Y: group; send ("hello", g^x); recv ("reply", Y); key H(Y^x) }
role Resp(B, A) { fresh y: exp; var X: group; recv ("hello", X); send ("reply", g^y); key H(X^y) }
"""
PEER = """
role Peer(C, D) { fresh z: exp; var Z: group; send ("hello", g^z); recv ("hello", Z); key M(Z^z) }
"""
CHALLENGE = """
role Ask(A, B) { fresh n: text; send (A, n); recv senc(shared(A, B), n) }
role Answer(B, A) { var m: text; recv (A, m); send senc(shared(A, B), m) }
"""
SIGNER = """
role Signer(S) { var m: text; recv ("sign", m); send sign(S, ("signed", m)) }
role Verifier(V, S) { var d: text; recv sign(S, ("signed", d)) }
"""
MODELS = {
    "dh": DH,
    "peer": PEER,
    "challenge": CHALLENGE,
    "signer": SIGNER,
    "two_protocols": DH + DH.replace("Init", "I2").replace("Resp", "R2").replace("H(", "M("),
    "two_labelled": DH.replace('send ("h', 'a: send ("h').replace('recv ("h', 'a: recv ("h')
    + CHALLENGE.replace("send (A", "c: send (A").replace("recv (A", "c: recv (A"),
    "dh_and_peer": DH + PEER,
    "dh_and_signer": DH + SIGNER,
    "self_and_peer": """
role Ask(Me, You) { fresh n: text; send n; recv senc(shared(Me, You), n) }
role Answer(Me, You) { var m: text; recv m; send senc(shared(You, Me), m) }""",
    "one_way": """
role Sender(A, B) { fresh n: text; send ("note", senc(shared(A, B), n)) }
role Reader(B, A) { var m: text; recv ("note", senc(shared(A, B), m)) }""",
    "one_pass": """
role Init(A, B) { fresh x: exp; send g^x; key H(pub(B)^x) }
role Resp(B, A) { var X: group; recv X; key H(X^priv(B)) }""",
    "in_clear": """
role Sender(A) { fresh n: text; send ("note", A, n) }
role Reader(B, A) { var m: text; recv ("note", A, m) }""",
    "two_roles_one_principal": """
role Publish(B) { send sign(B, "hi") }
role Payer(A, B) { recv sign(B, "hi"); send pub(B) }
role Payee(B) { var P: group; recv P; check P = pub(B) }""",
    "register_then_log_in": """
role Register(C, S) { fresh t: text; send aenc(S, (C, t)); recv H(t); send senc(shared(C, C), t) }
role Enrol(S, C) { var t: text; recv aenc(S, (C, t)); send H(t); send senc(shared(S, S), (C, t)) }
role Login(C, S) { var t, n: text; recv senc(shared(C, C), t); recv ("n", n); send M(t, n) }
role Admit(S, C) { fresh n: text; var u: text; recv senc(shared(S, S), (C, u)); send ("n", n)
  recv M(u, n) }""",
    "signed_peer": """
role Peer(A, B) { fresh x: exp; var Y: group; send sign(A, (B, g^x)); recv sign(B, (A, Y))
  key Y^x }""",
    "labelled_peer": """
role Peer(A, B) { fresh x: exp; var Y: group; m: send g^x; m: recv Y; key H(Y^x) }""",
    "ring": """
role Member(A, L, R) { fresh x: exp; var X, Y: group; send sign(A, ("one", R, g^x))
  recv sign(L, ("one", A, X)); send sign(A, ("two", R, X^x)); recv sign(L, ("two", A, Y))
  key Y^x }""",
    "certified_peers": """
role CA(S, A) { send sign(S, (A, pub(A))) }
role Peer(A, B, S) { fresh x: exp; var P, Y: group; recv sign(S, (B, P)); send g^x; recv Y
  key Y^priv(A) * P^x }""",
    "oprf": "role Server(S) { var U: group; recv U; check U != g^0; send U^priv(S) }",
    "two_oracles": """
role Raise(S) { var U: group; recv ("raise", U); send U^priv(S) }
role Open(S) { var m: msg; recv ("open", aenc(S, m)); send m }""",
    "oracle_and_challenge": """
role Encrypt(A, B) { fresh k, m: exp; send (g^k, g^m * pub(B)^k) }
role Oracle(B) { var U: group; recv U; send U^priv(B) }""",
    "oracle_with_state": """
role Setup(S) { fresh k: exp; send senc(shared(S, S), k); send g^k }
role Oracle(S) { var k: exp; var m: text; recv senc(shared(S, S), k); recv m; send H(k, m) }""",
    "prover_alone": "role Prover(A) { fresh r: exp; var c: exp; send g^r; recv c; send r + c }",
    "proof_of_knowledge": """
role Register(S) { var x: exp; var X: group; recv (x, X); check X = g^x; send sign(S, X) }""",
    "any_client": """
role Server(S) { var C: name; var m: text; recv (C, sign(C, m)); send aenc(C, H(m)) }""",
    "input_from_the_application": """
role Client(A, B) { var m: text; recv ("data", m); send senc(shared(A, B), m); recv H(m) }
role Server(B, A) { var d: text; recv senc(shared(A, B), d); send H(d) }""",
    "declared_input": """
role Client(A, B) { var m: text; a: send sign(A, B); "!in": recv m }
role Server(B, A) { a: recv sign(A, B) }""",
    "tag_oracle": """
role Tag(A) { var m: text; recv m; send H(shared(A, A), m) }
role Verify(A) { var d: text; var t: msg; recv (d, t); check t = H(shared(A, A), d) }""",
    "server_twice": """
role Stamp(S) { var m: text; recv ("stamp", m); send sign(S, m) }
role Client(C, S) { fresh a, b: text; send ("stamp", a); recv sign(S, a); send ("stamp", b)
  recv sign(S, b) }""",
    "two_voters": """
role Voter(V, T) { fresh v: text; send sign(V, aenc(T, v)) }
role Tally(T, V, W) { var a, b: text; recv sign(V, aenc(T, a)); recv sign(W, aenc(T, b))
  send H(a, b) }""",
    "broadcast": """
role Leader(L, A, B) { fresh k: text; send sign(L, (aenc(A, k), aenc(B, k))) }
role First(A, L) { var k: text; var t: msg; recv sign(L, (aenc(A, k), t)); key H(k) }
role Second(B, L) { var j: text; var t: msg; recv sign(L, (t, aenc(B, j))); key H(j) }""",
    "labelled_broadcast": """
role Beacon(S) { fresh n: text; b: send sign(S, ("tick", n)) }
role Left(A, S) { var n: text; b: recv sign(S, ("tick", n)) }
role Right(B, S) { var m: text; recv sign(S, ("tick", m)) }""",
    "key_server": """
role Init(A, B, S) { fresh n: text; var k: text; var t: msg; send (A, B, n)
  recv senc(shared(A, S), (n, B, k, t)); send t; key k }
role Server(S, A, B) { fresh k: text; var n: text; recv (A, B, n)
  send senc(shared(A, S), (n, B, k, senc(shared(B, S), (k, A)))) }
role Resp(B, A, S) { var j: text; recv senc(shared(B, S), (j, A)); key j }""",
    "three_messages": """
role Init(A, B) { fresh x, z: exp; var Y: group; send g^x; recv Y; send g^z }
role Resp(B, A) { fresh y: exp; var X, Z: group; recv X; send g^y; recv Z }""",
    "data_afterwards": DH.replace("; key H(Y^x)", '; send senc(Y^x, "data"); key H(Y^x)'),
    "helper": """
role Client(A, S) { var t: text; recv sign(S, (A, t)); send t }
helper role Issuer(S, A) { fresh t: text; send sign(S, (A, t)) }""",
    "onion": """
role Sender(A, R, Q, B) { fresh n: text; send aenc(R, ("hop", aenc(Q, ("hop", aenc(B, n))))) }
role Mix(R) { var t: msg; recv aenc(R, ("hop", t)); send t }
role Reader(B) { var m: text; recv aenc(B, m) }""",
    "directory": """
role Directory(S) { var P: name; recv P; send sign(S, (P, pub(P))) }
role Init(A, B, S) { var Q: group; fresh x: exp; recv sign(S, (B, Q)); send g^x; key Q^x }
role Resp(B, A) { var X: group; recv X; key X^priv(B) }""",
    "stored": """
role Keep(A, B) { fresh n, k: text; var m: text; send senc(k, n); recv senc(k, m); key m }""",
    "schnorr": """
role Prover(A, B) { fresh r: exp; var c: exp; send g^r; recv c; send r + c * priv(A) }
role Verifier(B, A) { fresh e: exp; var R: group; var s: exp; recv R; send e; recv s
  check g^s = R * pub(A)^e }""",
}


def text_of(model):
    return "protocol P\nhash H, M\n" + model.replace(";", "\n")


def line_of(text, place):
    return text.split("\n")[place.line - 1]


@pytest.mark.parametrize("name", MODELS)
def test_a_right_model_has_an_honest_run(name):
    assert honest_run(protocol(text_of(MODELS[name]))).warning is None


@pytest.mark.parametrize(
    ("name", "old", "new", "blamed"),
    [
        # The environment could supply each of these.
        ("dh", 'send ("hello"', 'send ("helo"', 'recv ("hello"'),
        ("dh", 'recv ("reply"', 'recv ("response"', 'recv ("response"'),
        ("dh", '("hello", g^x)', '(g^x, "hello")', 'recv ("hello"'),
        ("dh", 'send ("reply", g^y);', "", 'recv ("reply"'),
        ("dh", 'send ("hello", g^x)', 'recv ("reply", Y); send ("hello", g^x)', "recv"),
        ("challenge", "send (A, n)", "send (n, A)", "recv (A, m)"),
        ("challenge", "send (A, n)", "send (B, n)", "recv (A, m)"),
        ("challenge", "send (A, n)", "send n", "recv (A, m)"),
        ("in_clear", 'send ("note"', 'send ("memo"', "recv"),
        ("in_clear", 'send ("note", A, n)', "send n", "recv"),
        ("three_messages", "send g^z", "send (A, g^z)", "recv Z"),
        ("three_messages", "send g^y", "send y", "recv Y"),
        ("peer", 'recv ("hello"', 'recv ("hallo"', "recv"),
        ("peer", 'send ("hello", g^z)', "send g^z", "recv"),
        ("server_twice", 'recv ("stamp"', 'recv ("stmp"', 'recv ("stmp"'),
        ("dh_and_signer", 'send ("reply"', 'send ("replay"', 'recv ("reply"'),
        ("two_labelled", "c: send (A, n)", "c: send (A, B, n)", "recv (A, m)"),
        ("one_pass", "send g^x;", "", "recv X"),
        ("one_pass", "send g^x", "send (g^x, A)", "recv X"),
        # One principal in both roles would get through these.
        ("challenge", "send senc(shared(A, B)", "send senc(shared(B, A)", "recv senc"),
        ("self_and_peer", "shared(You, Me)", "shared(Me, You)", "recv senc"),
        ("one_way", 'recv ("note", senc(shared(A, B)', 'recv ("note", senc(shared(B, A)', "recv"),
        ("signed_peer", "recv sign(B, (A, Y))", "recv sign(A, (B, Y))", "recv"),
        # Keys.
        ("dh", "H(X^y)", "M(X^y)", "key M"),
        ("peer", "M(Z^z)", "M(Z^z, C, D)", "key"),
        ("signed_peer", "key Y^x", "key Y * g^x^x", "key"),
        ("labelled_peer", "H(Y^x)", "H(Y, g^x)", "key"),
        ("ring", "X^x", "X", "key"),
        ("two_protocols", "M(X^y)", "M(X^y, B)", "key M(X^y, B)"),
        ("dh_and_peer", "H(X^y)", "H(X)", "key H(X)"),
        ("broadcast", "key H(j)", "key M(j)", "key M"),
        ("key_server", "key j", "key H(j)", "key H"),
        # Checks, hashes and arguments.
        ("schnorr", "r + c * priv(A)", "r - c * priv(A)", "check"),
        ("oprf", "U != g^0", "U != U", "check"),
        ("two_roles_one_principal", "P = pub(B)", "P = pub(B)^2", "check"),
        ("register_then_log_in", "send M(t, n)", "send M(n, t)", "recv M"),
        ("register_then_log_in", "send H(t)", "send M(t)", "recv H"),
        ("signer", 'sign(S, ("signed", d))', 'sign(S, ("singed", d))', "singed"),
        ("input_from_the_application", "send H(d)", "send H(d, A)", "recv H"),
        ("declared_input", "a: send sign(A, B)", "a: send sign(A, A)", "a: recv"),
        ("key_server", "(k, A))", "(A, k))", "recv senc(shared(B, S)"),
        ("key_server", "senc(shared(B, S), (k", "senc(shared(S, B), (k", "recv senc(shared(B, S)"),
        ("directory", "(P, pub(P))", "(pub(P), P)", "recv sign"),
        ("labelled_broadcast", '("tick", m)', '("tock", m)', "tock"),
        ("two_voters", "sign(W, aenc(T, b))", "aenc(T, sign(W, b))", "recv aenc"),
        ("tag_oracle", "t = H(shared(A, A), d)", "t = M(shared(A, A), d)", "check"),
    ],
)  # fmt: skip
def test_a_slip_is_found_at_its_line(name, old, new, blamed):
    assert old in MODELS[name]
    text = text_of(MODELS[name].replace(old, new, 1))
    run = honest_run(protocol(text))
    assert run.status == ("keys_differ" if blamed.startswith("key") else "stuck")
    assert blamed in line_of(text, run.place)


def test_an_input_that_may_take_algebra_is_not_called_a_fault():
    verifier = "role V(B) { var s: exp; var R: group; recv (R, s); check g^s = R^2 * g }\n"
    assert honest_run(protocol(text_of(verifier))).warning is None
    # A `send` that nobody receives may have been meant for it.
    text = text_of(verifier + "role P(A) { fresh r: exp; send r }")
    run = honest_run(protocol(text))
    assert (run.status, run.warning.kind) == ("unknown", "unchecked")
    assert "check" in line_of(text, run.place)


def test_giving_up_is_not_called_a_fault(monkeypatch):
    monkeypatch.setattr(check, "_WORK", (3, 3, 3, 3))
    run = honest_run(protocol(text_of(DH)))
    assert not run.has_failed and "no sign of a fault" in run.warning.message


@pytest.mark.parametrize(
    ("events", "detail"),
    [
        ("match(d,h(w));", "P stops: `match(d,h(w))` fails"),
        ("match(w, h(w));", "P stops: `match(w, h(w))` fails"),
        ("not match(w,w);", "P stops: `not match(w,w)` fails"),
        ("recv_2(Q,P,{d,w,P}k(P,Q));", "no message fits `recv_2(Q,P,{d,w,P}k(P,Q))` in P"),
    ],
)
def test_a_scyther_model_is_quoted_in_its_own_words(events, detail):
    text = f"""hashfunction h;
        protocol demo(P,Q) {{ role P {{ fresh w: Nonce; var d: Nonce;
        {events}
        send_1(P,Q,w); }} role Q {{ var d: Nonce; recv_1(P,Q,d); }} }}"""
    run = honest_run(scyther_model(text, "demo.spdl"))
    assert (run.detail, run.place.line, run.place.source.text) == (detail, 3, text)
