"""The papers' experiments, a file for each paper: problems, solvers as configured, and scores."""
