"""An `include` of something that is no readable file."""

import os

import pytest

from dhsmt.syntax.source import InputError, Source
from tests.support import dhsmt


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a\0b", "a<U+0000>b: no file can have this name"),
        ("\x1b[2J", "<U+001B>[2J: No such file"),
        ("a" * 5000, "...: File name too long"),
        ("", "a folder"),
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


def test_a_lone_surrogate_names_no_file(tmp_path):
    with pytest.raises(InputError, match=r"<U\+D800>: no file can have this name"):
        Source.read_regular(tmp_path / "\ud800")
