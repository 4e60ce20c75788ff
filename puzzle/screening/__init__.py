"""Modules 2 and 3 of PUZZLE: the moments at which two objects can be close, and the closest approach in each."""
