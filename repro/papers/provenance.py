"""What a run was made from and on."""

import hashlib
import platform
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import repro
from repro.study.fingerprint import package_digest

_LIBRARIES = ("numpy", "numba", "scipy", "pandas", "moocore", "matplotlib", "joblib", "papermill")


def provenance(parameters: Mapping[str, Any], inputs: Iterable[Path]) -> dict[str, Any]:
    versions = {"pareto-repro": repro.__version__, "python": platform.python_version()}
    return {
        "format": 1,
        "parameters": dict(parameters),
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "code": package_digest(),
        "inputs": {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs},
        "processor": processor(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
