import importlib
import json
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import repro
from repro.solvers.base import Population
from repro.study import fingerprint
from repro.study.parallel import run_all
from repro.study.saved_runs import SavedRuns


class Pair(NamedTuple):
    name: str
    count: int


TABLE = pd.DataFrame(
    {
        "text": ["a", None],
        "objects": pd.Series(["a", "b"], dtype=object),
        "mixed": [1, "b"],
        "kind": pd.Categorical(["y", "x"], ["y", "x", "z"], ordered=True),
        "gaps": pd.array([1, None], "Int64"),
        "day": pd.to_datetime(["2020-01-01", None]),
        3: [0.1, np.nan],
        "flag": [True, False],
    }
)
RESULTS = [
    *(None, True, 2**80, -0.0, float("nan"), float("inf"), "é\0", np.float32(0.1), np.int64(3)),
    *(np.bool_(True), np.str_("a"), np.empty((0, 3)), np.array(["a", "bc"]), np.array(5)),
    *(np.arange(6).reshape(2, 3).T, np.array([(1, 2), None], object), [], (), ["list", 1]),
    {("a", 1): [1.0, (2,)], 3: {"b": None}},
    Pair("a", 1),
    Population(np.eye(2, dtype=int), np.eye(2), np.zeros(2)),
    *(TABLE, TABLE.iloc[:0], TABLE[[]], TABLE[["text", 3]].T, TABLE[[3, 3]], pd.DataFrame()),
    *(TABLE.set_index(["kind", "flag"]), TABLE.set_index("objects")),
    *(TABLE[column] for column in TABLE),
    pd.Series({("b", 1): 1, ("a", 2): 2}, name=("x", 1)),
]


def assert_same(found, given):
    assert type(found) is type(given)
    if isinstance(given, pd.DataFrame):
        strict = {"check_index_type": True, "check_column_type": True, "check_exact": True}
        pd.testing.assert_frame_equal(found, given, **strict)
    elif isinstance(given, pd.Series):
        pd.testing.assert_series_equal(found, given, check_index_type=True, check_exact=True)
    elif isinstance(given, np.ndarray):
        np.testing.assert_array_equal(found, given, strict=True)
        assert np.isfortran(found) == np.isfortran(given) and found.flags.writeable
    elif isinstance(given, dict):
        assert_same(list(found.items()), list(given.items()))
    elif isinstance(given, tuple | list):
        for pair in zip(found, given, strict=True):
            assert_same(*pair)
    else:
        assert repr(found) == repr(given)


@pytest.mark.parametrize("result", [*RESULTS, RESULTS], ids=lambda result: type(result).__name__)
def test_a_result_comes_back_equal_in_type_and_value(result, tmp_path):
    SavedRuns(tmp_path).save("key", result)
    assert_same(SavedRuns(tmp_path).load("key"), result)


def test_a_front_comes_back_with_the_callers_problem(highway, tmp_path):
    def search(problem):
        return repro.NSGA2(generations=3).run(problem, history=True, keep="all")

    store = SavedRuns(tmp_path)
    key = store.key((search, (highway,)))
    front = search(pickle.loads(pickle.dumps(highway)))  # as from a worker
    store.save(key, [front])
    (found,) = store.load(key)
    assert found.problem is highway
    assert_same(vars(found), vars(front))


def test_what_is_not_plain_is_returned_but_not_saved(tmp_path):
    assert run_all(Path, [("a",)], saved_runs=tmp_path) == [Path("a")]
    assert not list(tmp_path.iterdir())


def test_a_pickle_or_a_damaged_file_is_recomputed(tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "unpickled",)

    def run():
        return run_all(np.arange, [(2000,)], saved_runs=tmp_path)[0].tolist()

    assert run() == list(range(2000))
    (path,) = tmp_path.glob("*.run")
    whole = path.read_bytes()
    with np.load(path, allow_pickle=False) as archive:
        assert list(json.loads(archive["layout"].tobytes())) == [path.stem]
    np.savez(tmp_path / "objects.npz", layout=np.array([Marker()]))
    flipped = whole[:9000] + b"\xff" + whole[9001:]
    pickled = pickle.dumps(Marker())
    for data in (pickled, bytes(32) + pickled, (tmp_path / "objects.npz").read_bytes(), flipped):
        path.write_bytes(data)
        assert run() == list(range(2000))
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("library", ["repro", "."])
def test_an_edit_to_a_file_beside_the_package_is_noticed(library, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_INSTALLED", {tmp_path / library})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for answer in (1, 22):
        (tmp_path / "repro_mine.py").write_text(f"def mine():\n    return {answer}\n")
        fingerprint._version.cache_clear()  # as in a new process
        mine = importlib.import_module("repro_mine").mine
        assert run_all(mine, [()], saved_runs=tmp_path / "runs") == [answer]
        del sys.modules["repro_mine"]
