"""The ranges outside which an input is a mistake."""

#: From a grain of dust to twenty times the International Space Station.
MASS_RANGE_KG = (1e-9, 1e7)
#: The model was fitted from 1 mm up; nothing in orbit is much longer than 100 m.
SIZE_RANGE_M = (1e-3, 100.0)
#: The fastest meteoroids bound to the Sun meet a satellite at about 80 km/s. More is a speed in m/s by mistake.
SPEED_RANGE_KM_S = (0.0, 100.0)
#: Fitted values of the explosion's factor S lie between about 0.1 and 2.
SCALE_RANGE = (1e-3, 1e3)
#: More than four orders of magnitude to either side of the customary 40 J/g.
THRESHOLD_RANGE_J_G = (1e-3, 1e6)
#: What a signed 64-bit integer holds.
SEED_RANGE = (0, 2**63 - 1)
