import html
import json
import math
import os
import pickle
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import pytest

from dhsmt.attack.execution import parse_recipe
from dhsmt.attack.model import Attack, Run, Take
from dhsmt.attack.validate import validate
from dhsmt.frontends.syntax.tree import binary, name
from dhsmt.honest.check import HonestRun, honest_run
from dhsmt.outputs.pictures.chart import chart_svg
from dhsmt.outputs.pictures.maths import as_html
from dhsmt.outputs.pictures.page import html_page
from dhsmt.outputs.report.result import FileReport, Result
from dhsmt.outputs.story.account import plain, said
from dhsmt.outputs.story.telling import tell
from dhsmt.pipeline.decide import check_goals
from dhsmt.settings import Settings
from tests.outputs.stories import fixture
from tests.support import ROOT, protocol, shipped

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
MARKUP = "</text><script>&amp;]]>"
LONG = "Wide" * 30
# Six strands, with names that are long, wide or markup, and a tower of exponents.
AWKWARD = (
    f'protocol "{MARKUP} {LONG}"\nhash h -> exp\nconst c: text\n'
    + "".join(
        f"role R{i}{LONG}(A, 漢字{LONG}) {{\n fresh ξ_{LONG}'': exp\n"
        + (f' recv sign(A, "{i - 1}")\n mark here\n' if i else "")
        + f' send ("{MARKUP}", c, g^h(g^h(g^h(g^h(g^ξ_{LONG}\'\')))))\n send sign(A, "{i}")\n}}\n'
        for i in range(6)
    )
    + f"goal it {{ forall s: R5{LONG}\n assume done(s), safe(s.self)\n prove not done(s) }}"
)


@cache
def report(text, *goals, bound=3, timeout=math.inf):
    loaded = protocol(text)
    results = list(check_goals(loaded, goals, Settings(bound, timeout, explain=True)))
    return FileReport(loaded.source, loaded.name, bound, honest_run(loaded), results)


def awkward():
    """Each strand passes a signature to the next. Searching for this would take seconds."""
    loaded = protocol(AWKWARD)
    runs = {f"s{i + 1}": Run(role, ("A", f"漢字{LONG}")) for i, role in enumerate(loaded.roles)}
    events = [
        Take(label, k, f'sign(A, "{i - 1}")' if step.action == "recv" else None)
        for i, (label, run) in enumerate(runs.items())
        for k, step in enumerate(loaded.roles[run.role].steps, 1)
    ]
    attack, goal = Attack(runs["s1"].names, (), runs, {"s": "s6"}, events), loaded.goals["it"]
    story = tell(goal, attack, validate(loaded, goal, attack))
    result = Result("it", "attack", "holds", 6, 0, 5, attack=attack, story=story)
    return FileReport(loaded.source, loaded.name, 6, HonestRun("ok"), [result])


def crowd():
    """More shared goals than fit across a page, with the widest verdicts and long names."""
    shared = [*protocol(shipped("dh")).goals, LONG, *(f"shared_goal_{n}" for n in range(6))]
    for own in (["implicit_auth_early_certs"], [f"own_{LONG}", *map(str, range(9))], []):
        results = [Result(goal, "vacuous", "attack", 3, 0, 3) for goal in shared]
        results += [Result(goal, "unknown", "holds", 3, 0, 0) for goal in own]
        source = protocol(shipped("dh")).source
        yield FileReport(source, LONG if own else "Short", 3, HonestRun("ok"), results)


def chart(made):
    return chart_svg(made, made.results[0])


def words(svg):
    """The text of each line, without its spaces."""
    return [
        "".join(g.itertext()).replace(" ", "") for g in ElementTree.fromstring(svg).findall("{*}g")
    ]


def test_the_manuals_chart_is_current():
    """If not, `dhsmt check mqv --goal implicit_auth --svg DIR` draws it again."""
    svg = chart(report(shipped("mqv"), "implicit_auth"))
    assert svg == (ROOT / "docs" / "kaliski.svg").read_text(encoding="utf-8")
    assert {"X′=X·pub(A)[X]/g", "theCAcertifies", "pub(E)=g1/[X′]", "X′asitsX"} <= set(words(svg))


def test_a_chart_has_every_step_and_reveal():
    made = report(shipped("edhoc"), "eck")
    lines = words(chart(made))
    steps = len(made.results[0].story.steps)
    assert [line for line in lines if line.isdigit()] == [str(n + 1) for n in range(steps)]
    assert any(line.endswith("isrevealed") for line in lines)
    assert chart(pickle.loads(pickle.dumps(made))) == chart(made)


