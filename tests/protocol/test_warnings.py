"""Goals that say less than they seem to, and the places where a warning is shown."""

import json
import random
from xml.etree import ElementTree

import pytest

import dhsmt as api
from dhsmt.protocol.files import shipped as library
from dhsmt.protocol.load import load_path, requesting
from dhsmt.protocol.pitfalls import pitfalls
from dhsmt.protocol.tautology import is_always_true
from tests.support import check, dhsmt, protocol, scyther_model, shipped

ROLES = """protocol P
hash H
role I(A, B) {
  fresh x: exp
  var Y: group
  var c: exp
  let q = 1 / c
  m1: send g^x
  m2: recv (Y, c)
  mark here
  key H(Y^x)
}
role R(B, A) {
  fresh y: exp
  var X: group
  m1: recv X
  m2: send (g^y, 2)
  key H(X^y)
}
"""
LOG = 'role Log(L, A) { send "log" }\n'


def with_goal(body, more=""):
    return ROLES + more + "goal it {\n" + body.replace(";", "\n") + "\n}\n"


def found(text, goals=("it",)):
    return pitfalls(requesting(protocol(text), goals), goals)


@pytest.mark.parametrize(
    "body",
    [
        "forall s; assume done(s); prove done(s)",
        "forall s; prove s.key = s.key or not done(s)",
        "forall s: I; prove s.self = s.A",
        "forall s, t; assume s.key = t.key; prove t.key = s.key and done(t)",
        "forall s, t, u; assume s.key = t.key, u.key = t.key; prove s.key = u.key",
        "forall s, t; assume s = t, done(s); prove done(t)",
        "forall s, t; assume safe(s.peer), t.self = s.peer; prove safe(t.self)",
        "forall s; assume safe(s.peer); prove regular(s.peer), not revealed(priv(s.peer))",
        "forall s; assume honest(s); prove safe(s.peer)",
        "forall s; prove regular(s.self) and alive(s.self)",
        "forall s: I; assume done(s); prove reached(s.Y) and reached(s.here)",
        "forall s: I; assume reached(s.Y); prove reached(s.Y)",
        "forall s; assume not done(s); prove secret(s.key)",
        "forall s; assume done(s); prove exists t . t.key = s.key",
        "forall s; assume forall t . done(t); prove done(s)",
        "forall s; assume exists t: R . done(t); prove exists u: any . reached(u.m2)",
        "forall s; assume agrees(s); prove agrees(s)",
        "forall s; assume synchronised(s); prove agrees(s)",
        "forall s, t; assume matches(s, t); prove matches(t, s) and s.peer = t.self",
        "forall s; assume done(s); prove start(s) < end(s)",
        "forall s, t; assume end(s) < start(t); prove start(s) < start(t)",
        "forall s; prove done(s) -> secret(s.key) or done(s)",
    ],
)
def test_a_goal_that_is_true_anyway(body):
    text = with_goal(body)
    (warning,) = found(text)
    assert (warning.kind, warning.goal) == ("always_true", "it")
    assert text.split("\n")[warning.place.line - 1] == "goal it {"
    assert check(text).verdict == "holds"


@pytest.mark.parametrize(
    "body",
    [
        "forall s; prove s.key = s.key",  # false of a strand that has no key yet
        "forall s: I; assume done(s); prove reached(s.q)",  # it may divide by zero
        "forall s; assume regular(s.peer); prove safe(s.peer)",
        "forall s; assume agrees(s); prove synchronised(s)",
        "forall s; assume done(s); prove exists t . t != s and t.key = s.key",
        "forall s; assume exists t . done(t); prove done(s)",
        "forall s: I; assume forall t: R . done(t); prove exists t: R . done(t)",
        "forall s, t; assume s.self = t.self; prove s = t",
        "forall s; prove start(s) < end(s)",
        "forall s; assume done(s), not done(s); prove secret(s.key)",  # `vacuous` says so
        "forall s: I; assume reached(s.here), honest(s); prove reached(s.here)",
    ],
)
def test_a_goal_that_says_something(body):
    assert found(with_goal(body)) == []


ATOMS = [
    "done({0})", "{0} = {1}", "{0}.key = {1}.key", "{0}.peer = {1}.self", "{0}.m2 != {1}.m2",
    "safe({0}.peer)", "regular({0}.peer)", "safe({0}.self)", "reached({0}.m2)", "honest({0})",
    "revealed(priv({0}.peer))", "revealed({0}.key)", "revealed({0}.fresh)", "matches({0}, {1})",
    "start({0}) < end({1})", "at({0}.m2) < at({1}.m2)", "compromise({0}.peer) < end({1})",
    "certified({0}.peer) < start({1})", "alive({0})",
]  # fmt: skip


