"""A folder's models are all checked, or else the user hears why not."""

import errno
import json
import os
from pathlib import Path

import pytest

from dhsmt import api
from tests.support import dhsmt, shipped


@pytest.fixture(autouse=True)
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("top/a.dh", "top/sub/b.dh", "elsewhere/c.dh"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(shipped("dh") + "expect kci attack\n", encoding="utf-8")


def check():
    return dhsmt("check", "top", "--goal", "kci", "--bound", 1, "--json")


def files(run):
    return [Path(each["file"]).as_posix() for each in json.loads(run.stdout)["results"]]


def test_a_linked_folder_is_checked():
    os.symlink("../elsewhere", "top/link")
    assert files(check()) == ["top/a.dh", "top/link/c.dh", "top/sub/b.dh"]


def test_each_folder_is_read_once_and_by_its_own_name():
    for target, link in [("sub", "top/alias"), ("..", "top/sub/loop"), (".", "top/self")]:
        os.symlink(target, link)
    run = check()
    assert (files(run), run.stderr) == (["top/a.dh", "top/sub/b.dh"], "")


@pytest.mark.parametrize(
    ("target", "cause"), [("moved", "nowhere"), ("v1.2", "nowhere"), ("..", "to a folder above")]
)
def test_a_link_that_is_not_followed_is_named(target, cause):
    os.symlink(target, "top/v1.2")
    run = check()
    assert files(run) == ["top/a.dh", "top/sub/b.dh"]
    assert run.stderr.startswith(f"top/v1.2: skipped: the link leads {cause}")
    with pytest.warns(UserWarning, match=cause):
        api.check("top", "kci", bound=1)


def test_a_pipe_with_a_models_name_is_refused_unread():
    os.mkfifo("top/pipe.dh")
    run = check()
    assert (run.exit_code, "top/pipe.dh: this is a pipe" in run.stderr) == (2, True)


@pytest.mark.parametrize(("method", "path"), [("iterdir", "top/sub"), ("stat", "top/sub/b.dh")])
def test_a_folder_that_cannot_be_read_is_an_error(monkeypatch, method, path):
    """Permissions are simulated, since they do not bind a root user."""

    def denied(self, real=getattr(Path, method), **options):  # noqa: B008
        if self == Path(path):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(self, **options)

    monkeypatch.setattr(Path, method, denied)
    run = check()
    assert (run.exit_code, run.stdout) == (2, "")
    assert run.stderr.startswith(f"error: {path}: cannot read") and "denied" in run.stderr
