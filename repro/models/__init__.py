"""The problems: each turns a population of plans into objective values."""
