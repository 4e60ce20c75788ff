"""The objects under search: their sets, tracks and errors, and what their labels tell."""
