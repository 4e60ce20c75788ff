"""What counts as an approach, a hit and a crossing. Reports quote these values, so this module imports nothing."""

#: An approach is a pass within this distance, as in the forecasts of conjunction squalls.
DISTANCE_KM = 10.0
#: A hit by a piece of 1 cm ends a mission, and one by a piece of 10 cm can shatter the satellite.
HIT_SIZES_M = (0.01, 0.1)
#: A cloud has no edge. A crossing's start and end are those of the shortest time with this share of its approaches.
HELD_SHARE = 0.95
