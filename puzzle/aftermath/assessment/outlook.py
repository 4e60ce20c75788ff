"""How long the catalogued fragments of a detected event will stay in orbit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import detected_cloud
from puzzle.aftermath.evolution.reentry import HORIZON_YEARS, Reentries, forecast_reentries
from puzzle.catalogue.columns import Catalogue
from puzzle.dynamics.averaged.averaged_rates import LOW_KM
from puzzle.dynamics.averaged.fates import curve_years
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.events import Event
from puzzle.numerics.arrays import Columns, Floats, Ints, Times
from puzzle.numerics.rounding import rough_years
from puzzle.orbits.constants import YEAR_S
from puzzle.orbits.time import after


@dataclass(frozen=True, eq=False, repr=False)
class ReentryDates(Columns):
    """The forecast for each fragment. A date more than a century after the event is NaT."""

    norad_id: Ints
    area_to_mass_m2_kg: Floats
    reentry: Times
    #: The ends of its 80 % interval.
    reentry_early: Times
    reentry_late: Times


@dataclass(frozen=True, eq=False)
class Outlook:
    """The future of an event's catalogued fragments."""

    #: Since the event, from zero up.
    years: Floats
    #: From 0 to 1, at each of those times; and the ends of its 80 % band.
    share_in_orbit: Floats
    share_low: Floats
    share_high: Floats
    fragments: ReentryDates
    #: When half are gone; None if more than half outlast the forecast.
    half_gone_years: float | None
    #: What the curve says and how far to trust it, in plain words.
    sentences: tuple[str, ...]

    @property
    def fragment_count(self) -> int:
        return len(self.fragments)

    #: Every fragment is followed.
    followed_count = fragment_count

    def summary(self) -> dict[str, Any]:
        """Plain data for JSON. The dates stand with the fragments' other details."""
        return {
            "years": self.years.round(3).tolist(),
            **{key: getattr(self, key).round(4).tolist() for key in ("share_in_orbit", "share_low", "share_high")},
            "fragment_count": self.fragment_count,
            "followed_count": self.followed_count,
            "half_gone_years": self.half_gone_years,
            "sentences": list(self.sentences),
        }


def outlook(
    event: Event, catalogue: Catalogue, weather: SpaceWeather = NOMINAL_CYCLE, f107: float = Atmosphere.f107
) -> Outlook:
    """Follow the event's fragments for a century, each from its newest element set in ``catalogue``.

    ``f107`` is the mean solar flux of the nominal cycles to come. It does not enter the reading of B*.
    """
    sets = catalogue.take(np.isin(catalogue.norad_id, event.fragments.norad_id)).latest()
    if not len(sets):
        nothing = np.empty(0)
        dates = ReentryDates(sets.norad_id, nothing, sets.epoch, sets.epoch, sets.epoch)
        return Outlook(nothing, nothing, nothing, nothing, dates, None, ("No fragment has an element set to follow.",))
    one_family = np.zeros(len(sets), np.int64)
    cloud, ratios = detected_cloud("", event.epoch, sets, sets.norad_id, one_family, weather, f107)
    forecast = forecast_reentries(cloud, ratios.log_sigma)
    dates = ReentryDates(
        norad_id=sets.norad_id,
        area_to_mass_m2_kg=ratios.m2_kg,
        reentry=_dates(event.epoch, forecast.fates.lost_years),
        reentry_early=_dates(event.epoch, forecast.early_years),
        reentry_late=_dates(event.epoch, forecast.late_years),
    )
    years = curve_years(forecast.late_years, HORIZON_YEARS)
    low, share, high = forecast.share_in_orbit(years)
    sentences = [_describe_forecast(forecast), _describe_basis(sets, forecast, weather, f107)]
    if unmeasured := ratios.unmeasured_count:
        which = "any of them" if unmeasured == len(sets) else f"{unmeasured:,} of them"
        sentences.append(
            f"B* does not give the area-to-mass ratio of {which} to within a factor of two, so typical values fill "
            "the gap."
        )
    half_gone = _quantile(forecast.fates.lost_years, 0.5)
    half_gone_years = float(f"{half_gone:.3g}") if np.isfinite(half_gone) else None
    return Outlook(years, share, low, high, dates, half_gone_years, tuple(sentences))


def _dates(epoch: np.datetime64, years: Floats) -> Times:
    known = np.isfinite(years)
    return np.where(known, after(epoch, np.where(known, years, 0.0) * YEAR_S), np.datetime64("NaT", "us"))


def _quantile(years: Floats, share: float) -> float:
    return float(np.quantile(years, share, method="inverted_cdf"))


def _describe_forecast(forecast: Reentries) -> str:
    lost_years = forecast.fates.lost_years
    century = f"{HORIZON_YEARS:g} years"
    subject = f"the {len(lost_years):,} fragments found"
    low, left, high = (100.0 * each[0] for each in forecast.share_in_orbit(np.array([HORIZON_YEARS])))
    if left == 100.0:
        doubt = f", though up to {max(100.0 - low, 1.0):.0f} % may" if low < 100.0 else ""
        return f"None of {subject} is forecast to re-enter within {century}{doubt}."
    spread = f"{low:.0f}" if round(low) == round(high) else f"{low:.0f} to {high:.0f}"
    remainder = f"{spread} % should still be in orbit after {century}"
    if np.isinf(_quantile(lost_years, 0.5)):
        return f"Of {subject}, {remainder}."
    if np.isfinite(last := _quantile(lost_years, 0.9)):
        remainder = f"nine in ten within about {rough_years(last)}"
    half = _describe_half_gone(forecast)
    return f"Half of {subject} are forecast to re-enter {half}, and {remainder}."


def _describe_half_gone(forecast: Reentries) -> str:
    """When the share in orbit, and each end of its band, first falls to a half."""
    years = np.unique([forecast.early_years, forecast.fates.lost_years, forecast.late_years])
    soonest, likeliest, latest = (years[np.argmax(share <= 0.5)] for share in forecast.share_in_orbit(years))
    first = rough_years(soonest)
    last = rough_years(latest) if np.isfinite(latest) else f"over {HORIZON_YEARS:g} years"
    doubt = "" if first == last else f" (likely range: {first} to {last})"
    return f"within about {rough_years(likeliest)} of the event{doubt}"


def _describe_basis(sets: Catalogue, forecast: Reentries, weather: SpaceWeather, f107: float) -> str:
    if np.median(sets.perigee_height_km) >= LOW_KM:
        return (
            "Drag plays no part at this height. Under the Sun, the Moon and radiation pressure, a typical "
            f"fragment's eccentricity peaks at about {np.median(forecast.fates.greatest_eccentricity):.2g}."
        )
    cycle = NOMINAL_CYCLE.description + ("" if f107 == Atmosphere.f107 else f" with a mean flux of {f107:g}")
    basis = "The forecast rests on the decay rate in each fragment's newest element set, and on"
    if not weather.covers(sets.epoch.max()):
        return f"{basis} {cycle}. Real space weather for these dates would narrow the ranges."
    return f"{basis} {weather.description}; outside those dates, on {cycle}."
