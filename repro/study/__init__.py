"""Many seeded runs, or a table of plans, scored against one reference."""
