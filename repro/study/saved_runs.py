"""Finished runs on disk, so that an interrupted study need not repeat them.

A result is kept as JSON, so reading one can neither import nor run code.
"""

import gzip
import hashlib
import json
import os
import sys
from base64 import b64decode, b64encode
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Front, InputError
from repro.study.fingerprint import Fingerprints, package_digest


class SavedRuns:
    """A file for each call: JSON, in gzip for its checksum. This is a cache, not a format."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = Path(folder)
        self._fingerprint = Fingerprints()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot keep saved runs there: {error.strerror}") from None

    def key(self, call: object) -> str | None:
        """None for a call that cannot be digested, whose result must not be saved."""
        digest = self._fingerprint(call)
        if digest is None:
            return None
        return hashlib.sha256((package_digest() + digest).encode()).hexdigest()[:40]

    def load(self, key: str) -> Any:
        """Raises `KeyError` for a run that is missing or damaged."""
        try:
            record = json.loads(gzip.decompress((self._folder / f"{key}.run").read_bytes()))
            return self._read(record[key])
        except Exception:  # whatever is wrong with the file, the run can be repeated
            raise KeyError(key) from None

    def save(self, key: str, result: Any) -> None:
        """Does nothing for a result that is not plain data."""
        try:
            record = json.dumps({key: self._written(result)})
        except (_NotPlainError, RecursionError):
            return
        partial = self._folder / f"{key}.{os.getpid()}.partial"
        partial.write_bytes(gzip.compress(record.encode(), compresslevel=1))
        partial.replace(self._folder / f"{key}.run")

    def _written(self, thing: Any) -> Any:
        """One of JSON's scalars, or a list `[kind, part, ...]`."""
        if thing is None or type(thing) in (bool, int, float, str):
            return thing
        if type(thing) is Front:
            fields = vars(thing) | {"problem": self._fingerprint(thing.problem)}
            return ["front", self._written(fields)]
        return [self._written(part) for part in _parts(thing)]

    def _read(self, written: Any) -> Any:
        if not isinstance(written, list):
            return written
        match [self._read(part) for part in written]:
            case ["missing"]:
                return pd.NA
            case ["list", *items]:
                return items
            case ["tuple", *items]:
                return tuple(items)
            case ["dict", *items]:
                return dict(items)
            case ["named", module, name, *items]:
                kind = _named_tuple(module, name)
                if kind is not None and len(items) == len(kind._fields):
                    return tuple.__new__(kind, items)
            case ["scalar", array]:
                return array[()]
            case ["array", dtype, shape, order, data]:
                return np.frombuffer(b64decode(data), dtype).reshape(shape, order=order).copy(order)
            case ["objects", shape, *items]:
                return np.fromiter(items, object).reshape(shape)
            case ["front", fields]:
                problem = self._fingerprint.problems[fields["problem"]]
                front = Front(**(fields | {"problem": problem}))
                if not len(front) or front.problem.encoding.holds(front.genes).all():
                    return front  # kernels check no bounds
            case ["frame", columns, index, names, attrs]:
                # pandas would take an array of objects for text.
                cells = [pd.Series(c, dtype=object) if c.dtype == object else c for c in columns]
                table = pd.DataFrame(dict(enumerate(cells)), pd.RangeIndex(len(index)))
                table.index = index
                table.columns = names
                table.attrs = attrs
                return table
            case ["series", cells, index, name, attrs]:
                series = pd.Series(cells, index, cells.dtype, name)
                series.attrs = attrs
                return series
            case ["range", start, stop, step, name]:
                return pd.RangeIndex(start, stop, step, name=name)
            case ["levels", levels, codes, names]:
                return pd.MultiIndex(levels, codes, names=names)
            case ["index", cells, name]:
                return pd.Index(cells, cells.dtype, name=name, tupleize_cols=False)
            case ["categories", codes, categories, ordered]:
                return pd.Categorical.from_codes(codes, categories, ordered)
            case ["cells", cells, dtype]:
                return pd.array(cells, dtype)
        raise _NotPlainError


class _NotPlainError(Exception):
    """The result holds something that would not come back as it is."""


def _parts(thing: Any) -> tuple[Any, ...]:
    """Its kind, and what `SavedRuns._read` makes it from."""
    kind = type(thing)
    if thing is pd.NA:
        return ("missing",)
    if kind in (list, tuple):
        return kind.__name__, *thing
    if kind is dict:
        return "dict", *thing.items()
    if isinstance(thing, tuple) and _named_tuple(kind.__module__, kind.__qualname__) is kind:
        return "named", kind.__module__, kind.__qualname__, *thing
    if isinstance(thing, np.generic):
        return "scalar", np.asarray(thing)
    if kind is np.ndarray and thing.dtype == object:
        return "objects", thing.shape, *thing.flat
    if kind is np.ndarray and thing.dtype.kind in "biufcmMSU":
        order = "F" if np.isfortran(thing) else "C"  # sums round by the order in memory
        data = b64encode(thing.tobytes(order)).decode()
        return "array", thing.dtype.str, thing.shape, order, data
    if kind is pd.DataFrame:
        columns = [_cells(column) for _, column in thing.items()]
        return "frame", columns, thing.index, thing.columns, thing.attrs
    if kind is pd.Series:
        return "series", _cells(thing), thing.index, thing.name, thing.attrs
    if kind is pd.RangeIndex:
        return "range", thing.start, thing.stop, thing.step, thing.name
    if kind is pd.MultiIndex:
        return "levels", list(thing.levels), list(thing.codes), list(thing.names)
    if isinstance(thing, pd.Index) and getattr(thing, "freq", None) is None:
        return "index", _cells(thing), thing.name
    if kind is pd.Categorical:
        return "categories", thing.codes, thing.categories, thing.ordered
    if isinstance(thing, pd.api.extensions.ExtensionArray) and thing.dtype == str(thing.dtype):
        return "cells", thing.tolist(), str(thing.dtype)
    raise _NotPlainError


def _cells(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _named_tuple(module: str, name: str) -> Any:
    """The NamedTuple of that name in a module that is already loaded, or None."""
    kind = getattr(sys.modules.get(module), "__dict__", {}).get(name)
    is_named = isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")
    return kind if is_named else None
