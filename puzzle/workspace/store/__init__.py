"""The workspace: one SQLite file of element history, objects, runs and events."""
