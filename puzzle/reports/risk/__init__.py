"""What break-ups mean for a fleet, as data, words and a page."""
