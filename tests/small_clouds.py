"""Simulated clouds as slow, light and old as most real ones."""

import functools

import numpy as np

from puzzle.orbits.time import after, seconds_between
from puzzle.pipeline import detect
from puzzle.simulation import Parent, simulate, simulated_background
from puzzle.simulation.examples import EXAMPLE_EPOCH, invented_parent


@functools.cache
def small_cloud(orbit="leo", pieces=10, age_days=100, speed_m_s=20.0, ratio=1.0, anonymous=False, seed=0):
    """The catalogue and the truth. The parent has one set, from after the event."""
    rng = np.random.default_rng(seed)
    as_of = after(EXAMPLE_EPOCH, age_days * 86400.0)
    parent = Parent(invented_parent(orbit, EXAMPLE_EPOCH, rng), pieces, 1000.0, "after", speed_m_s, ratio)
    others = simulated_background(100, as_of, rng)
    return simulate([parent], EXAMPLE_EPOCH, as_of, rng, background=others, anonymous=anonymous)


def lone_cloud(strangers=0):
    """The default cloud with its parent and only this many unrelated objects, which is far quicker to search."""
    catalogue, truth = small_cloud()
    own = [*truth.fragments, *truth.parents]
    kept = [*own, *np.setdiff1d(catalogue.norad_id, own)[:strangers]]
    return catalogue.take(np.isin(catalogue.norad_id, kept)), truth


def searched(catalogue, truth, window_days=365, **options):
    return detect(catalogue, as_of=truth.as_of, window_days=window_days, **options)


def dated_event(result, truth):
    """The one event reported, which must be dated by the census's rules."""
    (event,) = result.events
    found = set(event.fragments.norad_id.tolist()) & set(truth.fragments)
    assert len(found) >= 0.7 * max(len(truth.fragments), len(event.fragments))
    assert abs(seconds_between(truth.epoch, event.epoch)) < 3 * event.epoch_sigma_s < 0.3 * truth.age_days * 86400
    assert set(event.parents) <= set(truth.parents)
    return event
