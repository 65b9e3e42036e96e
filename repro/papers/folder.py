"""A paper's results folder, which holds one run and never two."""

import json
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from repro.core import InputError
from repro.report.files import staged

LIST = "files.json"
EARLIER = ".earlier"
_OF_EVERY_RUN = (LIST, "claims.csv", "provenance.json", "robustness.csv", "robustness.png")


class RunFolder:
    """Where one run of a notebook writes. `data` is the folder of its inputs."""

    def __init__(self, path: Path, data: Path) -> None:
        self.path = path
        self.written: list[str] = []
        self._data = data

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Where to write one result. The first of a run sets the earlier run aside."""
        if not self.written and not self._data.is_relative_to(self.path.resolve()):
            clear_earlier_run(self.path)
        with staged(self.path) as scratch:
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            yield scratch / name
            write_list(scratch, [*self.written, name])
        self.written.append(name)


def write_list(folder: Path, files: Iterable[str]) -> None:
    """Say which files a run wrote, so that the next can tell them from a user's own."""
    record = json.dumps({"format": 1, "files": sorted(set(files))}, indent=2)
    (folder / LIST).write_text(record + "\n", encoding="utf-8")


def clear_earlier_run(folder: Path, keep: Collection[str] = ()) -> None:
    """Move an earlier run's files and pages, but those to `keep`, to `.earlier` beside the folder.

    The index goes too, since it shows that run. Any other file is the user's, and stays.
    """
    names = [name for name in _earlier_files(folder) if name not in keep]
    moves = {folder / name: name for name in names if (folder / name).is_file()}
    if not moves:
        return
    index = folder.parent / "index.html"
    if index.name not in keep and index.is_file() and b'<body class="index">' in index.read_bytes():
        moves[index] = index.name
    aside = folder.parent / EARLIER / folder.name
    shutil.rmtree(aside, ignore_errors=True)
    try:
        for path, name in moves.items():
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, aside / name)
    except OSError as error:
        raise InputError(f"{path}: cannot set the earlier run aside: {error.strerror}") from None


def _earlier_files(folder: Path) -> list[str]:
    if not any((folder / name).is_file() for name in _OF_EVERY_RUN[:3]):
        return []
    names = list(_OF_EVERY_RUN)
    with suppress(OSError, ValueError, KeyError, TypeError):  # versions up to 0.2 wrote no list
        names += json.loads((folder / LIST).read_text("utf-8"))["files"]
    if (folder / f"{folder.name}.html").is_file():  # so the notebook is the one that we executed
        names += [f"{folder.name}.html", f"{folder.name}.ipynb"]
    return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]
