"""The problems: each turns a population of plans into objective values."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["risk_generator"])
