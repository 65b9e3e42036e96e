"""Running notebooks through papermill: once, or over seeds and open choices."""
