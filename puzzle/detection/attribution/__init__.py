"""From dated clouds to an event: its parents, an impactor and its kind."""
