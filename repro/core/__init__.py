"""Problems, encodings, fronts and dominance: what every other part builds on."""
