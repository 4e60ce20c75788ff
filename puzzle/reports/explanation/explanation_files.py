"""The files of ``puzzle explain --out``: a page and the JSON, both named for the object."""

from collections.abc import Sequence

import numpy as np

from puzzle.detection.explanation.as_parent import is_impactor
from puzzle.records import Record, to_json
from puzzle.reports.charts import explanation_charts
from puzzle.reports.charts.drawing import Chart
from puzzle.reports.explanation import explanation_text
from puzzle.reports.explanation.explanation_record import Compared, shown
from puzzle.reports.explanation.object_record import all_numbers
from puzzle.reports.page import Frames, render
from puzzle.text import wording


def page_name(document: Record) -> str:
    return f"explain-{document['norad_id']}.html"


def explanation_files(document: Record, compared: Sequence[Compared]) -> dict[str, str | bytes]:
    """The content of each file, by name."""
    pairs = zip(document["comparisons"], shown(compared, document["object"]), strict=True)
    close = [(record, _charts(pair, document["object"])) for record, pair in pairs if record["close"]]
    frames = Frames()
    page = render(
        "explanation.html",
        frames.specs,
        title=explanation_text.title(document),
        explanation=document,
        close=close,
        distant=explanation_text.distant(document),
        text=explanation_text,
        place=frames.place,
    )
    return {page_name(document): page, f"explain-{document['norad_id']}.json": to_json(document)}


def _charts(pair: Compared, subject: Record) -> dict[str, Chart]:
    """The charts that have something to show: the object among the members, or among the candidates."""
    entry, comparison = pair
    found = {}
    name = wording.label(subject)
    passage = comparison.member.passage or comparison.parent.passage
    if passage and np.isfinite(passage.own.miss_km).any():
        found["offsets"] = explanation_charts.offsets(passage, name)
        if passage.members is not None and len(passage.members):
            found["velocities"] = explanation_charts.velocities(passage, name)
    listed = [
        each
        for each in entry.record.get("parent_candidates", ())
        if each["family"] == entry.cloud.family and each["probability"] is not None and not is_impactor(each["reasons"])
    ]
    if listed and comparison.parent.basis:
        found["candidates"] = explanation_charts.candidates(listed, all_numbers(subject))
    return found
