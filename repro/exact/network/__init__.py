"""Efficient choices of options in a project network. docs/exact.md explains the methods."""
