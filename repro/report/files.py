"""Writing results so that a failure leaves the earlier ones whole."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from repro.core.errors import InputError


@contextmanager
def staged(folder: Path, owner: str = "") -> Iterator[Path]:
    """A scratch folder whose files and subfolders move into `folder` only if the block succeeds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=f".partial-{owner}", dir=folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None
    with scratch as name:
        yield Path(name)
        moves = {
            path: folder / path.relative_to(name)
            for path in Path(name).rglob("*")
            if path.is_file()
        }
        for target in moves.values():
            if target.is_dir() or target.parent.is_file():
                raise InputError(f"{target}: something else is in the way of this result")
        for path, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
