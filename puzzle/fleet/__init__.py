"""`risk`: from files, numbers and saved events to what the models of a fleet's risk take."""

from puzzle.fleet.risk_request import risk

__all__ = ["risk"]
