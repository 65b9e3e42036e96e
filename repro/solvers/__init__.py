"""Heuristics, one method a file. None of them knows any one model."""
