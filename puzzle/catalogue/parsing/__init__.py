"""From text to columns: a module for each syntax, and what they share."""
