"""The figures, files and texts of ``puzzle consequence``, ``stability`` and ``evolve``."""
