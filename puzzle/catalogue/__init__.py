"""Element sets and object tables as frozen columns, with their readers and writers."""

from puzzle.catalogue.dating import catalogue_date

__all__ = ["catalogue_date"]
