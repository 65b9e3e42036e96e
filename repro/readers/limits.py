"""How large an input may be. docs/formats.md states these."""

MOST_FILE_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_CELLS = 10_000_000
MOST_ACTIVITIES = 50_000
MOST_OPTIONS = 100
"""For one activity; also the states of one risk."""
MOST_LINKS = 1_000_000
MOST_ITEMS = 500
"""Projects in a portfolio, or facilities in an allocation."""
