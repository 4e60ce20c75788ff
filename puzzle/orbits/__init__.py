"""Time, SGP4, Kepler orbits, MOID and averaged dynamics. Units: km, s, radians, UTC, TEME."""
