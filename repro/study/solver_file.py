"""The parameter `my_solver`: a reader's algorithm, named as FILE.py:NAME."""

import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from repro.core import InputError
from repro.solvers.catalogue import as_solver

_MODULE = "my_solver_file"


def load_solver(place: str) -> tuple[Path, dict[str, object]]:
    """The file, and the solver under its name. A class is called without arguments."""
    file, _, name = place.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"my_solver must be FILE.py:NAME, as in mine.py:search, not {place!r}")
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"my_solver: there is no file {path}")
    names = _run(path)
    if name not in names:
        own = [key for key, value in names.items() if getattr(value, "__module__", "") == _MODULE]
        raise InputError(f"my_solver: {path.name} has no {name}; it defines {own or 'nothing'}")
    try:
        solver = as_solver(names[name]() if isinstance(names[name], type) else names[name])
    except (InputError, TypeError) as error:
        raise InputError(f"my_solver: {path.name}:{name}: {error}") from None
    return path, {name: solver}


def _run(path: Path) -> dict[str, Any]:
    """The names that a file defines. It stays no module, so that workers are sent its code."""
    module = ModuleType(_MODULE)
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the files that it imports
    sys.modules[_MODULE] = module  # a dataclass looks its module up
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:  # whatever the file does wrong
        raise InputError(
            f"my_solver: {path.name} fails: {type(error).__name__}: {error}"
        ) from error
    finally:
        del sys.modules[_MODULE]
    return vars(module)
