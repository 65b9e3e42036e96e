"""Plots and tables, and the files and page of a planner's result."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["style"])
