"""The NASA Standard Breakup Model."""
