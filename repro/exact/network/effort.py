"""The limits on time and memory within which a proof must be found."""

from repro.core.deadline import Deadline
from repro.core.jit import Array

# Together these keep the process under 2 GB.
MOST_CELLS = 20_000_000
"""Numbers in any one table of candidates, and in the final table of plans."""
MOST_POINTERS = 60_000_000
"""Back pointers kept to recover the plans."""


class OutOfReach(Exception):
    """The proof cannot be finished. `found` holds any rows of choices that are proven efficient."""

    def __init__(self, reason: str, found: Array | None = None) -> None:
        super().__init__(reason)
        self.found = found


class Effort:
    """Watches the deadline and the memory held, and records which methods did the work."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.methods: list[str] = []
        self._pointers = 0

    def check(self, cells: int = 0) -> None:
        if self.deadline.expired():
            raise OutOfReach("the proof was stopped before it finished")
        if cells > MOST_CELLS or self._pointers > MOST_POINTERS:
            raise OutOfReach("a proof would need more than the memory budget of 2 GB")

    def hold(self, pointers: Array) -> None:
        self._pointers += pointers.size

    def used(self, method: str) -> None:
        if method not in self.methods:
            self.methods.append(method)
