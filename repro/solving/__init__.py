"""Kept only for the risk notebook of version 0.1."""
