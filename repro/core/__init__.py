"""Problems, encodings, fronts and dominance: what every other part builds on."""

import lazy_loader

# The names that most files need are in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