def formula(rng, atoms, strands, depth):
    form = rng.choice(["and", "or", "->", "not", "forall", "exists"]) if depth else None
    if form is None:
        return rng.choice(atoms).format(rng.choice(strands), rng.choice(strands))
    if form in ("forall", "exists"):
        t = f"t{depth}"
        return f"({form} {t} . {formula(rng, atoms, [*strands, t], depth - 1)})"
    left, right = (formula(rng, atoms, strands, rng.randrange(depth)) for _ in "lr")
    return f"(not {left})" if form == "not" else f"({left} {form} {right})"


def test_no_goal_that_is_called_true_has_an_attack():
    rng, verdicts = random.Random(0), []
    while len(verdicts) < 25:
        atoms = rng.sample(ATOMS, 3)
        assumed, claim = (formula(rng, atoms, ["s"], 2) for _ in "ac")
        text = with_goal(f"allow keys, ephemerals; forall s; assume {assumed}; prove {claim}")
        loaded = protocol(text)
        if is_always_true(loaded.goals["it"], loaded):
            verdicts.append(check(text).verdict)
    assert set(verdicts) <= {"holds", "vacuous"}


def test_the_work_on_one_goal_is_bounded():
    strands = ", ".join(f"s{i}" for i in range(30))
    assert found(with_goal(f"forall {strands}; assume done(s0); prove done(s0)")) == []


SECRET = "prove secret(s.key)"


@pytest.mark.parametrize(
    ("more", "body", "kind", "words", "line"),
    [
        ("", "forall s: I; prove agrees(s.m1)", "no_effect", "nothing to agree on", "agrees"),
        (
            "",
            f"forall s, t: I; assume not matches(t, t); {SECRET}",
            "no_effect",
            "different roles",
            "matches",
        ),
        (
            LOG,
            f"forall s, t: Log; assume not matches(s, t); {SECRET}",
            "no_effect",
            "Log has 0",
            "matches",
        ),
        (
            LOG,
            f"forall s, t: Log; assume s.key != t.key; {SECRET}",
            "no_effect",
            "no `key` in Log",
            "t.key",
        ),
        (
            LOG,
            f"forall s, t: Log; assume not revealed(t.fresh); {SECRET}",
            "no_effect",
            "no fresh",
            "t.fresh",
        ),
        (
            "",
            f"forall s: I; assume not revealed(s.x); {SECRET}",
            "no_effect",
            "allow ephemerals",
            "s.x",
        ),
        (
            "",
            f"forall s; assume not revealed(s.key); {SECRET}",
            "no_effect",
            "allow keys",
            "revealed",
        ),
        (
            "option no_reveals\n",
            f"forall s; assume not compromise(s.peer) < end(s); {SECRET}",
            "no_effect",
            "no_reveals",
            "compromise",
        ),
        (
            "pki honest\n",
            f"forall s; assume not start(s) < certified(s.peer); {SECRET}",
            "no_effect",
            "pki honest",
            "certified",
        ),
        ("", "forall s; prove start(s) < at(s.m1)", "no_effect", "same step", "m1)"),
        ("pki honest\n", "forall s; prove regular(s.peer)", "always_true", "whatever", "goal"),
        (LOG, "forall s; prove exists t . t.self = s.peer", "narrow_range", "`t` ranges", "exists"),
        (
            LOG,
            "forall s; assume done(s); prove alive(s)",
            "narrow_range",
            "leaves out Log",
            "forall",
        ),
        (
            LOG.replace("Log", "any"),
            f"forall s; {SECRET}",
            "shadowing",
            "hides the keyword",
            "role any",
        ),
        ("const s: text\n", f"forall s; {SECRET}", "shadowing", "a constant", "forall"),
        (
            "hash sigkey\n",
            f"forall s; assume not revealed(sigkey(s.peer)); {SECRET}",
            "shadowing",
            "hash",
            "revealed",
        ),
        (
            "role L(A) { send aenc(A, A)\n send (A, sk(A)) }\n",
            f"forall s; {SECRET}",
            "key_pair",
            "aenc(A, m)",
            "sk(A)",
        ),
    ],
)
def test_a_pitfall_is_named_at_its_line(more, body, kind, words, line):
    text = with_goal(body, more)
    (warning,) = (each for each in found(text) if words in each.cause)
    assert warning.kind == kind and line in text.split("\n")[warning.place.line - 1]


