"""Writing results so that a failure leaves the earlier ones whole."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from repro.core import InputError


@contextmanager
def staged(folder: Path, owner: str = "") -> Iterator[Path]:
    """A scratch folder whose files and subfolders move into `folder`: all of them, or none."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=f".partial-{owner}", dir=folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None
    with scratch as name:
        yield Path(name)
        files = sorted(filter(Path.is_file, Path(name).rglob("*")))
        moves = {path: folder / path.relative_to(name) for path in files}
        for target in moves.values():
            if target.is_dir() or target.parent.is_file():
                raise InputError(f"{target}: something else is in the way of this result")
        _move_all(moves, folder)


def _move_all(moves: Mapping[Path, Path], folder: Path) -> None:
    # Apart from the scratch folder, so that no clean-up takes what could not be put back.
    aside = Path(tempfile.mkdtemp(prefix=".earlier-", dir=folder))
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
