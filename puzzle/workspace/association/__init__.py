"""Associating what a search finds with the events and leads that a workspace knows, and what to keep of each."""
