"""Plots and tables, and writing them to files."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["style"])
