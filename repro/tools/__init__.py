"""The tools around the core: file readers, the planner's report, the runner and its pages."""
