"""What a watch tells its user, where that goes, and how it gets there."""
