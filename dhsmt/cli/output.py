"""Files that a command writes. Each is vetted before the work begins, and replaced in one step.

A *stream* is added to instead: a device, a pipe, or a file that the shell has opened for a program.
"""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dhsmt.frontends.languages import is_model
from dhsmt.frontends.syntax.source import InputError

_LONGEST_STEM = 120
_MOST_LINKS = 40  # as Linux allows
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/\d+(?:/task/\d+)?)/fd/([0-9]{1,9})")


def vet_output(path: Path, inputs: Iterable[str]) -> None:
    with _explained(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, and a file is wanted")
        if is_model(path) or is_model(_target(path)):
            raise InputError(f"{path}: refusing to write a report to a protocol file")
        if path.exists() and any(os.path.exists(each) and path.samefile(each) for each in inputs):
            raise InputError(f"{path}: refusing to write over an input")
        if (descriptor := _own_descriptor(path)) is not None:
            os.write(descriptor, b"")  # it may be open only for reading
            return
    vet_writable(path)


def vet_writable(path: Path) -> None:
    with _explained(path):
        with suppress(FileNotFoundError):
            path.stat()  # a loop of links, or a name that is too long
            if not os.access(path, os.W_OK):
                raise InputError(f"{path}: the file is read-only")
        if not is_stream(path):
            _probe(_target(path).parent)


def vet_folder(path: Path) -> None:
    """It need not exist yet."""
    with _explained(path):
        existing = next(each for each in (path, *path.parents) if os.path.lexists(each))
        if not existing.is_dir():
            raise InputError(f"{existing}: this is a file, and a folder is wanted")
        _probe(existing)


def make_folder(path: Path) -> None:
    with _explained(path):
        path.mkdir(parents=True, exist_ok=True)


def write_output(path: Path, data: bytes) -> None:
    if not is_stream(path):
        replace_file(path, data)
        return
    with _explained(path):
        # Opened anew, it would have a position of its own, and later output would overwrite it.
        descriptor = _own_descriptor(path)
        with path.open("ab") if descriptor is None else open(os.dup(descriptor), "wb") as stream:
            stream.write(data)


def replace_file(path: Path, data: bytes) -> None:
    """In one step. A link stays a link, and a file keeps its owner and permissions."""
    with _explained(path):
        target = _target(path)
        with _scratch(target.parent) as scratch:
            with scratch.open("xb") as file:
                _copy_access(target, scratch)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)


def is_stream(path: Path) -> bool:
    if not os.path.exists(path) or path.is_dir():
        return False
    opened = _descriptor_named(path), _own_descriptor(path)
    return not path.is_file() or opened != (None, None)


def safe_names(stems: Iterable[str], suffix: str) -> Iterator[str]:
    """File names that stay in their folder, and differ even where case is ignored."""
    taken: set[str] = set()
    for stem in stems:
        safe = re.sub(r"[^A-Za-z0-9_-]+", "_", stem).lstrip("-")[:_LONGEST_STEM]
        name, copies = safe, 1
        while name.lower() in taken:
            copies += 1
            name = f"{safe}-{copies}"
        taken.add(name.lower())
        yield name + suffix


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _own_descriptor(path: Path) -> int | None:
    """The one of this process that has the file open, whatever name it goes by."""
    named = _descriptor_named(path)
    for descriptor in (1, 2) if named is None else (named, 1, 2):
        with suppress(OSError):
            status = path.stat()
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _descriptor_named(path: Path) -> int | None:
    """The N of /dev/fd/N or /proc/PID/fd/N, if the path is that or a link to it."""
    for _ in range(_MOST_LINKS):
        if found := _DESCRIPTOR.fullmatch(str(_target(path.parent) / path.name)):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _probe(folder: Path) -> None:
    with _scratch(folder) as scratch:
        scratch.touch(exist_ok=False)


def _copy_access(old: Path, new: Path) -> None:
    with suppress(FileNotFoundError):
        status = old.stat()
        if hasattr(os, "chown"):
            with suppress(OSError):
                os.chown(new, status.st_uid, status.st_gid)
        new.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Unlike a file from `tempfile`, one made here has the usual permissions."""
    path = folder / f".dhsmt-{os.urandom(8).hex()}.tmp"
    try:
        yield path
    finally:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write this: {error.strerror}") from None
