"""The limits on time and memory within which a proof must be found."""

import logging
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from threading import Thread
from typing import Any, TypeVar

from repro.core.deadline import Deadline, working_time
from repro.core.jit import Array

# Together these keep the process under 2 GB.
MOST_CELLS = 20_000_000
"""Numbers in any one table of candidates, and in the final table of plans."""
MOST_POINTERS = 60_000_000
"""Back pointers kept to recover the plans."""
_SECONDS_BETWEEN_MESSAGES, _POLL_SECONDS = 5, 0.1
_PATIENCE = 3.0  # seconds before a sweep's pace is trusted
_LONG_CALL = 1_500_000  # numbers

Result = TypeVar("Result")


class OutOfReach(Exception):
    """The proof cannot be finished. `found` holds any rows of choices that it came across."""

    def __init__(self, reason: str, found: Array | None = None) -> None:
        super().__init__(reason)
        self.found = found


class Effort:
    """Watches the deadline and the memory held, reports progress, and records the methods used."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.methods: list[str] = []
        self._pointers = self._durations = self._settled = 0
        self._began = self._told = self._sweep_began = working_time()

    def check(self, cells: int = 0) -> None:
        if self.deadline.expired():
            raise OutOfReach("the proof was stopped before it finished")
        if cells > MOST_CELLS or self._pointers > MOST_POINTERS:
            raise OutOfReach("a proof would need more than the memory budget of 2 GB")
        now = working_time()
        if self._settled and (spent := now - self._sweep_began) > _PATIENCE:
            whole = spent * self._durations / self._settled
            if whole > 3 * (spent + self.deadline.remaining()):
                raise OutOfReach(f"a proof would take about {math.ceil(whole / 60)} min")
        if now > self._told + _SECONDS_BETWEEN_MESSAGES:
            self._told, message = now, f"Proving for {now - self._began:.0f} s"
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
            self._durations = self._settled = 0

    def settle(self, durations: int) -> None:
        """Count these as done. The pace leaves out the first, which had code to load."""
        if not self._settled:
            self._sweep_began = working_time()
        self._settled += durations

    def watched(self, size: int, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call compiled code. It cannot be interrupted, so a long call is left to another thread."""
        if size < _LONG_CALL:
            return function(*arguments)
        outcome: Future[Result] = Future()

        def work() -> None:
            try:
                outcome.set_result(function(*arguments))
            except Exception as error:
                outcome.set_exception(error)

        Thread(target=work, daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            self.check()
        return outcome.result()

    def hold(self, pointers: Array) -> None:
        self._pointers += pointers.size

    def used(self, method: str) -> None:
        if method not in self.methods:
            self.methods.append(method)

    def start_over(self) -> None:
        """Forget what an attempt that failed has used and held."""
        self.methods, self._pointers = [], 0
