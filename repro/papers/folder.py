"""A paper's results folder, which holds one run and never two.

Its `files.json` tells our files from the user's. A result that the user has changed is the user's.
"""

import hashlib
import json
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from repro.core import InputError
from repro.report.files import KEPT, files_in, in_the_way, keep_copy, staged

LIST = "files.json"
EARLIER = ".earlier"
# In the index of version 0.1, and in those since.
_INDEX_MARKS = (b"<title>pareto-repro: verdicts</title>", b'<body class="index"><main>')

Digests = Mapping[str, str | None]
"""The SHA-256 of each file, by its name. An older list gives only the names."""


class RunFolder:
    """Where one run of a notebook writes. `data` is the folder of its inputs."""

    def __init__(self, path: Path, data: Path) -> None:
        self.path = path
        self.written: list[str] = []
        self._data = data
        self._tells_of_copies = True

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Where to write one result. The first of a run sets the earlier run aside."""
        if not self.written:
            self._begin()
        with adding(self.path, self._tells_of_copies) as scratch:
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            yield scratch / name
        self.written.append(name)

    def _begin(self) -> None:
        # Up to version 0.2 there was no list, and nbval would fail on a remark about each result.
        self._tells_of_copies = not _holds_unlisted_run(self.path)
        if not self._data.is_relative_to(self.path.resolve()):
            clear_earlier_run(self.path)


@contextmanager
def adding(folder: Path, tell: bool = True) -> Iterator[Path]:
    """A scratch folder, as from `staged`, whose files join the run in `folder`."""
    with staged(folder) as scratch:
        yield scratch
        write_list(scratch, {**read_list(folder), **digests_of(scratch)})
        keep_users_files(scratch, folder, tell)


def digests_of(folder: Path) -> Digests:
    return {name: _sha256(folder / name) for name in files_in(folder) if name != LIST}


def write_list(folder: Path, digests: Digests) -> None:
    """Say which files a run wrote, so that the next can tell them from a user's own."""
    record = {"format": 1, "files": sorted(digests), "sha256": dict(sorted(digests.items()))}
    (folder / LIST).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_list(folder: Path) -> Digests:
    """Empty if the folder has no list, or a file of that name which is not ours."""
    try:
        record = json.loads((folder / LIST).read_text("utf-8"))
        if record["format"] != 1:
            return {}
        digests = record.get("sha256", {})
        inside = [name for name in record["files"] if _lies_in(folder / name, folder)]
        return {name: digests.get(name) for name in inside}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def keep_users_files(new: Path, folder: Path, tell: bool = True) -> None:
    """Copy those of the user's files in `folder` that the files in `new` are about to replace."""
    listed = read_list(folder)
    names = [name for name in in_the_way(new, folder) if not _is_ours(name, folder, listed)]
    kept = folder.parent / KEPT / folder.name
    for name in names:
        keep_copy(folder / name, kept / name)
    if names and tell:
        replaced = ", ".join(names)
        print(f"{folder}: results replace {replaced}. Copies are kept in {kept}.", file=sys.stderr)


def clear_earlier_run(folder: Path, keep: Collection[str] = ()) -> None:
    """Move an earlier run's files and pages, but those to `keep`, to `.earlier` beside the folder.

    The index goes too, since it shows that run. The user's files stay, but for those that would
    pass for a part of the next run. They go to `kept`, which is never cleared.
    """
    listed = read_list(folder)
    if not listed and not _holds_unlisted_run(folder):
        return
    pages = [f"{folder.name}.html", f"{folder.name}.ipynb"]
    of_every_run = ["claims.csv", "provenance.json", "robustness.csv", "robustness.png"]
    if (folder / pages[0]).is_file():
        of_every_run += pages
    candidates = {LIST, *listed, *of_every_run}.difference(keep)
    names = sorted(name for name in candidates if (folder / name).is_file())
    ours = {folder / name: name for name in names if _is_ours(name, folder, listed)}
    doubtful = [name for name in names if name in of_every_run and folder / name not in ours]

    index = folder.parent / "index.html"
    if index.name not in keep and is_our_index(index):
        ours[index] = index.name
    aside = folder.parent / EARLIER / folder.name
    if ours:
        shutil.rmtree(aside, ignore_errors=True)
    try:
        for path, name in ours.items():
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, aside / name)
        for name in doubtful:
            keep_copy(folder / name, folder.parent / KEPT / folder.name / name)
            (folder / name).unlink()
    except OSError as error:
        cause = f"cannot set the earlier run aside: {error.strerror}"
        raise InputError(f"{error.filename or folder}: {cause}") from None


def is_our_index(path: Path) -> bool:
    if not path.is_file():
        return False
    page = path.read_bytes()
    return any(mark in page for mark in _INDEX_MARKS) and b"the papers" in page


def _is_ours(name: str, folder: Path, listed: Digests) -> bool:
    if name == LIST:
        return bool(listed)
    return name in listed and listed[name] in (None, _sha256(folder / name))


def _holds_unlisted_run(folder: Path) -> bool:
    """As versions up to 0.2 left them."""
    provenance = folder / "provenance.json"
    if read_list(folder) or not provenance.is_file():
        return False
    return b'"pareto-repro"' in provenance.read_bytes()


def _lies_in(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
