import gzip
import importlib
import json
import operator
import pickle
import re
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
    assert list(json.loads(gzip.decompress(whole))) == [path.stem]
    pointers = json.dumps({path.stem: ["array", "O", ["tuple", 1], "C", "AQAAAAAAAAA="]}).encode()
    flipped = whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]
    pickled = pickle.dumps(Marker())
    for data in (pickled, gzip.compress(pickled), gzip.compress(pointers), flipped, whole[:-9]):
        path.write_bytes(data)
        assert run() == list(range(2000))
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("library", ["repro", "."])
def test_an_edit_to_a_file_beside_the_package_is_noticed(library, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_INSTALLED", {tmp_path / library})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for answer in (1, 22):
        (tmp_path / "repro_mine.py").write_text(f"def mine():\n    return {answer}\n", "utf-8")
        fingerprint._version.cache_clear()  # as in a new process
        mine = importlib.import_module("repro_mine").mine
        assert run_all(mine, [()], saved_runs=tmp_path / "runs") == [answer]
        del sys.modules["repro_mine"]


# Each is a notebook's code, in which `f()` gives the number that replaces N.
EDITED = {
    "cached helper": "@functools.cache\ndef g(): return N\ndef f(): return g()",
    "attribute": "def g(): pass\ng.size = N\ndef f(): return g.size",
    "cache's attribute": "@functools.cache\ndef g(): pass\ng.size = N\ndef f(): return g.size",
    "tuple": "class A(typing.NamedTuple):\n x: int\n def g(self): return N\na = A(0)\nf = lambda: a.g()",
    "factory": "d = collections.defaultdict(lambda: N)\ndef f(): return d[0]",
    "list subclass": "class A(list):\n def g(self): return N\na = A()\nf = lambda: a.g()",
    "dict's attribute": "class A(dict): pass\na = A()\na.x = N\nf = lambda: a.x",
    "enum": "class A(enum.IntEnum):\n X = 0\n def g(self): return N\na = A.X\nf = lambda: a.g()",
    "cached property": "class A:\n @functools.cached_property\n def x(self): return N\nf = lambda: A().x",
    "kept from pickle": "class A:\n def __getstate__(self): return {}\na = A()\na.x = N\nf = lambda: a.x",
    "dataclass": "@dataclasses.dataclass\nclass A:\n x: int = N\nf = lambda: A().x",
    "read-only view": "d = types.MappingProxyType({0: N})\nf = lambda: d[0]",
    "mask": "a = np.ma.array([1, 1], mask=[N == 1, 0], fill_value=1)\nf = lambda: a.count()",
    "wrapped library": "@functools.wraps(np.mean)\ndef f(): return N",
    "dispatch": "g = functools.singledispatch(lambda x: N)\nf = lambda: g(0)",
    "partial": "f = functools.partial(lambda x: x, N)",
    "arguments": "g = [0, lambda b, a: b, lambda a, b: a][N]\nf = lambda: g(a=2, b=1)",
}
HIDDEN = {
    "by name": "k = N\nf = lambda: globals()['k']",
    "eval": "k = N\nf = lambda: eval('k')",
    "view": "d = {0: N}.values()\nf = lambda: sum(d)",
    "ufunc": "g = np.frompyfunc(lambda x: N, 1, 1)\nf = lambda: g(0)",
}


def notebook(source, number):
    scope = {"__name__": "__main__"}
    exec("import collections, dataclasses, enum, functools, types, typing, numpy as np", scope)
    exec(re.sub(r"\bN\b", str(number), source), scope)
    return scope


@pytest.mark.parametrize("case", [*EDITED, *HIDDEN])
def test_no_run_is_reused_after_an_edit(case, tmp_path):
    for number in (1, 2, 1):
        f = notebook((EDITED | HIDDEN)[case], number)["f"]
        assert run_all(f, [()], saved_runs=tmp_path) == [number]
    assert len(list(tmp_path.iterdir())) == (2 if case in EDITED else 0)


def test_an_edit_reaches_every_function_of_a_cycle(tmp_path):
    source = "def f(n): return g(n - 1) if n else N\ndef g(n): return f(n)"
    for number in (1, 2):
        scope = notebook(source, number)
        calls = [(scope["f"], 0), (scope["g"], 0)]
        assert run_all(operator.call, calls, saved_runs=tmp_path) == [number, number]


@pytest.mark.parametrize(
    "body",
    [
        "import own.helper; return own.helper.g()",
        "from own import helper; return helper.g()",
        "from own.helper import g; return g()",
        "import importlib; return importlib.import_module('own.helper').g()",
    ],
)
def test_an_edit_to_a_module_imported_inside_the_function_is_noticed(body, tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    f = notebook(f"def f(): {body}", 0)["f"]
    for number in (1, 2, 1):
        (tmp_path / "own" / "helper.py").write_text(f"def g():\n    return {number}\n", "utf-8")
        assert run_all(f, [()], saved_runs=tmp_path / "runs") == [number]
        del sys.modules["own"], sys.modules["own.helper"]
    assert len(list((tmp_path / "runs").iterdir())) == (0 if "importlib" in body else 2)


def test_the_packages_digest_covers_its_data_and_no_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_PACKAGE", tmp_path)
    digests = []
    for name in ("a.py", "__pycache__/a.nbi", "bundled/a.csv", ".a.swp", "readers/words.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("1", "utf-8")
        digests.append(fingerprint.package_digest.__wrapped__())
    assert len(set(digests[:4])) == 1 and digests[4] != digests[0]
