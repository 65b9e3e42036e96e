"""Finished runs on disk, so that an interrupted study need not repeat them.

A result is kept as JSON and plain arrays, so reading one can neither import nor run code.
"""

import hashlib
import json
import os
import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, Front, InputError
from repro.study.fingerprint import Fingerprints, package_digest


class SavedRuns:
    """An .npz archive for each call, with JSON in `layout`. This is a cache, not a format."""

    def __init__(self, folder: str | Path) -> None:
        self._folder, self._fingerprint = Path(folder), Fingerprints()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot keep saved runs there: {error.strerror}") from None

    def key(self, call: object) -> str | None:
        """None for a call that cannot be digested, whose result must not be saved."""
        digest = self._fingerprint(call)
        return digest and hashlib.sha256((package_digest() + digest).encode()).hexdigest()[:40]

    def load(self, key: str) -> Any:
        """Raises `KeyError` for a run that is missing or damaged."""
        try:
            path = self._folder / f"{key}.run"
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive.zip.testzip() is None:
                    arrays = dict(archive)
                    layout = json.loads(arrays["layout"].tobytes())[key]
                    return _read(layout, arrays, self._fingerprint)
        except Exception:  # whatever is wrong with the file, the run can be repeated
            raise KeyError(key) from None
        raise KeyError(key)

    def save(self, key: str, result: Any) -> None:
        """Does nothing for a result that is not plain data."""
        writer = _Writer(self._fingerprint)
        try:
            layout = json.dumps({key: writer(result)}).encode()
        except (_NotPlainError, RecursionError):
            return
        arrays: dict[str, Any] = {"layout": np.frombuffer(layout, np.uint8), **writer.arrays()}
        partial = self._folder / f"{key}.{os.getpid()}.partial"
        with partial.open("wb") as file:
            np.savez(file, **arrays)
        partial.replace(self._folder / f"{key}.run")


class _NotPlainError(Exception):
    """The result holds something that would not come back as it is."""


class _Writer:
    """Turns a result into JSON's scalars and lists `[kind, part, ...]`.

    Arrays go end to end, one run of them for each dtype. A front's problem goes by its fingerprint.
    """

    def __init__(self, fingerprints: Fingerprints) -> None:
        self._fingerprints = fingerprints
        self._pieces: dict[str, list[Array]] = defaultdict(list)
        self._sizes: dict[str, int] = defaultdict(int)

    def arrays(self) -> dict[str, Array]:
        return {dtype: np.concatenate(pieces) for dtype, pieces in self._pieces.items()}

    def __call__(self, thing: Any) -> Any:
        kind = type(thing)
        if thing is None or kind in (bool, int, float, str):
            return thing
        if thing is pd.NA:
            return ["missing"]
        if kind in (list, tuple):
            return self._of(kind.__name__, *thing)
        if kind is dict:
            return self._of("dict", *thing.items())
        if isinstance(thing, tuple) and _named_tuple(kind.__module__, kind.__qualname__) is kind:
            return self._of("named", kind.__module__, kind.__qualname__, *thing)
        if isinstance(thing, np.generic):
            return self._of("scalar", np.asarray(thing))
        if kind is np.ndarray:
            return self._array(thing)
        if kind is Front:
            return self._of("front", vars(thing) | {"problem": self._fingerprints(thing.problem)})
        return self._of(*_pandas_parts(thing))

    def _of(self, kind: str, *parts: Any) -> list[Any]:
        return [kind, *map(self, parts)]

    def _array(self, array: Array) -> list[Any]:
        if array.dtype == object:
            return self._of("objects", array.shape, *array.flat)
        if array.dtype.kind not in "biufcmMSU" or not array.dtype.isnative:
            raise _NotPlainError
        name = array.dtype.str[1:]
        order: Any = "F" if np.isfortran(array) else "C"  # sums round by the order in memory
        self._pieces[name].append(array.ravel(order))
        self._sizes[name] += array.size
        end = self._sizes[name]
        return self._of("array", name, end - array.size, end, array.shape, order)


def _pandas_parts(thing: Any) -> tuple[Any, ...]:
    kind = type(thing)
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


def _read(layout: Any, arrays: Mapping[str, Array], fingerprints: Fingerprints) -> Any:
    """The inverse of `_Writer`."""
    if not isinstance(layout, list):
        return layout
    match [layout[0], *(_read(part, arrays, fingerprints) for part in layout[1:])]:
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
        case ["array", name, start, end, shape, order]:
            return arrays[name][start:end].reshape(shape, order=order).copy(order)
        case ["objects", shape, *items]:
            return np.fromiter(items, object).reshape(shape)
        case ["front", fields]:
            front = Front(**fields | {"problem": fingerprints.problems[fields["problem"]]})
            if not len(front) or front.problem.encoding.holds(front.genes).all():
                return front  # kernels check no bounds
        case ["frame", columns, index, names, attrs]:
            # pandas would take an array of objects for text.
            cells = [pd.Series(c, dtype=object) if c.dtype == object else c for c in columns]
            table = pd.DataFrame(dict(enumerate(cells)), pd.RangeIndex(len(index)))
            table.index, table.columns, table.attrs = index, names, attrs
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


def _named_tuple(module: str, name: str) -> Any:
    """The NamedTuple of that name in a module that is already loaded, or None."""
    kind = getattr(sys.modules.get(module), "__dict__", {}).get(name)
    is_named = isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")
    return kind if is_named else None
