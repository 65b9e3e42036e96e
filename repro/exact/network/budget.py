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
        self._pointers = self._durations = self._done = 0
        self._began = self._told = self._sweep_began = working_time()

    def check(self, cells: int = 0) -> None:
        if self.deadline.expired():
            raise OutOfReach("the proof was stopped before it finished")
        if cells > MOST_CELLS or self._pointers > MOST_POINTERS:
            raise OutOfReach("a proof would need more than the memory budget of 2 GB")
        now = working_time()
        if self._done and (spent := now - self._sweep_began) > _SECONDS_TO_JUDGE_PACE:
            whole = spent * self._durations / self._done
            if whole > 3 * (spent + self.deadline.remaining()):
                raise OutOfReach(f"a proof would take about {math.ceil(whole / 60)} min")
        if now > self._told + _SECONDS_BETWEEN_MESSAGES:
            self._told, message = now, f"Proving for {now - self._began:.0f} s"
            if self._durations:
                message += f": {self._done / self._durations:.0%} of the durations are settled"
            logging.getLogger("repro").info("%s.", message)

    @contextmanager
    def sweeping(self, durations: int) -> Iterator[None]:
        """Within this, `check` gives up once the pace shows that the time will not nearly do."""
        self._durations = durations
        try:
            yield
        finally:
            self._durations = self._done = 0

    def advance(self, durations: int) -> None:
        """Count these as done. The pace leaves out the first, which had code to load."""
        if not self._done:
            self._sweep_began = working_time()
        self._done += durations

    def watched(self, size: int, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call compiled code. It cannot be interrupted, so a long call is left to another thread."""
        if size < _LONG_CALL:
            return function(*arguments)
        return wait_for(in_background(function, *arguments), self.check)

    def hold(self, pointers: Array) -> None:
        self._pointers += pointers.size

    def used(self, method: str) -> None:
        if method not in self.methods:
            self.methods.append(method)

    def start_over(self) -> None:
        """Forget what an attempt that failed has used and held, and see that time is left."""
        self.methods, self._pointers = [], 0
        self.check()
