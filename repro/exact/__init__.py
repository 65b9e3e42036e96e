"""Proven fronts, from a model's structure."""
