"""A digest of code and data that is the same in every process, to key saved runs on."""

import dis
import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType, NoneType
from typing import Any

import numpy as np

from repro.core import Problem

_PACKAGE = Path(__file__).parents[1]
_PLAIN = {NoneType, bool, int, float, complex, str, bytes, *np.sctypeDict.values()}
_INSTALLED = {_PACKAGE, Path(sysconfig.get_path("stdlib"))}
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__doc__"),
    *("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__warningregistry__"),
    *("__dataclass_fields__", "__dataclass_params__", "__annotations__", "_abc_impl"),
    *("__annotate_func__", "__annotations_cache__", "__classdictcell__"),  # from Python 3.14
}
# Code that uses one of these can reach things that it does not name.
_INDIRECT = {"eval", "exec", "globals", "__import__", "import_module", "exec_module", "run_path"}


@cache
def package_digest() -> str:
    """Of this package's source and data files, and of the versions of what it computes with."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*")):
        parts = path.relative_to(_PACKAGE).parts
        # The papers' files are bundled only in a wheel, and count as the inputs that they are.
        if path.is_file() and not any(p.startswith((".", "__pycache__", "bundled")) for p in parts):
            digest.update(path.read_bytes())
    for library in ("numpy", "numba", "scipy", "moocore", "pandas"):
        digest.update(f" {version(library)}".encode())
    return digest.hexdigest()


class Fingerprints:
    """Digests objects by content. A user's function counts with its code and all that it names.

    Pickles will not do: they name a function without its code, and differ between processes.
    """

    def __init__(self) -> None:
        # Holding the object keeps its id its own.
        self._known: dict[int, tuple[Any, str | None]] = {}
        self._in_cycles: set[int] = set()
        self._by_pickle: dict[bytes, Problem] = {}
        self.problems: dict[str, Problem] = {}
        """The first problem met with each digest."""

    def __call__(self, thing: Any) -> str | None:
        """None if some part of it cannot be seen into."""
        if type(thing) in _PLAIN:
            return repr(thing)
        if id(thing) not in self._known and isinstance(thing, Problem):
            thing = self._first_copy(thing)
        if id(thing) not in self._known:
            self._digest(thing)
        digest = self._known[id(thing)][1]
        if digest == "cycle":
            self._in_cycles.add(id(thing))
        return digest

    def _digest(self, thing: Any) -> None:
        self._known[id(thing)] = thing, "cycle"
        count = len(self._known)
        digests: list[str | None] = [type(thing).__name__]
        try:
            for part in self._parts(thing):
                digests.append(self(part))
                if digests[-1] is None:
                    break
        except Exception:  # each kind of object refuses in its own way
            digests = [None]
        self._remember(thing, digests)
        if id(thing) in self._in_cycles:
            # Its parts were digested while it was not, and a later call may name one of them alone.
            for part, digest in list(self._known.values())[count:]:
                self._remember(part, [digest, self._known[id(thing)][1]])

    def _remember(self, thing: Any, digests: list[Any]) -> None:
        digest = None if None in digests else _sha256("\0".join(digests).encode())
        self._known[id(thing)] = thing, digest
        if digest and isinstance(thing, Problem):
            self.problems.setdefault(digest, thing)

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
        kind = type(thing)  # a subclass of a container may have code and state of its own
        if kind in (list, tuple):
            return list(thing)
        if kind in (dict, MappingProxyType):
            return [*thing, *thing.values()]
        if kind in (set, frozenset):
            return sorted(thing, key=lambda member: self(member) or "")
        if kind is np.ndarray:
            content = thing.tolist() if thing.dtype.hasobject else _sha256(thing.tobytes())
            return [str(thing.dtype), thing.shape, content]
        if kind is CodeType:
            names = [thing.co_names, thing.co_varnames, thing.co_freevars, thing.co_argcount]
            return [thing.co_code, thing.co_exceptiontable, thing.co_consts, *names]
        if isinstance(thing, ModuleType):
            return _release(thing.__name__) or [_members(thing)]
        if isinstance(thing, type):
            if release := _release(thing.__module__):
                return [thing.__qualname__, *release]
            return [thing.__qualname__, kind, thing.__bases__, _members(thing)]
        if kind is FunctionType:
            return _function(thing)
        if kind is MethodType:
            return [thing.__func__, thing.__self__]
        if hasattr(kind, "recompile"):  # compiled by numba
            return [thing.py_func, thing.targetoptions]
        if kind in (property, cached_property, staticmethod, classmethod):
            return [getattr(thing, name, None) for name in ("fget", "fset", "func", "__func__")]
        return _contents(thing)


def _contents(thing: Any) -> list[Any]:
    """What pickle would rebuild an object from, and what a user's class keeps from pickle."""
    kind = type(thing)
    recipe = thing.__reduce_ex__(4)
    if isinstance(recipe, str):  # it goes by its name
        if hasattr(thing, "__wrapped__"):
            return [thing.__wrapped__, _members(thing)]
        if release := _release(pickle.whichmodule(thing, recipe)):  # type: ignore[attr-defined]
            return [recipe, *release]
        raise TypeError(f"{recipe} hides its code")
    rebuild, arguments, *optional = recipe  # then its state, its list's items and its dict's
    state = optional[0] if optional else None
    if type(state) is dict:
        state = _uncached(kind, state)
    own = {} if _release(kind.__module__) else _uncached(kind, getattr(thing, "__dict__", {}))
    items = [list(items) for items in optional[1:3] if items is not None]
    return [kind, rebuild, *arguments, state, *own.items(), *items]


