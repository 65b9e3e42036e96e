"""Where the risk notebook of version 0.1 imports these from."""

from repro.solvers.slack_heuristics import HEURISTICS, improve, parabola

__all__ = ["HEURISTICS", "improve", "parabola"]
