"""When new pieces were last together: their planes, apsides, paths and phases in one likelihood, over years."""
