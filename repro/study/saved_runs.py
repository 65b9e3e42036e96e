"""Finished runs on disk, so that an interrupted study need not repeat them."""

import hashlib
import os
import pickle
from pathlib import Path
from typing import Any

import cloudpickle

from repro.core.errors import InputError
from repro.study.fingerprint import Fingerprints, package_digest


class SavedRuns:
    """A file for each call: a checksum, then the pickled result. This is a cache, not a format."""

    def __init__(self, folder: str | Path) -> None:
        self._folder, self._fingerprint = Path(folder), Fingerprints()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot keep saved runs there: {error.strerror}") from None

    def key(self, call: object) -> str:
        return hashlib.sha256((package_digest() + self._fingerprint(call)).encode()).hexdigest()[
            :40
        ]

    def load(self, key: str) -> Any:
        """Raises `KeyError` for a run that is missing or damaged."""
        try:
            data = (self._folder / f"{key}.run").read_bytes()
        except OSError:
            raise KeyError(key) from None
        if data[:32] != _checksum(key, data[32:]):
            raise KeyError(key)
        return pickle.loads(data[32:])

    def save(self, key: str, result: Any) -> None:
        data, partial = cloudpickle.dumps(result), self._folder / f"{key}.{os.getpid()}.partial"
        partial.write_bytes(_checksum(key, data) + data)
        partial.replace(self._folder / f"{key}.run")


def _checksum(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).digest()
