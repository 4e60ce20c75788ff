"""Whether a watch still works: its problems, the runs that raise and end them, and its status."""

#: The default for the age of the last good run, in hours. A daily watch that is half a day late has missed a run.
MAX_AGE_HOURS = 36.0
