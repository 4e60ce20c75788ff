"""Whether a watch still works: its problems, the runs that raise and end them, and its status."""
