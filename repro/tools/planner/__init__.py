"""A planner's own project: `repro solve` and `repro audit`, with their files and report."""
