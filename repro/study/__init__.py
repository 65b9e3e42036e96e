"""Many seeded runs, or a table of plans, scored against one reference."""

import lazy_loader

__getattr__, *_ = lazy_loader.attach(__name__, ["indicators", "intervals", "statistics"])
