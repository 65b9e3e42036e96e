"""The pages of a run: each notebook's, the index, and the picture of a sweep."""
