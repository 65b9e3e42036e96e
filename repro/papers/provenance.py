"""What a run was made from and on."""

import hashlib
import platform
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from IPython import get_ipython

import repro
from repro.study.fingerprint import package_digest

LIBRARIES = ("numpy", "numba", "scipy", "pandas", "moocore", "matplotlib", "joblib", "papermill")
# Found in the text, since a cell with magics, or one that failed, need not be Python.
_IMPORT = re.compile(r"(?:^|[;:])\s*(?:from +(\w+)[\w.]* +import\b|import +([\w., ]+))", re.M)


def imports(home: Path | None) -> tuple[dict[str, Path], set[str]]:
    """The running notebook's helper files under `home`, by their paths there, and its libraries.

    What the helpers import counts too, as does an import in a function that only workers call.
    """
    shell = get_ipython()
    waiting = _imported("\n".join(shell.history_manager.input_hist_raw if shell else ()))
    seen = {"repro", "__main__", *sys.stdlib_module_names}
    helpers: dict[str, Path] = {}
    libraries = set()
    while waiting := waiting - seen:
        name = waiting.pop()
        seen.add(name)
        files = _own_files(name, home) if home else {}
        if not files:
            libraries.add(name)
        for path in files.values():
            waiting |= _imported(path.read_text("utf-8", errors="replace"))
        helpers |= files
    return dict(sorted(helpers.items())), libraries


def _imported(code: str) -> set[str]:
    lists = [package or modules for package, modules in _IMPORT.findall(code)]
    return set(re.findall(r"(?:^|,) *(\w+)", ",".join(lists)))


def _own_files(module: str, home: Path) -> dict[str, Path]:
    """A module's or package's source under `home`, unless an environment there installed it."""
    try:
        spec = find_spec(module)
    except ValueError:  # made in memory
        return {}
    files = [Path(spec.origin)] if spec and spec.origin and spec.has_location else []
    for folder in (spec and spec.submodule_search_locations) or ():
        files += Path(folder).rglob("*.py")
    return {
        path.relative_to(home).as_posix(): path
        for path in (file.parent.resolve() / file.name for file in files)
        if path.is_relative_to(home) and "site-packages" not in path.parts
    }


def provenance(
    given: dict[str, Any], inputs: Iterable[Path], helpers: dict[str, Path], libraries: set[str]
) -> dict[str, Any]:
    versions = {"pareto-repro": repro.__version__, "python": platform.python_version()}
    others = sorted(libraries - set(LIBRARIES))
    packages = packages_distributions() if others else {}  # yaml is PyYAML; a slow search
    names = [*LIBRARIES, *(name for module in others for name in packages.get(module, ()))]
    return {
        "format": 1,
        "parameters": given,
        "versions": versions | {name: version(name) for name in names},
        "code": package_digest(),
        "inputs": {path.name: _sha256(path) for path in inputs},
        "helpers": {name: _sha256(path) for name, path in helpers.items()},
        "processor": processor(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8")):
            return found[1]
    return platform.processor() or platform.machine()
