"""Module 2 of PUZZLE: prune all pairs of objects to the moments at which two can be close."""

from puzzle.screening.windows import Windows, screen

__all__ = ["Windows", "screen"]
