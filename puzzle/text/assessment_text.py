"""The parts of an event's assessment that the summary and the pages show."""

import itertools

from puzzle.records import Record


def meaning(event: Record) -> list[str]:
    """The gist of the assessment: how large the cloud will be, what it added to its band, and how long it stays."""
    assessment = event["assessment"] or {}
    # In records of earlier releases the model's first sentence is about masses.
    parts = ("model", "band", "outlook") if "eventual_fragments" in assessment else ("band", "outlook")
    return [assessment[part]["sentences"][0] for part in parts if assessment.get(part)]


def effects(event: Record) -> list[str]:
    """The sentences on the band and the outlook.

    The band's last ones, which count its intact objects, are left to the data files: no event changes its stability.
    """
    band = event["assessment"]["band"] or {}
    outlook = event["assessment"]["outlook"] or {}
    about_event = itertools.takewhile(lambda each: "intact objects" not in each, band.get("sentences", []))
    return [*about_event, *outlook.get("sentences", [])]


def open_models(event: Record) -> list[Record]:
    """The scaled model of each kind that the event may be. An operator's decision can have settled that since."""
    models = event["assessment"]["model"].get("by_kind", [])
    return [each for each in models if each["kind"] == event["kind"]] or models
