"""The limits on time and memory within which a proof must be found."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from repro.core import Array, Deadline
from repro.core.deadline import Result, in_background, wait_for, working_time

# Together these keep the process under 2 GB.
MOST_CELLS = 20_000_000
"""Numbers in any one table of candidates, and in the final table of plans."""
MOST_POINTERS = 60_000_000
"""Back pointers kept to recover the plans."""
_SECONDS_BETWEEN_MESSAGES = 5
_SECONDS_TO_JUDGE_PACE = 3.0
_LONG_CALL = 1_500_000  # numbers


class OutOfReach(Exception):
    """The proof cannot be finished. `found` holds any rows of choices that it came across."""

    def __init__(self, reason: str, found: Array | None = None) -> None:
        super().__init__(reason)
        self.found = found


class Budget:
    """Watches the deadline and the memory held, reports progress, and records the methods used."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.methods: list[str] = []
        self._pointers = 0
        self._began = working_time()
        self._last_message = self._began
        self._sweep_began = self._began
        self._durations = 0  # that the present sweep must settle
        self._settled = 0

    def check(self, cells: int = 0) -> None:
        """Raise `OutOfReach` if time or memory runs out, given a table of `cells` numbers to come."""
        if self.deadline.expired():
            raise OutOfReach("the proof was stopped before it finished")
        if cells > MOST_CELLS or self._pointers > MOST_POINTERS:
            raise OutOfReach("a proof would need more than the memory budget of 2 GB")
        now = working_time()
        spent = now - self._sweep_began
        if self._settled and spent > _SECONDS_TO_JUDGE_PACE:
            projected = spent * self._durations / self._settled
            if projected > 3 * (spent + self.deadline.remaining()):
                raise OutOfReach(f"a proof would take about {math.ceil(projected / 60)} min")
        if now > self._last_message + _SECONDS_BETWEEN_MESSAGES:
            self._report_progress(now)

    def _report_progress(self, now: float) -> None:
        self._last_message = now
        message = f"Proving for {now - self._began:.0f} s"
        if self._durations:
            message += f": {self._settled / self._durations:.0%} of the durations are settled"
        logging.getLogger("repro").info("%s.", message)

    @contextmanager
    def sweeping(self, durations: int) -> Iterator[None]:
        """Within this, `check` gives up once the pace shows that the time will not nearly do."""
        self._durations = durations
        try:
            yield
        finally:
            self._durations = 0
            self._settled = 0

    def advance(self, durations: int) -> None:
        """Count these as settled. The pace leaves out the first, which had code to load."""
        if not self._settled:
            self._sweep_began = working_time()
        self._settled += durations

    def watched(self, size: int, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call compiled code. It cannot be interrupted, so a long call is left to another thread."""
        if size < _LONG_CALL:
            return function(*arguments)
        return wait_for(in_background(function, *arguments), self.check)

    def hold(self, pointers: Array) -> None:
        """Count back pointers that are kept until the proof ends."""
        self._pointers += pointers.size

    def used(self, method: str) -> None:
        if method not in self.methods:
            self.methods.append(method)

    def start_over(self) -> None:
        """Forget what an attempt that failed has used and held, and see that time is left."""
        self.methods = []
        self._pointers = 0
        self.check()
