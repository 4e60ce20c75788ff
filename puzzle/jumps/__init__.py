"""Lasting jumps of an object's own orbit: when each happened, and whether it is worth watching."""
