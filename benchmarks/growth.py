"""Fit the growth of catalogued clouds to real ones, and judge the range by leaving each cloud out in turn.

python -m benchmarks.growth VALIDATION
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import QuantileRegressor

from benchmarks.real_clouds import RealCloud, real_clouds
from puzzle.breakup.event import collision_count
from puzzle.breakup.growth import catalogued_size_m, eventual_count, growth_terms
from puzzle.breakup.shattering import EVEN_ODDS, SETTLED_ODDS, collision_eventual
from puzzle.catalogue.identity import catalogued_count
from puzzle.orbits.time import days_between

#: The SATCAT's numbers date a piece to within some weeks, so younger clouds are taken only from real catalogues.
_AGES_DAYS = (30, 60, 120, 240, 365)
#: The fewest pieces that a search needs.
_FEWEST = 4
#: A search looks back this far at most.
_OLDEST_DAYS = 400
#: Round masses in kg, model-labelled from memory. Only in 2009 were both bodies catalogued satellites.
_COLLISIONS = {
    "Fengyun-1C": (880.0, EVEN_ODDS),
    "USA 193": (2300.0, EVEN_ODDS),
    "Iridium-Cosmos": (1460.0, SETTLED_ODDS),
    "Sentinel-1A": (2170.0, EVEN_ODDS),
    "Microsat-R": (740.0, EVEN_ODDS),
    "Yunhai 1-02": (800.0, EVEN_ODDS),
    "Cosmos 1408": (1750.0, EVEN_ODDS),
}


def _samples(cloud: RealCloud) -> Iterator[tuple[float, int, bool]]:
    """The age, the count at that age, and whether a real catalogue shows it."""
    numbered_days = days_between(cloud.epoch, cloud.pieces.numbered.to_numpy("datetime64[us]"))
    yield from ((age, int((numbered_days < age).sum()), False) for age in _AGES_DAYS)
    for sets in cloud.sightings:
        if len(sets) >= _FEWEST:
            yield float(days_between(cloud.epoch, sets.epoch.max())), catalogued_count(sets.designator), True


def _fit(rows: pd.DataFrame) -> np.ndarray:
    terms = np.stack(rows.terms)
    growth = np.log(rows.final / rows.so_far)
    fits = (QuantileRegressor(quantile=quantile, alpha=0.0, fit_intercept=False) for quantile in (0.5, 0.9))
    return np.array([fit.fit(terms, growth, rows.weight).coef_ for fit in fits])


def _print_collisions(clouds: list[RealCloud]) -> None:
    """As if the user had stated the kind and the masses. The constants were set on these same clouds."""
    print("\n| Collision | Age, days | So far | By growth alone | With the masses | In the end |\n|" + " --- |" * 6)
    for cloud in (each for each in clouds if each.name in _COLLISIONS):
        mass_kg, odds = _COLLISIONS[cloud.name]
        modelled = collision_count(mass_kg, catalogued_size_m(cloud.height_km))
        for age, count, _ in sorted(each for each in _samples(cloud) if each[1] >= _FEWEST and each[0] <= _OLDEST_DAYS):
            grown = eventual_count(count, growth_terms(count, age, cloud.height_km, is_payload=True))
            weighed = collision_eventual(grown, age, cloud.height_km, modelled, odds).eventual
            final = len(cloud.pieces)
            cells = (
                f"{each.low:,} to {each.high:,}{'' if each.low <= final <= each.high else ' (missed)'}"
                for each in (grown, weighed)
            )
            print(f"| {cloud.name} | {age:.0f} | {count:,} | {' | '.join(cells)} | {final:,} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    clouds = real_clouds(parser.parse_args().validation)
    rows = pd.DataFrame(
        {
            "cloud": f"{cloud.name} {str(cloud.epoch)[:4]}",
            "age": age,
            "so_far": count,
            "seen": seen,
            "final": len(cloud.pieces),
            "terms": growth_terms(count, age, cloud.height_km, cloud.parent_type == "payload"),
        }
        for cloud in clouds
        for age, count, seen in _samples(cloud)
        if count >= _FEWEST and age <= _OLDEST_DAYS
    )
    rows["weight"] = 1.0 / rows.groupby("cloud").cloud.transform("size")
    print(f"Coefficients from {rows.cloud.nunique()} clouds:\n{_fit(rows).round(2)}\n")
    others = {name: _fit(rows[rows.cloud != name]) for name in rows.cloud.unique()}
    rows[["low", "median", "high"]] = [eventual_count(r.so_far, r.terms, others[r.cloud]) for r in rows.itertuples()]
    rows["held"] = rows.final.between(rows.low, rows.high)
    rows["span"] = rows.high / rows.low
    print("| Counts | Number | Final count in the range | Median span | Widest |\n| --- | --- | --- | --- | --- |")
    for name, part in (
        ("all, each cloud weighing the same", rows),
        ("in real catalogues", rows[rows.seen].assign(weight=1.0)),
        ("in real catalogues, under 30 days old", rows[rows.seen & (rows.age < 30)].assign(weight=1.0)),
    ):
        held = np.average(part.held, weights=part.weight)
        print(f"| {name} | {len(part)} | {100 * held:.0f} % | {part.span.median():.1f} | {part.span.max():.1f} |")
    print("\nMissed in real catalogues:")
    for row in rows[rows.seen & ~rows.held].itertuples():
        print(f"- {row.cloud} at {row.age:.0f} days: {row.low:,.0f} to {row.high:,.0f}, and {row.final:,} in the end")
    _print_collisions(clouds)


if __name__ == "__main__":
    main()
