"""Newton's equations in Cartesian coordinates, with ERFA's Sun and Moon: an independent check of the averaged ones."""

import erfa
import numpy as np
from numba import njit

MU = 398600.4418
RADIUS = 6378.137
J2 = 1.08262668e-3
EPHEMERIS_STEP_S = 3600.0 * 6
HEIGHT_STEP_KM = 2.0


@njit(cache=True)
def rate(t, y, bodies, area_to_mass, ballistic, log_density):
    r = y[:3]
    v = y[3:]
    distance = np.sqrt((r * r).sum())
    sine2 = (r[2] / distance) ** 2
    oblate = 1.5 * J2 * (RADIUS / distance) ** 2
    out = np.empty(6)
    row = int(t / EPHEMERIS_STEP_S)
    share = t / EPHEMERIS_STEP_S % 1.0
    for k in range(3):
        out[k] = v[k]
        out[3 + k] = -MU * r[k] / distance**3 * (1 + oblate * ((3 if k == 2 else 1) - 5 * sine2))
    for body, mu in enumerate((1.32712440018e11, 4902.8)):
        place = (1 - share) * bodies[row, body] + share * bodies[row + 1, body]
        far = np.sqrt((place * place).sum())
        near = np.sqrt(((place - r) ** 2).sum())
        # 1361 W/m² at 1 au over the speed of light, twice for a mirror, in km/s² for 1 m²/kg.
        light = 1e-3 * 1361.0 / 299792458.0 * 149597870.7**2 * area_to_mass if body == 0 else 0.0
        for k in range(3):
            out[3 + k] += (mu - light) * (place[k] - r[k]) / near**3 - mu * place[k] / far**3
    level = (distance - RADIUS + 21.385 * sine2) / HEIGHT_STEP_KM
    if ballistic > 0 and level < len(log_density) - 1:
        density = np.exp(log_density[int(level)] * (1 - level % 1) + log_density[int(level) + 1] * (level % 1))
        wind = v - 7.292115e-5 * np.array([-r[1], r[0], 0.0])
        out[3:] -= 500.0 * ballistic * density * np.sqrt((wind * wind).sum()) * wind
    return out


@njit(cache=True)
def revolutions(y, span_s, forces):
    """Time, a, e and h, each averaged over the time of a revolution, by Runge-Kutta steps of about 2° of arc."""
    t = 0.0
    rows = []
    while t < span_s:
        total = np.zeros(8)
        begun = t
        turned = 0.0
        while turned < 2 * np.pi - 1e-9:
            r = y[:3]
            v = y[3:]
            distance = np.sqrt((r * r).sum())
            momentum = np.cross(r, v)
            if distance < RADIUS + 110.0:
                return rows
            turning = np.sqrt((momentum * momentum).sum()) / distance**2
            step = min(0.04 * np.sqrt(distance**3 / MU), (2 * np.pi - turned) / turning)
            axis = 1 / (2 / distance - (v * v).sum() / MU)
            total[0] += step * (t + step / 2)
            total[1] += step * axis
            total[2:5] += step * (np.cross(v, momentum) / MU - r / distance)
            total[5:] += step * momentum / np.sqrt(MU * axis)
            k1 = rate(t, y, *forces)
            k2 = rate(t + step / 2, y + step / 2 * k1, *forces)
            k3 = rate(t + step / 2, y + step / 2 * k2, *forces)
            k4 = rate(t + step, y + step * k3, *forces)
            y = y + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            t = t + step
            turned = turned + step * turning
        rows.append(total / (t - begun))
    return rows


def integrate(state, epoch, years, area_to_mass, ballistic, density):
    """A row for each revolution until the end or re-entry: seconds since the epoch, a, e and h."""
    days = (epoch - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "D")
    days = days + np.arange(0.0, years * 365.25 + 10.0, EPHEMERIS_STEP_S / 86400.0)
    bodies = np.stack([-erfa.epv00(erfa.DJ00, days)[0]["p"], erfa.moon98(erfa.DJ00, days)["p"]], axis=1)
    bodies = erfa.rxp(erfa.pmat76(erfa.DJ00, days[0]), bodies) * erfa.DAU / 1e3
    log_density = np.log(density(np.arange(0.0, 3000.0, HEIGHT_STEP_KM)))
    forces = bodies, float(area_to_mass), float(ballistic), log_density
    return np.array(revolutions(np.concatenate(state), years * 365.25 * 86400.0, forces))
