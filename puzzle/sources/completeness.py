"""Whether a download is whole. A mirror or a proxy can serve part of a file with status 200 and a length to match.

The newest objects stand last, so they are the first to be lost. A cut inside a record shows in the file itself. One
between two records shows only against the stored copy, or against the other answers.
"""

from collections.abc import Sequence

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import REGULAR_NUMBERS, in_ranges
from puzzle.catalogue.object_tables import ObjectReading
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import FileReport, Reading
from puzzle.environment.weather import SpaceWeather
from puzzle.errors import PuzzleError

#: Objects leave a list one by one, as they decay or die. This many in a row, and just the last ones, do not.
_LOST_TAIL = 20
#: The SATCAT lags the element sets by about a day. A large launch or batch of debris adds one or two hundred objects.
_MOST_UNLISTED = 500


def check_sets(new: Reading, stored: Reading | None = None) -> None:
    """Refuse element sets that end inside a record, or that lack the end of the stored copy."""
    _check_last_record(new.files)
    if stored is None or len(new.catalogue) >= len(stored.catalogue):
        return
    tail = stored.catalogue.norad_id[-_LOST_TAIL:]
    if len(np.unique(tail)) == _LOST_TAIL and not np.isin(tail, new.catalogue.norad_id).any():
        raise PuzzleError(
            f"the answer seems cut short: it has {len(new.catalogue):,} element sets where the stored copy has "
            f"{len(stored.catalogue):,}, and lacks all of that copy's last {_LOST_TAIL} objects"
        )


def check_satcat(new: ObjectReading, stored: ObjectReading | None) -> None:
    """The table keeps decayed objects, so it only ever grows."""
    _check_last_record(new.files)
    if stored is not None and len(new.objects) < len(stored.objects):
        raise PuzzleError(
            f"the answer is cut short: it lists {len(new.objects):,} objects, and the stored copy "
            f"{len(stored.objects):,}"
        )


def check_weather(new: SpaceWeather, stored: SpaceWeather | None) -> None:
    """Its reader refuses a row that is cut. The predictions follow the observed days, so a whole table has some."""
    if new.table is None or stored is None or stored.table is None:
        return
    had_predictions = stored.table.day[-1] > stored.table.last_observed
    has_predictions = new.table.day[-1] > new.table.last_observed
    if new.table.last_observed < stored.table.last_observed or (had_predictions and not has_predictions):
        raise PuzzleError(f"the answer is cut short: it ends on {new.table.day[-1].astype('datetime64[D]')}")


def why_satcat_lags(table: ObjectTable, sets: Catalogue) -> str | None:
    """A phrase that says so if the table ends long before the element sets do. This needs no stored copy."""
    last = table.norad_id[in_ranges(table.norad_id, REGULAR_NUMBERS)].max(initial=0)
    is_unlisted = in_ranges(sets.norad_id, REGULAR_NUMBERS) & (sets.norad_id > last)
    unlisted = len(np.unique(sets.norad_id[is_unlisted]))
    if unlisted <= _MOST_UNLISTED:
        return None
    return f"it is cut short or out of date: it ends at object {last}, and {unlisted:,} later ones have element sets"


def _check_last_record(files: Sequence[FileReport]) -> None:
    if any(file.cut_short for file in files):
        raise PuzzleError("the answer is cut short: it ends inside a record")
