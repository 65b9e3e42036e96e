"""The parser of text tables, which lives in `core` since `score` reads with it too."""

from repro.core.text import HEADER_SEARCH, WARNING, decode, split

__all__ = ["HEADER_SEARCH", "WARNING", "decode", "split"]
