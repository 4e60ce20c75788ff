"""The briefing: an event on one printable page, from its record alone."""
