"""From element sets to events. `search` is the way in, and `priors` holds the values of the statistical model."""
