"""Heuristics, one method a file. None of them knows any one model."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["slack_heuristics"])
