"""Orbits over centuries, from equations averaged over a revolution. `fates.follow` is the way in."""
