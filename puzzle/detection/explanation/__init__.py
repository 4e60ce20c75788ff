"""How one object stands to the clouds of a finished search, by the stored figures and the search's own models."""
