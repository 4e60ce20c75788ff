"""From element sets to events."""
