"""JUnit, annotations, output files and --update."""

import json
import os
import re
import stat
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dhsmt import api
from dhsmt.cli import updating
from dhsmt.cli.updating import update
from dhsmt.frontends.syntax.source import InputError, Source
from tests.support import dhsmt, shipped

TWO = ["--goal", "kci", "--goal", "key_secrecy", "--bound", 2]  # an attack, and one that is proved
OWN = 'goal "a<b>,%" {\n  forall s: Init\n  assume done(s)\n  prove secret(s.key)\n}\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)


def save(more="", name="p.dh"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(shipped("um") + more, encoding="utf-8")
    return name


def line_of(name, start):
    lines = Path(name).read_text(encoding="utf-8").split("\n")
    return 1 + [line.startswith(start) for line in lines].index(True)


def test_junit():
    name = save(OWN, "a&\x01.dh")
    assert dhsmt("check", name, *TWO, "--goal", "a<b>,%", "--junit", "r.xml").exit_code == 1
    root = ElementTree.parse("r.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["3", "2", "0"]
    attacked, proved, own = root.iter("testcase")
    assert "expected holds" in attacked.find("failure").get("message")
    assert "It violates" in attacked.find("failure").text
    assert [child.tag for child in proved] == ["system-out"]
    assert (own.get("classname"), own.get("name")) == ("a& _dh", "a<b>,%")


def test_jenkins_takes_folders_for_packages_and_files_for_classes():
    files = [save(name=name) for name in ("x.dh", "v1.2/x.y.dh", "v1.2/x_y.dh")]
    dhsmt("check", *files, "--goal", "kci", "--bound", 1, "--junit", "r.xml")
    cases = list(ElementTree.parse("r.xml").iter("testcase"))
    assert [case.get("classname") for case in cases] == ["x_dh", "v1_2.x_y_dh", "v1_2.x_y_dh-2"]
    assert [case.get("file") for case in cases] == files


@pytest.mark.parametrize("name", ["::warning::hello", " ::error::a", "a ##[error]b", "##vso[task]"])
def test_users_text_is_never_a_command_to_the_service(monkeypatch, name):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    text = shipped("um").replace(" UM", f' "{name}"') + OWN.replace("a<b>,%", name)
    Path("p.dh").write_text(text, encoding="utf-8")
    Path("bad.dh").write_text(f"protocol p\n{name}?".replace("##", '"##'), encoding="utf-8")
    asked = ["p.dh", "--goal", name, "--bound", 1]
    Path("r.json").write_text(as_json := dhsmt("check", *asked, "--json").stdout)
    assert json.loads(as_json)["results"][0]["goal"] == name
    outputs = [
        as_json,
        str(api.check("p.dh", name, bound=1)),
        *(dhsmt(verb, *asked).output for verb in ("check", "explain", "encode")),
        dhsmt("explore", "p.dh", "--bound", 1).output,
        dhsmt("replay", "r.json").output,
        dhsmt("check", "bad.dh").output,
    ]
    for output in outputs:
        assert re.split(r"::|\[", name)[1] in output
        for line in output.splitlines():
            if not line.startswith("::error file=p.dh,"):
                assert not re.search(r"^\s*::|##\w*\[", line)


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_annotations_point_at_the_goals_lines(monkeypatch, tmp_path, options):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path.parent))
    name = save(OWN + "expect key_secrecy attack\n")
    run = dhsmt("check", name, *TWO, "--goal", "a<b>,%", *options)
    found = [line for line in run.output.splitlines() if line.startswith("::")]
    starts = {"protocol": "kci", "expect": "key_secrecy", 'goal "': "a<b>%2C%25"}
    assert [line.split("::")[1] for line in found] == [
        f"error file={tmp_path.name}/p.dh,line={line_of(name, start)},title=p.dh%3A {goal}"
        for start, goal in starts.items()
    ]
    assert "%0AIt violates" in found[0]
    if options:
        assert len(json.loads(run.stdout)["results"]) == 3


def test_pictures_have_safe_names_of_their_own():
    files = [save(OWN, "a/p.dh"), save(OWN, "b/P.dh")]
    dhsmt("check", *files, *TWO, "--goal", "a<b>,%", "--svg", "new/svg", "--html", "r.html")
    names = {"p-kci.svg", "P-kci-2.svg", "p-a_b_.svg", "P-a_b_-2.svg"}
    assert set(os.listdir("new/svg")) == names
    assert all(ElementTree.parse(f"new/svg/{n}").getroot().tag.endswith("svg") for n in names)
    assert Path("r.html").read_text(encoding="utf-8").count("<svg") >= 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--junit", "p.txt"], "over an input"),
        (["--html", "link.html"], "over an input"),
        (["--junit", "other.dh"], "protocol file"),
        (["--junit", "missing/r.xml"], "No such file"),
        (["--html", "."], "is a folder"),
        (["--svg", "p.txt/below"], "is a file"),
        (["--junit", "r", "--html", "./r"], "one place"),
        (["--update", "mqv"], "a file of your own"),
    ],
)
def test_outputs_are_vetted_before_the_run(options, cause):
    os.symlink(save(name="p.txt"), "link.html")
    run = dhsmt("check", "p.txt", *options)
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr
    assert sorted(os.listdir()) == ["link.html", "p.txt"]
    assert Path("p.txt").read_text(encoding="utf-8") == shipped("um")


