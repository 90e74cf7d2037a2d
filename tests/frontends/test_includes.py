"""An `include` of something that is no readable file."""

import os

import pytest

from dhsmt.frontends.syntax.source import InputError, Source
from tests.support import dhsmt


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a" * 5000, "...: File name too long"),
        (".", "a folder"),
        ("pipe", "a pipe"),
        (os.devnull, "a device"),
        ("knot", "symbolic links"),
        ("link.spdl", "includes itself"),
        ("model.spdl/below", "Not a directory"),
    ],
    ids=lambda text: ascii(text[:12]),
)
@pytest.mark.parametrize("command", ["check", "convert"])
def test_the_error_points_at_the_name(tmp_path, command, name, cause):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "knot").symlink_to("knot")
    (tmp_path / "link.spdl").symlink_to("model.spdl")
    (tmp_path / "model.spdl").write_text(f'include "{name}";\n')
    run = dhsmt(command, tmp_path / "model.spdl")
    assert run.exit_code == 2
    assert "model.spdl:1:9: error: " in run.stderr
    assert cause in run.stderr
    assert all(line.isprintable() and len(line) < 600 for line in run.stderr.split("\n"))


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("a\0b", "1:11: error: in the name of an included file: unexpected character U+0000"),
        ("\x1b[2J", "1:10: error: in the name of an included file: unexpected character U+001B"),
        ("", '1:1: error: an include is written `include "FILE";`'),
    ],
    ids=["nul", "escape", "empty"],
)
def test_a_name_that_no_file_has_is_refused_unread(tmp_path, name, error):
    (tmp_path / "model.spdl").write_text(f'include "{name}";\n')
    run = dhsmt("check", tmp_path / "model.spdl")
    assert run.exit_code == 2
    assert f"model.spdl:{error}" in run.stderr
    assert all(line.isprintable() for line in run.stderr.split("\n"))


@pytest.mark.parametrize(
    ("name", "shown"), [("\ud800", "D800"), ("\0", "0000")], ids=["half", "nul"]
)
def test_such_a_name_is_an_error_wherever_it_comes_from(tmp_path, name, shown):
    with pytest.raises(InputError, match=rf"<U\+{shown}>: no file can have this name"):
        Source.read_regular(tmp_path / name)
