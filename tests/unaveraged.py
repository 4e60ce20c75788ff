"""Newton's equations in Cartesian coordinates, with ERFA's Sun and Moon: an independent check of the averaged ones."""

import math

import erfa
import numpy as np
from numba import njit
from scipy.interpolate import CubicSpline

MU = 398600.4418
RADIUS = 6378.137
J2 = 1.08262668e-3
SPIN = 7.292115e-5
SUN_MU = 1.32712440018e11
MOON_MU = 4902.8
#: 1361 W/m² at 1 au over the speed of light, in km/s² for 1 m²/kg, times the square of 1 au.
LIGHT = 1e-3 * 1361.0 / 299792458.0 * 149597870.7**2
EPHEMERIS_STEP_S = 3600.0 * 6
HEIGHT_STEP_KM = 2.0


# The kernels take one component at a time, which compiles several times as fast as expressions on arrays.
@njit
def rate(t, y, out, bodies, area_to_mass, ballistic, log_density):
    distance = math.sqrt(y[0] ** 2 + y[1] ** 2 + y[2] ** 2)
    sine2 = (y[2] / distance) ** 2
    oblate = 1.5 * J2 * (RADIUS / distance) ** 2
    for k in range(3):
        out[k] = y[3 + k]
        out[3 + k] = -MU * y[k] / distance**3 * (1 + oblate * ((3 if k == 2 else 1) - 5 * sine2))
    row = int(t / EPHEMERIS_STEP_S)
    share = t / EPHEMERIS_STEP_S - row
    for body in range(2):
        place = (
            (1 - share) * bodies[row, body, 0] + share * bodies[row + 1, body, 0],
            (1 - share) * bodies[row, body, 1] + share * bodies[row + 1, body, 1],
            (1 - share) * bodies[row, body, 2] + share * bodies[row + 1, body, 2],
        )
        far = math.sqrt(place[0] ** 2 + place[1] ** 2 + place[2] ** 2)
        near = math.sqrt((place[0] - y[0]) ** 2 + (place[1] - y[1]) ** 2 + (place[2] - y[2]) ** 2)
        mu = SUN_MU if body == 0 else MOON_MU
        light = LIGHT * area_to_mass if body == 0 else 0.0
        for k in range(3):
            out[3 + k] += (mu - light) * (place[k] - y[k]) / near**3 - mu * place[k] / far**3
    level = (distance - RADIUS + 21.385 * sine2) / HEIGHT_STEP_KM
    if ballistic > 0 and level < len(log_density) - 1:
        below = int(level)
        density = math.exp(log_density[below] + (level - below) * (log_density[below + 1] - log_density[below]))
        wind = (y[3] + SPIN * y[1], y[4] - SPIN * y[0], y[5])
        for k in range(3):
            out[3 + k] -= 500.0 * ballistic * density * math.sqrt(wind[0] ** 2 + wind[1] ** 2 + wind[2] ** 2) * wind[k]


@njit(cache=True)
def revolution(t, y, total, work, forces):
    """Carry ``y`` once round by Runge-Kutta steps of about 2° of arc, and give the time then, or NaN at re-entry.

    ``total`` gains the time integrals of the time, a, e and h.
    """
    trial = work[0]
    slope = work[1]
    change = work[2]
    turned = 0.0
    while turned < 2 * np.pi - 1e-9:
        distance = math.sqrt(y[0] ** 2 + y[1] ** 2 + y[2] ** 2)
        if distance < RADIUS + 110.0:
            return np.nan
        momentum = (y[1] * y[5] - y[2] * y[4], y[2] * y[3] - y[0] * y[5], y[0] * y[4] - y[1] * y[3])
        turning = math.sqrt(momentum[0] ** 2 + momentum[1] ** 2 + momentum[2] ** 2) / distance**2
        step = min(0.04 * math.sqrt(distance**3 / MU), (2 * np.pi - turned) / turning)
        speed2 = y[3] ** 2 + y[4] ** 2 + y[5] ** 2
        r_dot_v = y[0] * y[3] + y[1] * y[4] + y[2] * y[5]
        axis = 1 / (2 / distance - speed2 / MU)
        total[0] += step * (t + step / 2)
        total[1] += step * axis
        for k in range(3):
            total[2 + k] += step * ((speed2 / MU - 1 / distance) * y[k] - r_dot_v / MU * y[3 + k])
            total[5 + k] += step * momentum[k] / math.sqrt(MU * axis)
        for reach, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
            for k in range(6):
                trial[k] = y[k] + reach * step * slope[k]
            rate(t + reach * step, trial, slope, *forces)
            for k in range(6):
                change[k] += weight * slope[k]
        for k in range(6):
            y[k] += step / 6 * change[k]
            change[k] = 0.0
        t += step
        turned += step * turning
    return t


def integrate(state, epoch, years, area_to_mass, ballistic, density):
    """A row for each revolution until the end or re-entry: seconds since the epoch, a, e and h, as means over it."""
    days = (epoch - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "D")
    days = days + np.arange(0.0, years * 365.25 + 10.0, EPHEMERIS_STEP_S / 86400.0)
    # The Sun's series is slow to sum, and a spline through every fourth day is good to a part in a million.
    sparse = np.arange(days[0], days[-1] + 4.0, 4.0)
    sun = CubicSpline(sparse, -erfa.epv00(erfa.DJ00, sparse)[0]["p"])(days)
    bodies = np.stack([sun, erfa.moon98(erfa.DJ00, days)["p"]], axis=1)
    bodies = erfa.rxp(erfa.pmat76(erfa.DJ00, days[0]), bodies) * erfa.DAU / 1e3
    log_density = np.log(density(np.arange(0.0, 3000.0, HEIGHT_STEP_KM)))
    forces = bodies, float(area_to_mass), float(ballistic), log_density
    y = np.concatenate(state)
    work = np.zeros((3, 6))
    rows = []
    t = 0.0
    while t < years * 365.25 * 86400.0:
        total = np.zeros(8)
        begun = t
        t = revolution(t, y, total, work, forces)
        if math.isnan(t):
            break
        rows.append(total / (t - begun))
    return np.array(rows)
