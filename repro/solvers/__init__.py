"""Heuristics, one method a file. None of them knows a model."""
