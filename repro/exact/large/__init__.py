"""Engines for networks that reduction and labelling cannot finish. Each loads when needed.

- Variable elimination: `elimination`, on `relaxation`, `messages`, `ordering` and `states`.
- Branch and bound: `staircase` and `branching`, on `grid`, `lagrangian` and `ascent`.
- Where neither gives a proof: `rounding`, and `gap`.

These files share named tuples and constants, and numba's cache notices only a change to a kernel's own
file. After changing one of those, delete this folder's `__pycache__`.
"""
