"""The one way in which functions are compiled."""

import hashlib
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# numba's cache does not notice a change to a callee in another file. A kernel may therefore call
# only kernels of its own file and of these three, whose digest is part of every cache entry's name.
_INLINED = ("draws", "elementary")
_SHARED = (*_INLINED, "sorting")
_SHARED_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SHARED)
).hexdigest()[:8]


class _Compiling(event.Listener):
    """Adds up the time spent on compiling, and announces it once. Loading the cache is neither."""

    def __init__(self) -> None:
        self._seconds, self._began, self._depth = 0.0, 0.0, 0

    @property
    def seconds(self) -> float:
        return self._seconds + (time.monotonic() - self._began if self._depth else 0)

    def on_start(self, _: event.Event) -> None:
        if not self._depth:  # callees are compiled within their caller, under numba's lock
            if not self._began:
                logging.getLogger("repro").info(
                    "Compiling for this machine, once; this does not count against a time limit."
                )
            self._began = time.monotonic()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        if self._depth == 1:
            self._seconds, self._depth = self.seconds, 0
        else:
            self._depth -= 1


compiling = _Compiling()
event.register("numba:compile", compiling)


def kernel(function: Function) -> Function:
    """Compile on first use, without fastmath, and cache on disk wherever that is writable."""
    function.__qualname__ += f"_{_SHARED_DIGEST}"
    # A loop vectorises only if the small functions that it calls are inlined.
    options: Any = {"error_model": "numpy", "forceinline": function.__module__.endswith(_INLINED)}
    options["nogil"] = True  # so that another thread can watch the deadline
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(**options)(function)