def test_a_chart_folds_what_its_story_folds():
    lines = words(chart(report(fixture("wireguard"), "stamp_forward_secrecy")))
    at = lines.index("withpriv(B)")
    assert lines[at + 1 : at + 3] == ["derivesk3andh2", "usingEipriv(B)andpub(A)priv(B)"]
    assert "opensstampwith(k3,h2)" in lines and not any("KDF" in line for line in lines)


def test_a_chart_says_when_a_message_is_only_forwarded():
    lines = words(chart(report(fixture("wireguard"), "no_replay")))
    assert lines.count("forwards") == lines.count("themessageofstep1") == 2


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("g^(x + y)", "g<sup>x + y</sup>"),
        ("(g^x)^y", "(g<sup>x</sup>)<sup>y</sup>"),
        ("g^(x^2 * y_1')", "g<sup>x<sup>2</sup> · y<sub>1</sub>′</sup>"),
        ("a - (b - c) / (d * e)", "a − (b − c) / (d · e)"),
        ("H(k_AB, x1, long_name)", "H(k<sub>AB</sub>, x1, long_name)"),
        ("not (a = b or c != d)", "not (a = b or c ≠ d)"),
    ],
)
def test_mathematics_keeps_its_meaning(term, expected):
    assert re.sub("</?i>", "", as_html([parse_recipe(term)])).replace("\xa0", " ") == expected


def test_a_very_long_sum_is_still_told():
    total = name("x")
    for _ in range(3000):
        total = binary("+", total, name("x"))
    sentence = pickle.loads(pickle.dumps(said(total)))
    assert plain(sentence) == as_html(sentence) == " + ".join("x" * 3001)


def test_the_users_text_stays_text():
    made = awkward()
    root = ElementTree.fromstring(chart(made))
    tags = {node.tag.partition("}")[2] for node in root.iter()}
    assert tags == {"svg", "title", "desc", "style", "rect", "path", "g", "text"}
    assert MARKUP in root.find("{*}title").text
    page = html_page([replace(made, source=replace(made.source, name=MARKUP))])
    assert "<script" not in page and html.escape(MARKUP) in page


def test_the_page_says_all_that_qualifies_a_verdict():
    broken = shipped("um").replace("X^y)", "X^y, A)")
    late = report(shipped("um"), "kci", timeout=1e-9)
    page = html_page([report(broken, "key_secrecy", "kci", bound=2), late])
    table, details = page.split("<section", 1)
    assert re.findall(r"</th>\n<td>(\d)</td>", table) == ["2", "3"]
    assert table.count("honest run fails</small>") == table.count("expected holds") == 1
    assert "the honest run ends with different keys" in details and ">timeout<" in details
    assert details.count("<svg") == 1 and 'class="indicators"' in details
    for target in re.findall(r'(?:href|src)="([^"]*)"', page):
        assert target == "data:," or f'id="{target.removeprefix("#")}"' in page


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_nothing_overlaps_or_is_cut_off_whatever_the_fonts(tmp_path):
    reports = [
        report(shipped("mqv"), "implicit_auth"),
        report(shipped("edhoc"), "eck"),
        report(shipped("tls13"), "ephemeral_leak"),
        report(shipped("a_gdh2"), "first_secrecy"),
        report(fixture("wireguard"), "stamp_forward_secrecy", "impersonation"),
        awkward(),
        *crowd(),
    ]
    script = (ROOT / "tests" / "outputs" / "measure_charts.js").read_text(encoding="utf-8")
    alone = "".join(f"<figure>{chart(each)}</figure>" for each in reports[:-3])
    page = tmp_path / "page.html"
    text = html_page(reports).replace("</body>", f"{alone}<script>{script}</script></body>")
    page.write_text(text, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync dump-dom window-size=900,900"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/data",
    ]
    run = subprocess.run([*command, page.as_uri()], capture_output=True, check=True, timeout=300)
    body = re.search("<body[^>]*>(.*)</body>", run.stdout.decode(), re.S)[1]
    found = json.loads(html.unescape(body))
    assert found["faults"] == []
    assert found["measured"] > 4 * text.count("<svg") * 20
    assert found["verdicts"] == 3 * 6 * sum(len(each.results) for each in reports)


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("alive(s)", "B runs no strand"),
        ("alive(s.peer)", "B runs no strand"),
        ("weakly_agrees(s)", "B runs no strand with the same principals as s"),
        ("agrees(s)", "no runs of the other roles agree on the messages up to s"),
    ],
)
def test_a_failed_authentication_is_put_in_words(claim, reason):
    goal = f"goal it {{ forall s: Init\n assume done(s)\n prove {claim} }}"
    assert report(shipped("dh") + goal, "it").results[0].story.because == [reason]
