"""Engines for networks that reduction and labelling cannot finish. Each loads when needed."""
