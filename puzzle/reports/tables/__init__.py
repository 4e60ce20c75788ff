"""Records as tables, in CSV and in HTML."""