def _uncached(kind: type, state: dict[Any, Any]) -> dict[Any, Any]:
    """What an object has cached so far does not change it."""
    return {
        name: value
        for name, value in state.items()
        if not isinstance(getattr(kind, str(name), None), cached_property)
    }


def _members(thing: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(thing).items() if name not in _BOOKKEEPING}


def _function(function: FunctionType) -> list[Any]:
    code = function.__code__
    scope = function.__globals__
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    # `functools.wraps` rewrites `__module__`, so only the scope tells whose code it is.
    if release := _release(scope.get("__name__", "")):
        return [code.co_qualname, code.co_firstlineno, *release, cells]
    names = [name for inner in _codes(code) for name in inner.co_names]
    if _INDIRECT.intersection(names):
        raise TypeError(f"{code.co_name} looks things up as it runs")
    named = {name: scope[name] for name in names if name in scope and name not in _BOOKKEEPING}
    imported = [module for inner in _codes(code) for module in _imported(inner, scope)]
    defaults = [function.__defaults__, function.__kwdefaults__]
    return [code, *defaults, cells, named, imported, _members(function)]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _imported(code: CodeType, scope: dict[str, Any]) -> Iterator[ModuleType]:
    """The modules of its import statements, imported as the code itself would."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield __import__(step.argval, scope, None, names.argval, level.argval)


def _release(name: str) -> list[str]:
    """The name and version of an installed module; nothing for one of the user's own."""
    if name == "__main__" or name not in sys.modules:
        return []
    file = getattr(sys.modules[name], "__file__", None)
    if file is not None:
        return [name, _version(name)] if _in_library(file) else []
    # It is built in, part of a compiled library, or a folder without an `__init__.py`.
    parent = name.rpartition(".")[0]
    is_installed = name in sys.builtin_module_names or _release(parent)
    return [name, _version(name)] if is_installed else []


@cache
def _in_library(file: str) -> bool:
    """An environment may draw on several folders of packages, so those go by their name."""
    folders = Path(file).parents
    return any(f in _INSTALLED or f.name in ("site-packages", "dist-packages") for f in folders)


@cache
def _version(module: str) -> str:
    """With a digest of its file, since a user's own module may be installed, and unversioned."""
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    source = file.read_bytes() if file.suffix == ".py" and file.is_file() else b""
    release = getattr(sys.modules.get(module.partition(".")[0]), "__version__", "")
    return f"{release} {_sha256(source)}"


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
