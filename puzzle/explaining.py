"""`explain`: from a result or a workspace to the answer about one object."""

import operator
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from puzzle import pipeline
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import read
from puzzle.catalogue.selection import Selection
from puzzle.catalogue.weather_tables import WeatherInput
from puzzle.detection.explanation.comparison import compare
from puzzle.detection.explanation.inquiry import Inquiry
from puzzle.environment.weather import SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.identification.ranking import rank_launches
from puzzle.records import Record
from puzzle.reports.atomic import write_together
from puzzle.reports.explanation.entries import entries_of
from puzzle.reports.explanation.explanation_files import explanation_files
from puzzle.reports.explanation.explanation_record import explanation_record
from puzzle.reports.explanation.object_record import numbers_of, subject_record
from puzzle.reports.explanation.recalled_search import RecalledSearch
from puzzle.reports.identification.identified_record import object_record
from puzzle.reports.saved import SavedResult, event_of_record, load_result
from puzzle.result import Result, result_record
from puzzle.settings import stored_settings
from puzzle.text import wording
from puzzle.text.input_text import input_warnings
from puzzle.workspace.recollection import recollect


def explain(
    number: int,
    source: Input | None = None,
    *,
    events: Result | SavedResult | str | os.PathLike[str] | None = None,
    workspace: str | os.PathLike[str] | None = None,
    objects: Input | None = None,
    space_weather: WeatherInput = None,
    out: str | os.PathLike[str] | None = None,
) -> Record:
    """How an object stands to each event and lead, as a member and as the parent, and what decided.

    Give either ``events`` or a ``workspace``. It returns the document of ``puzzle explain --json``.

    Args:
        number: The catalogue number of any object.
        source: The element sets that were searched, in any form that `read` takes. What `detect` gave needs none.
        events: The result of a search, or its folder.
        workspace: The folder of a workspace, which is not changed.
        objects: The table of objects that a saved search was given, as `read_objects` takes it.
        space_weather: CelesTrak's table or its path, if a saved search or a workspace's runs were given one.
        out: A folder for a page with figures, and for the document as JSON.
    """
    number = _checked(number)
    search = _recall(number, source, events, workspace, objects, space_weather)
    numbers = numbers_of(number, search)
    events_by_id = {each["id"]: event_of_record(each) for each in search.document["events"]}
    inquiry = Inquiry(
        numbers, search.population, search.filtered, search.settings.search, search.renumbered, events_by_id.values()
    )
    subject = subject_record(number, numbers, search)
    entries = entries_of(search.document, events_by_id, inquiry)
    compared = [(entry, compare(inquiry, entry.cloud)) for entry in entries]
    record = explanation_record(subject, compared, search)
    record["identified"] = _identified(subject, search)
    if out is not None:
        files = explanation_files(record, compared)
        write_together({Path(out, name): content for name, content in files.items()})
    return record


def _identified(subject: Record, search: RecalledSearch) -> Record | None:
    """The launches that an object without a designator may come from, if the input has any to compare with."""
    objects = search.population.objects
    if not subject["searched"] or subject["designator"] or not any(objects.designator):
        return None
    found = rank_launches(search.filtered.catalogue, objects, [subject["norad_id"]])
    return object_record(found.orbits, found.objects[0])


def _checked(number: int) -> int:
    """The number as an int. A `Selection` refuses one that is out of range."""
    try:
        whole = operator.index(number)
    except TypeError:
        raise PuzzleError(f"{number!r} is not a catalogue number") from None
    Selection(numbers=[whole])
    return whole


def _recall(
    number: int,
    source: Input | None,
    events: Result | SavedResult | str | os.PathLike[str] | None,
    workspace: str | os.PathLike[str] | None,
    objects: Input | None,
    space_weather: WeatherInput,
) -> RecalledSearch:
    """The search that these arguments of `explain` name."""
    if workspace is not None and events is None and source is None and objects is None:
        return _of_workspace(Path(workspace), number, space_weather)
    if workspace is None and isinstance(events, Result):
        if objects is not None or space_weather is not None:
            raise PuzzleError("a result holds its own table of objects and its own space weather")
        return _of_result(events, source)
    if workspace is None and events is not None and source is not None:
        saved = events if isinstance(events, SavedResult) else load_result(str(events))
        return _of_files(saved, source, objects, space_weather)
    raise PuzzleError("give either a result, a saved result with the element sets that it searched, or a workspace")


