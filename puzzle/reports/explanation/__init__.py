"""The answer about one object: as plain data, in words, and as a page."""
