"""When a solver must stop and hand over what it has."""

import math
import time

from repro.core.checks import check_number
from repro.core.jit import compiling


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

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        own = max(0.0, self._end - working_time())
        return own if self._within is None else min(own, self._within.remaining())

    def expired(self) -> bool:
        return self.remaining() == 0

    def share(self, fraction: float) -> "Deadline":
        """One that ends after a fraction of the time left, or when this one is stopped."""
        left = self.remaining()
        return Deadline(None if left == math.inf else fraction * left, within=self)

    def stop(self) -> None:
        self._end = -math.inf
