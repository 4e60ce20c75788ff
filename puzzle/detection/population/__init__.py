"""The objects under search: their element sets and tracks, and what their labels tell."""
