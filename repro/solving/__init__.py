"""The choice of a method for one problem: exact where affordable, a search otherwise."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["slack_heuristics"])
