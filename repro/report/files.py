"""Writing results so that a failure leaves the earlier ones whole, and no user's file is lost."""

import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from repro.core import InputError

KEPT = "kept"
"""The folder, among the results, for a user's files that stood in a result's place."""

_RANDOM_LETTERS = 8


@contextmanager
def staged(folder: Path, owner: str = "") -> Iterator[Path]:
    """A scratch folder whose files and subfolders move into `folder`: all of them, or none."""
    with _writing_in(folder):
        scratch = new_folder(folder, f".partial-{owner}")
    try:
        yield scratch
        moves = {scratch / name: folder / name for name in files_in(scratch)}
        for target in moves.values():
            if target.is_dir() or target.parent.is_file():
                raise InputError(f"{target}: something else is in the way of this result")
        _move_all(moves, folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def locked(folder: Path, owner: str) -> Iterator[None]:
    """Wait until no other process writes `owner`'s results in `folder`, and keep the others out.

    The system ends the lock with its process. Whatever `staged` then holds for this owner is a
    killed process's, and is removed on the way out.
    """
    from filelock import FileLock, Timeout  # most callers of this module need not wait for it

    path = folder / f".{owner}.lock"
    lock = FileLock(path)
    with _writing_in(folder):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            print(f"Waiting for another run that writes {folder / owner}.", file=sys.stderr)
            lock.acquire()
    try:
        yield
    finally:
        for scratch in folder.glob(".partial-*"):
            if scratch.name[:-_RANDOM_LETTERS] == f".partial-{owner}":
                shutil.rmtree(scratch, ignore_errors=True)
        with suppress(OSError):  # filelock notices if the file that it waited for has gone
            path.unlink()
        lock.release()


def new_folder(parent: Path, prefix: str) -> Path:
    """Not by `tempfile`: on Windows, a file made in its private folders stays private when moved."""
    folder = parent / (prefix + secrets.token_hex(_RANDOM_LETTERS // 2))
    folder.mkdir()
    return folder


def check_writable(folder: Path) -> None:
    """Refuse a folder before the work, and not after it."""
    with staged(folder):
        pass


def files_in(folder: Path) -> list[str]:
    """The files in a folder and below it, by their paths from there."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def in_the_way(new: Path, folder: Path) -> list[str]:
    """The files of `folder` whose content would be lost to those of `new`."""
    present = [name for name in files_in(new) if (folder / name).is_file()]
    return [name for name in present if (folder / name).read_bytes() != (new / name).read_bytes()]


def keep_copy(path: Path, wanted: Path) -> Path:
    """Copy a file to `wanted`, or to that name with a number if it is taken. Returns the copy."""
    copy = wanted
    number = 1
    while copy.exists():
        number += 1
        copy = wanted.with_stem(f"{wanted.stem}-{number}")
    with _writing_in(copy.parent):
        shutil.copy2(path, copy)
    return copy


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None


def _move_all(moves: Mapping[Path, Path], folder: Path) -> None:
    # Apart from the scratch folder, so that no clean-up takes what could not be put back.
    aside = new_folder(folder, ".earlier-")
    earlier: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for number, (path, target) in enumerate(moves.items()):
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                earlier[target] = aside / f"{number}-{target.name}"
                shutil.copy2(target, earlier[target], follow_symlinks=False)
            path.replace(target)
            placed.append(target)
    except BaseException as error:
        for result in placed:
            if result in earlier:
                earlier[result].replace(result)
            else:
                result.unlink()
        shutil.rmtree(aside, ignore_errors=True)
        if isinstance(error, PermissionError):
            raise PermissionError(
                f"{target} cannot be replaced. Close it if it is open, as in Excel, or choose "
                "another folder. The earlier results are as they were."
            ) from None
        raise
    shutil.rmtree(aside, ignore_errors=True)
