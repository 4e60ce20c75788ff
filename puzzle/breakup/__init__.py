"""The NASA Standard Breakup Model (Johnson, Krisko, Liou and Anz-Meador 2001), with the true mixture for A/M.

`explosion` and `collision` describe an event and give its expected counts; `sample_cloud` draws its pieces.
"""

from puzzle.breakup.event import Body, Breakup, collision, explosion
from puzzle.breakup.laws import ejection_speed_density
from puzzle.breakup.sampling import MAX_FRAGMENTS, Cloud, Pieces, sample_cloud

__all__ = [
    "MAX_FRAGMENTS",
    "Body",
    "Breakup",
    "Cloud",
    "Pieces",
    "collision",
    "ejection_speed_density",
    "explosion",
    "sample_cloud",
]
