"""The future of a debris cloud (Pellegrino, Scheeres and Streetman)."""
