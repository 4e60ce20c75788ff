"""Draw ``pinch_point.png`` from the simulated sample: ``python docs/figures/pinch_point.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import puzzle

SAMPLE = Path(__file__).parents[2] / "tle_samples/explosion.tle"
ANGLES_DEG = np.linspace(-170.0, 170.0, 341)
LATER_DAYS = 4.0


def offsets_km(sets: puzzle.Catalogue, time: np.datetime64, place_km: np.ndarray) -> np.ndarray:
    """Each path's radial and cross-track offset from the median path: shape (2, fragments, angles from the place)."""
    period_s = 2.0 * np.pi / np.median(sets.mean_motion_rad_s)
    times = time + (1e6 * period_s * np.linspace(-1.1, 1.1, 801)).astype("timedelta64[us]")
    states = puzzle.propagate(sets, times)
    normal = np.median(np.cross(states.position_km[:, 400], states.velocity_km_s[:, 400]), axis=0)
    normal /= np.linalg.norm(normal)
    ahead = np.cross(normal, place_km)
    ahead /= np.linalg.norm(ahead)
    paths = []
    for position in states.position_km:
        angle = np.unwrap(np.degrees(np.arctan2(position @ ahead, position @ np.cross(ahead, normal))), period=360.0)
        angle -= 360.0 * np.round(angle[400] / 360.0)
        paths.append(
            [np.interp(ANGLES_DEG, angle, each) for each in (np.linalg.norm(position, axis=1), position @ normal)]
        )
    return np.swapaxes(paths - np.median(paths, axis=0), 0, 1)


def main() -> None:
    result = puzzle.detect(SAMPLE)
    (event,) = result.events
    sets = result.catalogue.take(np.isin(result.catalogue.norad_id, event.fragments.norad_id)).latest()

    def on_day(day: float) -> np.ndarray:
        return offsets_km(sets, event.epoch + np.timedelta64(round(86_400 * day), "s"), np.array(event.position_km))

    figure, axes = plt.subplot_mosaic("ABE;CDE", figsize=(11, 4.6), layout="constrained")
    for keys, day, title in (("AC", 0.0, "At the break-up"), ("BD", LATER_DAYS, f"{LATER_DAYS:g} days later")):
        for key, offsets in zip(keys, on_day(day), strict=True):
            axes[key].plot(ANGLES_DEG, offsets.T, color="C0", linewidth=0.7, alpha=0.6)
        axes[keys[0]].set(title=title, ylim=(-250, 250))
        axes[keys[1]].set(xlabel="Angle along the orbit, degrees", ylim=(-70, 70))
    axes["A"].set_ylabel("Radial offset, km")
    axes["C"].set_ylabel("Cross-track offset, km")
    axes["A"].annotate("pinch point", (0, 10), (0, 190), ha="center", arrowprops={"arrowstyle": "->"})
    days = np.linspace(-6.0, 8.0, 113)
    axes["E"].plot(days, [np.median(np.hypot(*on_day(day)), axis=0).min() for day in days], color="C3")
    axes["E"].set(title="The narrowest place on each day", xlabel="Days from the break-up", ylim=0)
    axes["E"].set_ylabel("Median miss of the paths, km")
    figure.suptitle(f"The paths of {len(sets)} simulated fragments, traced back from their element sets")
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)


if __name__ == "__main__":
    main()
