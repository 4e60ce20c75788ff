"""Element sets and object tables as frozen columns, with their readers and writers."""

from puzzle.catalogue.issue_date import catalogue_date

__all__ = ["catalogue_date"]
