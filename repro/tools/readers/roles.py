"""Giving each column its role, once; and what to say when a role has no column."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NoReturn

from repro.tools.readers.table import Column, Table

_MOST_ADVISED = 4


class Assignment:
    """The roles while they are being decided. `close` hands them to the table, read-only."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.taken: dict[Column, str] = {}
        self._guessed: list[Column] = []

    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.taken]

    def unknown(self) -> list[Column]:
        """The free columns whose headings name no role."""
        return [column for column in self.free() if not column.heading.role]

    def claims(self, role: str) -> list[Column]:
        """The free columns whose headings name a role, the best first."""
        return [column for column in self.table.ranked(role) if column not in self.taken]

    def give(self, column: Column, role: str, by_content: bool = False) -> None:
        """An empty role sets the column aside, so that nothing warns of it."""
        self.taken[column] = role
        if by_content:
            self._guessed.append(column)

    def take(self, role: str, label: str = "") -> Column | None:
        """Give a role to the column that has the best claim to it, if any has one."""
        if column := self.table.best(self.claims(role)):
            self.give(column, label or role)
        return column

    def refuse(self, cause: str) -> NoReturn:
        """With this fault alone: under a header that is not understood, the others say little."""
        self.table.faults.clear()
        self.table.fault(cause)
        raise self.table.refusal()

    def require(self, lacking: Mapping[str, Sequence[Column]], reason: str = "") -> None:
        """Refuse a table that lacks roles, each given with the columns that might hold it."""
        if not lacking:
            return
        offers = {
            role: [f'--column "{role}={c.title}"' for c in columns if c.title][:_MOST_ADVISED]
            for role, columns in lacking.items()
        }
        absent = [role for role, options in offers.items() if not options]
        if absent:
            advice = reason or f"add {'one' if len(absent) == 1 else 'them'}"
        else:
            advice = "give " + ", and ".join(" or ".join(options) for options in offers.values())
        self.refuse(
            f"no column for {', '.join(absent or lacking)}: row {self.table.header_row} has "
            f"{self.table.titles()}; {advice}"
        )

    def close(self) -> None:
        self.table.roles = MappingProxyType(self.taken)
        if self._guessed:
            roles = "; ".join(f"{self.taken[c]} = {c.label}" for c in self._guessed)
            unused = ", ".join(column.label for column in self.unknown() if column.title)
            self.table.warn(
                f"these roles were taken from what the columns hold: {roles} (see --column)."
                + (f" Not understood, and not used: {unused}." if unused else "")
            )
