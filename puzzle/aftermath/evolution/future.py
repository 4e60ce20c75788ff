"""A debris cloud's future over up to 200 years, after Pellegrino, Scheeres and Streetman."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud
from puzzle.aftermath.evolution.presets import PRESETS
from puzzle.catalogue.weather_tables import WeatherInput, read_space_weather
from puzzle.dynamics.averaged.fates import Fates, curve_years, follow
from puzzle.environment.ephemeris import MOON_AXIS_KM
from puzzle.errors import check_range
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.time import iso

#: From a few days, which averaging over a revolution needs, to the paper's span.
YEARS_RANGE = (0.01, 200.0)
#: Each further term of the Moon's pull is smaller by the apogee over the Moon's distance, and only the first is kept.
_TRUSTED_APOGEE_KM = MOON_AXIS_KM / 3.0


@dataclass(frozen=True, eq=False, repr=False)
class Evolution:
    """A cloud and the fate of each of its rows."""

    cloud: DebrisCloud
    years: float
    fates: Fates

    def __repr__(self) -> str:
        return f"<Evolution of {self.cloud.name} over {self.years:g} years>"

    @property
    def outcomes(self) -> dict[str, Bools]:
        """The rows of each of the four outcomes. Those lost at once start below 122 km at perigee, or escape."""
        later = self.fates.lost_years > 0.0
        return {
            "lost_at_once": ~later,
            "reentered": later & self.fates.reentered,
            "escaped": later & self.fates.escaped,
            "in_orbit": np.isinf(self.fates.lost_years),
        }

    def share_in_orbit(self, years: Floats) -> Floats:
        """The share of the fragments still in orbit at these times, from 0 to 1."""
        order = np.argsort(self.fates.lost_years)
        lost = np.append(0, np.cumsum(self.cloud.weight[order]))
        return 1.0 - lost[np.searchsorted(self.fates.lost_years[order], years, side="right")] / lost[-1]

    def summary(self) -> dict[str, Any]:
        """Plain data for JSON. Each error is one sigma, from letting a bin stand for its fragments."""
        cloud = self.cloud
        followed = ~self.outcomes["lost_at_once"]
        years = curve_years(self.fates.lost_years, self.years)
        greatest, greatest_error = _weighted_mean(self.fates.greatest_eccentricity[followed], cloud.weight[followed])
        return {
            "name": cloud.name,
            "simulated": cloud.simulated,
            "start": iso(cloud.epoch),
            "years": self.years,
            "drag": cloud.drag,
            "space_weather": cloud.weather.summary(),
            "fragments": int(cloud.weight.sum()),
            "bins": len(cloud.weight),
            **{name: self._tally(rows) for name, rows in self.outcomes.items()},
            "half_gone_years": self._half_gone_years(),
            "mean_greatest_eccentricity": greatest,
            "mean_greatest_eccentricity_error": greatest_error,
            "invariant_error": float(self.fates.invariant_error[followed].max(initial=0.0)),
            "curve": {"years": years.round(5).tolist(), "share_in_orbit": self.share_in_orbit(years).round(5).tolist()},
            "published": PRESETS[cloud.name]._asdict() if cloud.name in PRESETS else None,
            "notes": [*cloud.notes, *self._cautions()],
        }

    def _tally(self, rows: Bools) -> dict[str, Any]:
        share, error = _weighted_mean(rows.astype(np.float64), self.cloud.weight)
        return {"count": int(self.cloud.weight[rows].sum()), "share": share, "share_error": error}

    def _half_gone_years(self) -> float | None:
        years = np.quantile(self.fates.lost_years, 0.5, weights=self.cloud.weight, method="inverted_cdf")
        return float(f"{years:.4g}") if np.isfinite(years) else None

    def _cautions(self) -> list[str]:
        cautions = []
        apogee_km = self.cloud.orbits.semi_major_axis_km * (1.0 + self.fates.greatest_eccentricity)
        far = self.cloud.weight[~self.outcomes["lost_at_once"] & (apogee_km > _TRUSTED_APOGEE_KM)].sum()
        if far:
            cautions.append(
                f"{100 * far / self.cloud.weight.sum():.2g} % of the fragments reach a third of the way to the Moon "
                "or more, where the averaged equations are only a rough guide."
            )
        if self.cloud.drag and self.outcomes["reentered"].any():
            beyond = "" if self.cloud.weather.table is None else ", and a nominal solar cycle outside those dates"
            cautions.append(f"Drag follows {self.cloud.weather.description}{beyond}.")
            cautions.append("A lifetime that depends on drag may be wrong by a factor of two.")
        return cautions


def evolve(
    cloud: DebrisCloud,
    years: float = 200.0,
    progress: Callable[[int], None] | None = None,
    *,
    space_weather: WeatherInput = None,
) -> Evolution:
    """Follow a cloud on all cores.

    Args:
        cloud: From `preset_cloud` or `modelled_cloud`.
        years: How long to follow it.
        progress: A function that is told how many more rows are done.
        space_weather: CelesTrak's table, or its path. Without it, drag follows a nominal solar cycle.
    """
    check_range("the span", years, YEARS_RANGE, "years")
    cloud = cloud if space_weather is None else replace(cloud, weather=read_space_weather(space_weather))
    return Evolution(cloud, years, follow(cloud.initial_states(), cloud.epoch, years, cloud.air(), progress=progress))


def _weighted_mean(values: Floats, weight: Ints) -> tuple[float | None, float | None]:
    """The mean and its standard error, to which a fragment that is followed for itself adds nothing."""
    if not len(values):
        return None, None
    mean = np.average(values, weights=weight)
    error = np.sqrt(np.sum(weight * (weight - 1.0) * (values - mean) ** 2)) / weight.sum()
    return round(float(mean), 6), round(float(error), 6)
