"""Whose account of a swarm to follow: its paper's, or its inventors' published program's."""

from dataclasses import dataclass

from repro.core.checks import check_choice
from repro.solvers.base import Solver


class ImpliedWord(str):
    """A default. The type tells it from the same word given by the user, even after `replace`."""


class ImpliedNumber(float):
    """The same for a number."""


@dataclass(frozen=True, kw_only=True)
class Published(Solver):
    """A method whose inventors published a program, which `rules="code"` follows."""

    rules: str = "paper"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(f"{self.name}: rules", self.rules, ("paper", "code"))

    def imply(self, setting: str, **by_rules: str | float) -> None:
        """Give a setting the value that the rules call for, unless the user gave it one."""
        given = getattr(self, setting)
        if isinstance(given, ImpliedWord | ImpliedNumber):
            object.__setattr__(self, setting, type(given)(by_rules[self.rules]))

    def iteration(self, generation: int) -> int:
        """The l of the move that makes a generation. The programs evaluate first, and then move."""
        return generation - 1 if self.rules == "code" else generation
