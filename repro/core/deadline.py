"""When a solver must stop and hand over what it has."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any, TypeVar

from repro.core.checks import check_number
from repro.core.jit import Array, compiling

Result = TypeVar("Result")
_POLL_SECONDS = 0.1


def working_time() -> float:
    """Seconds on a clock that stands still while kernels are compiled."""
    return time.monotonic() - compiling.seconds


class Deadline:
    """A time limit that starts now, and that can be cut short, as by Ctrl-C. Solvers poll it."""

    def __init__(self, seconds: float | None = None, within: "Deadline | None" = None) -> None:
        if seconds is not None:
            check_number("time limit", seconds)
        self._end = math.inf if seconds is None else working_time() + seconds
        self._within = within

    @classmethod
    def of(cls, time_limit: "float | Deadline | None") -> "Deadline":
        """A user's `time_limit`: seconds from now, none, or a deadline that is already running."""
        return time_limit if isinstance(time_limit, Deadline) else cls(time_limit)

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return max(0.0, self._ends_at() - working_time())

    def expired(self) -> bool:
        return self.remaining() == 0

    def check(self) -> None:
        """Raise `TimeoutError` if it has expired."""
        if self.expired():
            raise TimeoutError

    def share(self, fraction: float, otherwise: float | None = None) -> "Deadline":
        """A fraction of the time left, or without a limit `otherwise` seconds. It stops with this."""
        left = self.remaining()
        return Deadline(otherwise if left == math.inf else fraction * left, within=self)

    def stop(self) -> None:
        self._end = -math.inf

    def _ends_at(self) -> float:
        if self._within is None:
            return self._end
        return min(self._end, self._within._ends_at())


def in_background(
    function: Callable[..., Result], *arguments: Any, name: str | None = None
) -> Future[Result]:
    """Start compiled code, which cannot be interrupted, in a thread that may be abandoned."""
    outcome: Future[Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=work, name=name, daemon=True).start()
    return outcome


def wait_for(outcome: Future[Result], poll: Callable[[], object]) -> Result:
    """The result. Meanwhile Ctrl-C is seen, and `poll`, which may raise, is called now and then."""
    while not wait([outcome], _POLL_SECONDS).done:
        poll()
    return outcome.result()


class Unproven(TimeoutError):
    """Ends a search for one best plan. `genes` are the best plan so far, if there is one."""

    def __init__(self, genes: Array | None = None) -> None:
        super().__init__("there was no proof in time")
        self.genes = genes
