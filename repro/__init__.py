"""Multi-objective planning with exact Pareto fronts. See docs/python.md."""

import lazy_loader

from repro.moved import forward_imports

__version__ = "0.3.0"

# The public names are in __init__.pyi. They load on first use, so `repro --help` imports no numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
forward_imports()
