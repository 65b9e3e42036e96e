"""Plots, tables, claims and pages."""
