"""A digest of code and data that is the same in every process, to key saved runs on."""

import hashlib
import pickle
import sys
import sysconfig
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, NoneType
from typing import Any

import numpy as np

from repro.core.problem import Problem

_PACKAGE = Path(__file__).parents[1]
_PLAIN = (NoneType, bool, int, float, complex, str, bytes, np.generic)
_INSTALLED = {
    _PACKAGE,
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")),
}


@cache
def package_digest() -> str:
    """Of this package's source, and of the versions of what it computes with."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    digest.update(
        repr([version(name) for name in ("numpy", "numba", "scipy", "moocore", "pandas")]).encode()
    )
    return digest.hexdigest()


class Fingerprints:
    """Digests objects by content. A user's function counts with its code and all that it names.

    Pickles will not do: they name a function without its code, and differ between processes.
    """

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, str]] = {}  # holding the object keeps its id its own
        self._by_pickle: dict[bytes, Problem] = {}
        self.problems: dict[str, Problem] = {}
        """The first problem met with each digest."""

    def __call__(self, thing: Any) -> str:
        if isinstance(thing, _PLAIN):
            return repr(thing)
        if isinstance(thing, Problem) and id(thing) not in self._known:
            thing = self._first_copy(thing)
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, "cycle"
            parts = "\0".join([type(thing).__name__, *map(self, self._parts(thing))])
            self._known[id(thing)] = thing, hashlib.sha256(parts.encode()).hexdigest()
            if isinstance(thing, Problem):
                self.problems.setdefault(self._known[id(thing)][1], thing)
        return self._known[id(thing)][1]

    def _first_copy(self, problem: Problem) -> Problem:
        """Each front from a worker brings its own copy, which is quicker to pickle than to digest.

        Within one process, equal pickles do mean equal problems.
        """
        try:
            pickled = pickle.dumps(problem)
        except Exception:  # each kind of object refuses in its own way
            return problem
        return self._by_pickle.setdefault(hashlib.sha256(pickled).digest(), problem)

    def _parts(self, thing: Any) -> list[Any]:
        if isinstance(thing, np.ndarray):
            content = (
                thing.tolist()
                if thing.dtype == object
                else hashlib.sha256(thing.tobytes()).hexdigest()
            )
            return [str(thing.dtype), thing.shape, content]
        if isinstance(thing, list | tuple):
            return list(thing)
        if isinstance(thing, dict):
            return list(thing.items())
        if isinstance(thing, set | frozenset):
            return sorted(map(self, thing))
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names]
        if isinstance(thing, ModuleType):
            if _is_installed(thing.__name__):
                return [thing.__name__, _version(thing.__name__)]
            return [value for name, value in vars(thing).items() if not name.startswith("__")]
        if isinstance(thing, MethodType):
            return [thing.__func__, thing.__self__]
        if isinstance(thing, FunctionType | type):
            return _definition(thing)
        if hasattr(thing, "py_func"):  # compiled by numba
            return [thing.py_func]
        if isinstance(thing, property | staticmethod | classmethod):
            return [getattr(thing, "fget", None), getattr(thing, "__func__", None)]
        try:
            recipe = thing.__reduce_ex__(4)
        except TypeError:  # it has no content that could travel, like a lock
            return [type(thing)]
        if isinstance(recipe, str):
            return [recipe]
        state = recipe[2] if len(recipe) > 2 else None
        if isinstance(state, dict):  # what an object has cached so far does not change it
            state = {
                name: value
                for name, value in state.items()
                if not isinstance(getattr(type(thing), str(name), None), cached_property)
            }
        return [*recipe[:2], state, *(list(items or ()) for items in recipe[3:5])]


def _definition(thing: FunctionType | type) -> list[Any]:
    cells = [cell.cell_contents for cell in getattr(thing, "__closure__", None) or ()]
    if _is_installed(thing.__module__):
        return [thing.__module__, thing.__qualname__, _version(thing.__module__), cells]
    if isinstance(thing, type):
        skipped = (
            "__dict__",
            "__weakref__",
            "__doc__",
            "_abc_impl",
            "__slotnames__",
            "__firstlineno__",
        )
        members = {
            n: v
            for n, v in vars(thing).items()
            if n not in skipped and not n.startswith("__dataclass")
        }
        return [thing.__bases__, members]
    named = {
        name: thing.__globals__[name]
        for name in _names(thing.__code__)
        if name in thing.__globals__
    }
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, named]


def _names(code: CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for nested in inner for name in _names(nested))]


def _is_installed(module: str) -> bool:
    if module == "__main__" or module not in sys.modules:
        return False
    file = getattr(sys.modules[module], "__file__", None)
    return file is None or _in_library(file)


@cache
def _in_library(file: str) -> bool:
    return any(Path(file).is_relative_to(folder) for folder in _INSTALLED)


@cache
def _version(module: str) -> str:
    """With a digest of its file, since a user's own module may be installed, and unversioned."""
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    source = file.read_bytes() if file.suffix == ".py" and file.is_file() else b""
    release = getattr(sys.modules[module.partition(".")[0]], "__version__", "")
    return f"{release} {hashlib.sha256(source).hexdigest()}"