def test_signing_with_sk_is_not_sending_it():
    assert not found(ROLES + "role L(A) { send aenc(A, enc(sk(A), A)) }", ["kci"])


def test_a_built_in_goal_that_loses_its_meaning_points_at_the_users_file():
    extra = ROLES.replace("  mark here", '  send "bye"')
    lone = 'protocol P\nrole R(A) { send "hi" }\n'
    for text, goal, words in [
        (extra, "eck", "I has 2 `send` and R has 1 `recv`"),
        (ROLES + "option no_reveals\n", "kci", "no_reveals"),
        (lone, "agreement", "nothing to agree on"),
        (lone, "aliveness", "nothing is asked"),
    ]:
        (warning,) = found(text, [goal])
        assert words in warning.cause and warning.place.source.name == "test.dh"
    assert not found(extra, ["key_secrecy"])
    assert not found(extra + "expect eck attack", ["eck"])


def test_names_of_the_built_in_goals_are_free_for_the_user():
    names = "const s, t, i, r: text\nhash done, safe, secret, matches, end, compromise, alive\n"
    plain, named = (api.check(api.loads(ROLES + more), bound=2) for more in ("", names))
    assert [(r.verdict, r.warning) for r in named] == [(r.verdict, None) for r in plain]


def test_no_shipped_protocol_has_a_pitfall():
    for loaded in map(load_path, library().values()):
        assert pitfalls(loaded, loaded.goals) == []


def test_a_reachable_claim_is_no_pitfall_before_or_after_conversion():
    text = "protocol p(I,R) { role I { send_1(I,R,I); claim(I,Reachable); } }"
    read = scyther_model(text)
    for loaded in (read, protocol(read.source.text)):
        assert loaded.goals and pitfalls(loaded, loaded.goals) == []


GUTTED = ROLES + 'goal "<b>" {\n forall s\n assume done(s)\n prove done(s)\n}\n'
LINE = ROLES.count("\n") + 1
WORDS = "true whatever the protocol does"


def saved(folder, text):
    (folder / "p.dh").write_text(text, encoding="utf-8")
    return folder / "p.dh"


def test_a_warning_reaches_every_output_and_changes_no_status(tmp_path, monkeypatch):
    path, page, junit = saved(tmp_path, GUTTED), tmp_path / "page.html", tmp_path / "junit.xml"
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    run = dhsmt("check", path, "--goal", "<b>", "--html", page, "--junit", junit)
    assert run.exit_code == 0 and f"says nothing ({path}:{LINE})" in run.stdout
    assert "All as expected. 1 warning." in run.stdout
    (annotation,) = (line for line in run.stdout.splitlines() if line.startswith("::warning"))
    assert f"line={LINE}," in annotation and WORDS in annotation
    assert "`&lt;b&gt;`, the conclusion is" in page.read_text(encoding="utf-8")
    assert WORDS in ElementTree.parse(junit).find("testsuite/system-err").text
    assert f"{path}:{LINE}:6: warning" in dhsmt("explain", path, "--goal", "<b>").stderr


def test_a_result_has_the_files_warnings_and_its_own():
    text = GUTTED.replace("H(X^y)", "H(X)")
    report = api.check(api.loads(text, "p.dh"), ["kci", "<b>"], bound=1)
    assert WORDS in report["<b>"].warning and WORDS not in str(report["kci"])
    assert report["kci"].warning.endswith("I and R compute different keys (p.dh:18)")
    other, own = json.loads(report.to_json())["results"]
    assert set(own["honest_run"]) == {"status", "detail"}
    listed = [(each["kind"], each["file"], each["line"], each["goal"]) for each in own["warnings"]]
    assert listed == [("honest_run", "p.dh", 18, None), ("always_true", "p.dh", LINE, "<b>")]
    assert other["warnings"] == own["warnings"][:1]


def test_explore_shows_warnings(tmp_path):
    path = saved(tmp_path, shipped("dh").replace("role Resp", "role any"))
    assert "hides the keyword" in dhsmt("explore", path, "--bound", 1).stdout
    (entry,) = json.loads(dhsmt("explore", path, "--bound", 1, "--json").stdout)["protocols"]
    assert [each["kind"] for each in entry["warnings"]] == ["shadowing"]
