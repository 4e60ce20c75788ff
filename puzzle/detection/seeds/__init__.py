"""Guesses at the time and place of a break-up, from bunched encounters and from crossings of paths."""
