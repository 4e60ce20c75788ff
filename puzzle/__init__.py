"""Find satellite break-ups in public orbit catalogues."""
