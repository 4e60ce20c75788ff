"""Guesses at a meeting, from bunched encounters and from crossings of paths."""
