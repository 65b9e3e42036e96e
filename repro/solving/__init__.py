"""The choice of a method for one problem: exact where affordable, a search otherwise."""