def _of_result(result: Result, source: Input | None) -> RecalledSearch:
    """A result holds only the sets that passed the pre-filter. With the ``source``, what it removed can be told too."""
    catalogue = result.catalogue if source is None else read(source).catalogue
    searched_numbers = [*result.objects.norad_id, *result.renumbered]
    searched = catalogue.take(np.isin(catalogue.norad_id, searched_numbers))
    if not len(searched):
        raise PuzzleError("the element sets are not those of this result, since they have no object in common")
    document = result_record(result)
    prepared = _prepared(searched, document, result.objects, result.space_weather)
    given = prepared.filtered.catalogue if source is None else catalogue
    return _recalled(document, given, prepared, warnings=document["warnings"])


def _of_files(saved: SavedResult, source: Input, objects: Input | None, space_weather: WeatherInput) -> RecalledSearch:
    document = dict(saved.document)
    reading = read(source)
    prepared = _prepared(reading, document, objects, space_weather)
    warnings = [*input_warnings(prepared.inputs), *_about_files(document, prepared.inputs)]
    return _recalled(document, reading.catalogue, prepared, warnings=warnings)


def _of_workspace(workspace: Path, number: int, space_weather: WeatherInput) -> RecalledSearch:
    given, document, history = recollect(workspace, number)
    weather = given.weather if space_weather is None else space_weather
    prepared = _prepared(given.catalogue, document, given.objects, weather)
    return _recalled(document, given.catalogue, prepared, history=history)


def _recalled(
    document: Record,
    given: Catalogue,
    prepared: pipeline.Prepared,
    warnings: Sequence[str] = (),
    history: Sequence[str] = (),
) -> RecalledSearch:
    return RecalledSearch(
        document=document,
        given=given,
        filtered=prepared.filtered,
        population=prepared.population,
        settings=prepared.settings,
        renumbered=prepared.renumbered,
        warnings=[*warnings, *_about_weather(document, prepared.population.weather)],
        history=history,
    )


def _prepared(
    source: Input, document: Record, objects: Input | ObjectTable | None, space_weather: WeatherInput
) -> pipeline.Prepared:
    """The input as the search had it. A workspace's exports name no date, window or settings, and get the defaults."""
    span = {key: document[key] for key in ("as_of", "window_days") if key in document}
    settings = stored_settings(document.get("settings", {}))
    return pipeline.prepare(source, objects=objects, settings=settings, space_weather=space_weather, **span)


def _about_files(document: Record, given: Sequence[FileReport]) -> list[str]:
    """Warnings if the files are not those that were searched, since computed figures then differ from the search's."""
    searched = document.get("inputs", ())
    given_contents = {(file.sha256, file.records) for file in given}
    lacking = [each["path"] for each in searched if (each["sha256"], each["records"]) not in given_contents]
    searched_hashes = {each["sha256"] for each in searched}
    added = [file.path for file in given if searched and file.sha256 not in searched_hashes]
    warnings = []
    if lacking:
        warnings.append(f"The search read {wording.first_few(lacking)}, and the same records were not read now.")
    if added:
        warnings.append(f"The search did not read {wording.first_few(added)} as it is now.")
    if warnings:
        warnings.append("So the search may not have seen this object, and computed figures may differ from its own.")
    if document.get("removed", {}).get("selection"):
        warnings.append(
            "The search was limited to a selection of the input, which the result does not record. "
            "An object that it does not list may never have been searched."
        )
    return warnings


def _about_weather(document: Record, weather: SpaceWeather) -> list[str]:
    """A warning if the search had other space weather. Files of earlier releases do not say what they had."""
    if "space_weather" not in document:
        return []
    used = document["space_weather"] or {}
    given = weather.summary() or {}
    if used.get("last_observed") == given.get("last_observed"):
        return []
    then = used.get("source", "a nominal solar cycle")
    now = given.get("source", "a nominal solar cycle")
    return [f"The search took its drag from {then}, and the computed figures from {now}; see --space-weather."]
