"""Module 2 of PUZZLE: prune all pairs of objects to the moments at which two can be close."""
