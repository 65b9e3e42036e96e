"""The one way in which functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# numba's cache does not notice a change to a callee in another file. A kernel may therefore call
# only kernels of its own file and of these two, whose digest is part of every cache entry's name.
_SHARED = ("draws", "elementary")
_SHARED_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SHARED)
).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile on first use, without fastmath, and cache on disk wherever that is writable."""
    function.__qualname__ += f"_{_SHARED_DIGEST}"
    # A loop vectorises only if the small functions that it calls are inlined.
    options: Any = {"error_model": "numpy", "forceinline": function.__module__.endswith(_SHARED)}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(**options)(function)
