"""The one way in which functions are compiled."""

import gc
import hashlib
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable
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
_USUAL = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Plain loops need neither reference counts nor numba's rewriting of array expressions.
_BARE = {"_nrt": False, "no_rewrites": True}


class _Compiling(event.Listener):
    """Adds up the time spent on compiling, and announces it once. Loading the cache is neither."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._began = 0.0
        self._depth = 0
        self._was_collecting = False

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
            self._was_collecting = gc.isenabled()
            gc.disable()  # it would scan the whole heap again and again
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        if self._depth == 1:
            self._seconds = self.seconds
            self._depth = 0
            if self._was_collecting:
                gc.enable()
        else:
            self._depth -= 1


compiling = _Compiling()
event.register("numba:compile", compiling)


def kernel(function: Function) -> Function:
    """Compile on first use, without fastmath, and cache on disk wherever that is writable."""
    # A loop vectorises only if the small functions that it calls are inlined.
    return _cached(function, forceinline=function.__module__.endswith(_INLINED))


def bare_kernel(function: Function) -> Function:
    """A `kernel` that makes and returns no array, and so compiles sooner."""
    return _cached(function, **_BARE)


def inner_kernel(function: Function) -> Function:
    """A part of a `bare_kernel`. Only kernels call it, so it compiles without a Python wrapper."""
    return register_jitable(forceinline=True, **_USUAL, **_BARE)(function)


class _Cache(FunctionCache):
    """numba's cache, whose faults cost a compilation and no more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a crash or a full disk damaged a file; unpickling can raise anything
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def _cached(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_SHARED_DIGEST}"
    # Without Python's lock, another thread can watch the deadline.
    options |= _USUAL | {"nogil": True}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError):  # neither the install nor the home folder is writable
        compiled._cache = _Cache(function)  # as `cache=True` does with numba's own
    return compiled
