"""Simulated break-ups, for samples, tests and calibration.

`simulate` breaks up given parents, and `example` makes a whole case from a few words. The truth is a numerical
integration, so that a search is never tested against its own propagator.
"""

from puzzle.simulation.background import simulated_background
from puzzle.simulation.examples import example
from puzzle.simulation.scenario import Parent, Simulation, simulate
from puzzle.simulation.truth import TrueParent, Truth

__all__ = ["Parent", "Simulation", "TrueParent", "Truth", "example", "simulate", "simulated_background"]
