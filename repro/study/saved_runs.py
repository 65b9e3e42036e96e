"""Finished runs on disk, so that an interrupted study need not repeat them."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from repro.core.errors import InputError
from repro.study.fingerprint import Fingerprints, package_digest
from repro.study.plain_arrays import NotPlainError, Writer, read


class SavedRuns:
    """An .npz archive for each call, with JSON in `layout`. This is a cache, not a format."""

    def __init__(self, folder: str | Path) -> None:
        self._folder, self._fingerprint = Path(folder), Fingerprints()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot keep saved runs there: {error.strerror}") from None

    def key(self, call: object) -> str:
        identity = package_digest() + self._fingerprint(call)
        return hashlib.sha256(identity.encode()).hexdigest()[:40]

    def load(self, key: str) -> Any:
        """Raises `KeyError` for a run that is missing or damaged."""
        try:
            path = self._folder / f"{key}.run"
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive.zip.testzip() is None:
                    arrays = dict(archive)
                    layout = json.loads(arrays["layout"].tobytes())[key]
                    return read(layout, arrays, self._fingerprint)
        except Exception:  # whatever is wrong with the file, the run can be repeated
            raise KeyError(key) from None
        raise KeyError(key)

    def save(self, key: str, result: Any) -> None:
        """Does nothing for a result that is not plain data."""
        writer = Writer(self._fingerprint)
        try:
            layout = json.dumps({key: writer(result)}).encode()
        except (NotPlainError, RecursionError):
            return
        arrays: dict[str, Any] = {"layout": np.frombuffer(layout, np.uint8), **writer.arrays()}
        partial = self._folder / f"{key}.{os.getpid()}.partial"
        with partial.open("wb") as file:
            np.savez(file, **arrays)
        partial.replace(self._folder / f"{key}.run")
