"""Where the notebooks of version 0.1 import these from."""

from repro.papers.paper import Paper
from repro.papers.parameters import checked_parameters

__all__ = ["Paper", "checked_parameters"]
