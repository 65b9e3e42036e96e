"""Heuristics, one method a file. Only `slack_heuristics` knows a model."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["slack_heuristics"])
