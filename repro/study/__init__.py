"""What one asks of any model: a front, a comparison, picks, an audit."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["indicators", "intervals", "statistics"])
