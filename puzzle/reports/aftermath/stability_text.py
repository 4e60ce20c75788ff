"""The stability of low orbit, for the terminal."""

import math

from puzzle.aftermath.stability.critical import Altitudes, Stability
from puzzle.aftermath.stability.forecast import Forecast
from puzzle.aftermath.stability.intact import Census
from puzzle.numerics.rounding import rough
from puzzle.text.wording import span


def stability_text(state: Stability, future: Forecast) -> str:
    """The verdict, a row for every 50 km, and the forecast."""
    rows = state.altitudes
    lowest_km = min(400.0, state.parameters.ceiling_km - 200)
    shown = rows.take((rows.altitude_km % 50 == 0) & (rows.altitude_km >= lowest_km))
    unstable = _heights(rows, "unstable", "runaway")
    return "\n".join(
        [
            f"Unstable, so that collisions make fragments faster than drag removes them: {unstable}.",
            f"Runaway, so that this growth never levels off: {_heights(rows, 'runaway')}.",
            "",
            f"Intact objects from each height up to {state.parameters.ceiling_km:,.0f} km, and how many it takes to "
            "reach each state:",
            f"{'km':>6} {'intact':>9} {'unstable':>10} {'runaway':>10}",
            *(
                "{altitude_km:6,.0f} {intact:9,.0f} {unstable:10,.0f} {runaway:10,.0f}  {state}".format(**row)
                for row in shown.records()
            ),
            "",
            _forecast(future),
            _census(state.census),
        ]
    )


def _heights(rows: Altitudes, *states: str) -> str:
    runs = [span(f"{low:,.0f}", f"{high:,.0f}") + " km" for low, high in rows.ranges_km(*states)]
    return ", ".join(runs) or "nowhere"


def _forecast(future: Forecast) -> str:
    if not future.maintained:
        end = f"With no launches, {future.intact[-1]:,.0f} intact objects are left"
    elif math.isfinite(future.equilibrium_fragments):
        end = f"Their number levels off at {rough(future.equilibrium_fragments)}"
    else:
        end = "Their number never levels off"
    return (
        f"From {future.floor_km:,.0f} to {future.ceiling_km:,.0f} km, with {future.intact[0]:,.0f} intact objects, "
        f"the fragments that can shatter a satellite go from {rough(future.fragments[0])} to "
        f"{rough(future.fragments[-1])} in {future.years[-1]:,.0f} years. {end}."
    )


def _census(census: Census) -> str:
    counts = {
        "intact": census.intact,
        "presumed intact from their designators": census.presumed_intact,
        "debris": census.debris,
        "of unknown type and not counted": census.unknown,
        "left out": census.left_out,
    }
    return "Objects read, at all heights: " + ", ".join(f"{n:,} {what}" for what, n in counts.items() if n) + "."
