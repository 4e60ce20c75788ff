"""Mean orbits through time: tracks over months, for the search, and fates over centuries."""