def test_a_failed_write_keeps_the_old_file(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("r.xml").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    run = dhsmt("check", save(), *TWO, "--junit", "r.xml", "--update")
    assert (run.exit_code, run.stderr.count("No space left")) == (2, 2)
    assert (Path("r.xml").read_text(), sorted(os.listdir())) == ("old", ["p.dh", "r.xml"])
    assert Path("p.dh").read_text(encoding="utf-8") == shipped("um")


@pytest.mark.parametrize(
    ("before", "options", "after", "status"),
    [
        ("", [], "\nexpect kci attack\nexpect key_secrecy proved\n", 0),
        (
            "expect kci\nexpect key_secrecy holds",
            [],
            "expect kci attack\nexpect key_secrecy holds",
            0,
        ),
        ("expect key_secrecy attack", [], "expect key_secrecy proved\nexpect kci attack\n", 0),
        ("expect kci attack\nexpect key_secrecy proved", ["--bounded"], None, 1),
        ("expect kci vacuous", ["--timeout", "1e-9"], None, 3),
    ],
)
def test_what_update_writes(before, options, after, status):
    name = save(before)
    assert dhsmt("check", name, f"./{name}", *TWO, "--update", *options).exit_code == status
    assert Path(name).read_text(encoding="utf-8") == shipped("um") + (after or before)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_update_keeps_every_other_byte(encoding, mark, newline):
    def data(first, second, last):
        goal = OWN.replace('"a<b>,%"', "e\u0301")
        lines = f"expect\tkci{first}  # holds\n{shipped('um')}{goal}{OWN}"
        lines += f" expect e\u0301  {second}# \udce9\n{last}"
        errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        return (mark + lines.replace("\n", newline)).encode(encoding, errors)

    real, link = Path("real.dh"), Path("link.dh")
    real.write_bytes(data("", "vacuous", ""))
    real.chmod(0o640)
    link.symlink_to(real)
    update(Source.read(link), {"kci": "attack", "\xe9": "holds", "a<b>,%": "attack"})
    assert real.read_bytes() == data(" attack", "holds", 'expect "a<b>,%" attack\n')
    assert link.is_symlink()
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


@pytest.mark.parametrize(
    "name", ["forall", "exists", "not", "and", "or", "goal", "holds", "1", "é"]
)
def test_update_writes_any_name_so_that_it_reads_back(name):
    asked = ["check", save(OWN.replace("a<b>,%", name)), "--goal", name, "--bound", 2]
    assert dhsmt(*asked, "--update").exit_code == 0
    assert dhsmt(*asked).exit_code == 0


def test_update_spares_a_file_that_it_would_break(monkeypatch):
    monkeypatch.setattr(updating, "_spelt", lambda goal: "forall")
    with pytest.raises(InputError, match="would not read back"):
        update(Source.read(Path(save())), {"kci": "attack"})
    assert Path("p.dh").read_text(encoding="utf-8") == shipped("um")


def test_update_spares_a_file_that_changed_meanwhile():
    source = Source.read(Path(save()))
    save("# an edit\n")
    with pytest.raises(InputError, match="changed during the run"):
        update(source, {"kci": "attack"})
    assert Path("p.dh").read_text(encoding="utf-8").endswith("# an edit\n")


def test_a_scyther_model_is_annotated_but_never_updated(monkeypatch):
    model = "protocol p(I, R) {\n role I {\n  fresh n: Nonce;\n  send_1(I, R, n);\n"
    model += "  claim_c(I, Secret, n);\n }\n role R { var n: Nonce; recv_1(I, R, n); }\n}\n"
    Path("m.spdl").write_text(model)
    assert dhsmt("check", "m.spdl", "--update").exit_code == 2
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    run = dhsmt("check", "m.spdl", save(), *TWO, "--goal", "p,I,c", "--update")
    assert run.exit_code == 1
    assert "::error file=m.spdl,line=5," in run.stdout
    assert Path("m.spdl").read_text() == model
    assert "expect kci attack" in Path("p.dh").read_text(encoding="utf-8")
