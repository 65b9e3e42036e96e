"""How large an input may be. docs/formats.md states these."""

from repro.core import InputError

MOST_FILE_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_CELLS = 10_000_000
MOST_ACTIVITIES = 50_000
MOST_OPTIONS = 100
"""For one activity; also the states of one risk."""
MOST_STEPS = 2_000
"""By which one activity can be crashed."""
MOST_STEPS_IN_ALL = 1_000_000
MOST_LINKS = 1_000_000
MOST_ITEMS = 500
"""Projects in a portfolio, or facilities in an allocation."""


def check_cells(count: int, name: str) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{name}: it spans {count:,} cells; the limit is {MOST_CELLS:,}")
