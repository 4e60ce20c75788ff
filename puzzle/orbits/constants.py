"""Physical constants. Element sets are defined on WGS-72, so everything that touches them uses it too."""

import math

#: The Earth's gravitational parameter, equatorial radius and zonal harmonics.
MU_KM3_S2 = 398600.8
EARTH_RADIUS_KM = 6378.135
J2 = 0.001082616
J3 = -0.00000253881
J4 = -0.00000165597

DAY_S = 86400.0
SIDEREAL_DAY_S = 86164.0905
YEAR_S = 365.25 * DAY_S
TWO_PI = 2.0 * math.pi

#: A B* beyond this means over 12 m²/kg, lighter than foil insulation: a fault of the fit rather than drag.
WILD_BSTAR = 1.0
