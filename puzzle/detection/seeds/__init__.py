"""Guesses at a meeting, from bunched encounters, pinch points and converging planes."""
