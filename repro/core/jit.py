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
_SHARED_KERNELS = hashlib.sha256(
    b"".join(Path(__file__).with_name(name).read_bytes() for name in ("draws.py", "elementary.py"))
).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile on first use, without fastmath, and cache on disk wherever that is writable."""
    function.__qualname__ += f"_{_SHARED_KERNELS}"
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(error_model="numpy")(function)
