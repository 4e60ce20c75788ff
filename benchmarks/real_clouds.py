"""What became of real clouds, from the SATCAT: when each piece was numbered, and when it re-entered.

A cloud's pieces are the debris of its parent's launch that was numbered after the event, and before that launch's next
one. Numbers are given out in order, so a piece was numbered between the launches whose numbers flank its own.
"""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from puzzle import read
from puzzle.catalogue.columns import Catalogue
from puzzle.orbits.time import days_between, instant

#: The SATCAT has decay dates up to this day.
END = np.datetime64("2025-12-15", "us")


class ListedBreakup(NamedTuple):
    name: str
    parents: list[int]
    day: str
    mean_height_km: float
    kind: str


#: Break-ups outside the census. Days, heights and kinds are model-labelled, from memory of NASA's lists, and agree with
#: the months in which the pieces were numbered.
OTHER_BREAKUPS = (
    ListedBreakup("Pegasus HAPS", [23106], "1996-06-03", 700, "explosion"),
    ListedBreakup("Meteor 2-16 stage", [18313], "1998-02-15", 950, "explosion"),
    ListedBreakup("CBERS 1 stage", [25942], "2000-03-11", 735, "explosion"),
    ListedBreakup("Cosmos 2367", [26040], "2001-11-21", 410, "explosion"),
    ListedBreakup("PSLV stage", [26960], "2001-12-19", 610, "explosion"),
    ListedBreakup("DMSP F11", [21798], "2004-04-15", 840, "explosion"),
    ListedBreakup("Cosmos 1703 stage", [16263], "2006-05-04", 625, "explosion"),
    ListedBreakup("SOZ motor 20081", [20081], "2006-06-10", 9500, "explosion"),
    ListedBreakup("ALOS stage", [28932], "2006-08-08", 620, "explosion"),
    ListedBreakup("DMSP F17 stage", [29523], "2006-11-04", 850, "explosion"),
    ListedBreakup("Cosmos 2423", [29402], "2006-11-17", 250, "explosion"),
    ListedBreakup("Fengyun-1C", [25730], "2007-01-11", 855, "collision"),
    ListedBreakup("Arabsat 4 Briz-M", [28944], "2007-02-19", 7600, "explosion"),
    ListedBreakup("USA 193", [29651], "2008-02-21", 250, "collision"),
    ListedBreakup("Cosmos 2421", [29247], "2008-03-14", 410, "explosion"),
    ListedBreakup("Iridium-Cosmos", [22675, 24946], "2009-02-10", 785, "collision"),
    ListedBreakup("SOZ motor 21220", [21220], "2009-03-08", 9500, "explosion"),
    ListedBreakup("AsiaSat 5 Briz-M", [35697], "2010-06-21", 800, "explosion"),
    ListedBreakup("AMC-14 Briz-M", [32709], "2010-10-13", 13600, "explosion"),
    ListedBreakup("Titan Transtage 3692", [3692], "2018-02-28", 36600, "explosion"),
    ListedBreakup("Centaur 40209", [40209], "2018-08-30", 21500, "explosion"),
    ListedBreakup("Microsat-R", [43947], "2019-03-27", 280, "collision"),
    ListedBreakup("Centaur 43652", [43652], "2019-04-06", 21800, "explosion"),
    ListedBreakup("Cosmos 2491", [39497], "2019-12-23", 1500, "explosion"),
    ListedBreakup("Meteor 3-5 stage", [21656], "2020-02-12", 1195, "explosion"),
    ListedBreakup("Spektr-R Fregat tank", [37756], "2020-05-08", 2010, "explosion"),
    ListedBreakup("Intelsat 33e", [41748], "2024-10-19", 35790, "explosion"),
    ListedBreakup("DMSP F14", [24753], "2024-12-18", 845, "explosion"),
)
#: Catalogues outside the census that hold a cloud.
_OTHER_FILES = {
    "Iridium-Cosmos": ("iridium-2000.tle", "iridium-30-days.tle", "full-2009-08-30.tle"),
    "Fengyun-1C": ("full-2009-08-30.tle",),
    "Cosmos 1408": ("cosmos1408-15-days.tle",),
    "CZ-6A Y2 stage": ("debris-2022-12-01.3le",),
    "USA 193": ("../histories/usa193_fragments.csv.gz",),
}
#: Of a history of sets, the first weeks stand for a catalogue.
_HISTORY_DAYS = 21
#: The stage of this launch broke up again in 2022, which no list here holds.
_LATER_BREAKUPS = {38341: np.datetime64("2022-11-01", "us")}


class RealCloud(NamedTuple):
    name: str
    epoch: np.datetime64
    parent_type: str
    height_km: float
    #: By catalogue number: ``numbered`` and ``decay``, which is NaT for a piece still in orbit.
    pieces: pd.DataFrame
    #: The newest sets of its pieces in each catalogue that holds any.
    sightings: list[Catalogue]


class _Source(NamedTuple):
    """What a list says of a break-up."""

    parents: list[int]
    #: None where it is to be read from the pieces' sets.
    height_km: float | None
    #: The catalogues that hold its cloud.
    files: list[Path]


def real_clouds(validation: Path) -> list[RealCloud]:
    """Those of the census and the others above, by date. One whose pieces the SATCAT does not show is left out."""
    satcat = read_satcat(validation)
    sources = _sources(validation, satcat)
    catalogue_of = functools.cache(lambda file: read(file).catalogue)
    clouds = []
    for (name, epoch), source in sorted(sources.items(), key=lambda item: item[0][1]):
        launches = set(satcat.launch[source.parents])
        later = [
            time for (_, time), each in sources.items() if time > epoch and satcat.launch[each.parents[0]] in launches
        ]
        until = min(later, default=_LATER_BREAKUPS.get(source.parents[0], END))
        pieces = _pieces(satcat, source.parents, epoch, until)
        if pieces.empty:
            continue
        sightings = []
        for file in source.files:
            sets = catalogue_of(file)
            sets = sets.take(np.isin(sets.norad_id, pieces.index) & (sets.epoch > epoch))
            if "histories" in file.parts:
                sets = sets.take(days_between(epoch, sets.epoch) < _HISTORY_DAYS)
            if len(sets):
                sightings.append(sets.latest())
        height_km = source.height_km or np.median(sightings[0].perigee_height_km + sightings[0].apogee_height_km) / 2
        parent_type = satcat.OBJECT_TYPE[source.parents[0]].lower()
        clouds.append(RealCloud(name, epoch, parent_type, height_km, pieces, sightings))
    return clouds


def _sources(validation: Path, satcat: pd.DataFrame) -> dict[tuple[str, np.datetime64], _Source]:
    """By the name and the time of each break-up."""
    sources = {}
    for case in json.loads((validation / "census.json").read_text()):
        for event in case["events"]:
            if min(event["fragments"]) in satcat.index:
                key = event["name"], instant(event["epoch"])
                source = sources.setdefault(key, _Source(event["parents"][:1], height_km=None, files=[]))
                source.files.append(validation / case["file"])
    for each in OTHER_BREAKUPS:
        sources[each.name, instant(each.day)] = _Source(each.parents, each.mean_height_km, files=[])
    for (name, _), source in sources.items():
        source.files.extend(validation / "catalogues" / file for file in _OTHER_FILES.get(name, ()))
    return sources


def read_satcat(validation: Path) -> pd.DataFrame:
    """By catalogue number, with a key for the ``launch`` and the times ``numbered`` and ``decay``."""
    tables = [pd.read_csv(path) for path in sorted((validation / "objects").glob("spacetrack_satcat_*"))]
    satcat = pd.concat(tables).drop_duplicates("NORAD_CAT_ID").set_index("NORAD_CAT_ID").sort_index()
    launched = pd.to_datetime(satcat.LAUNCH).where(satcat.OBJECT_TYPE != "DEBRIS")
    before = launched.cummax().ffill()
    following = before.drop_duplicates().reindex(satcat.index).bfill().fillna(before)
    numbered = before + (following - before) / 2
    return satcat.assign(launch=satcat.LAUNCH + satcat.SITE, numbered=numbered, decay=pd.to_datetime(satcat.DECAY))


def _pieces(satcat: pd.DataFrame, parents: list[int], epoch: np.datetime64, until: np.datetime64) -> pd.DataFrame:
    """The time of numbering is good to a month, so pieces that seem that much too early count."""
    debris = satcat[satcat.launch.isin(satcat.launch[parents]) & (satcat.OBJECT_TYPE == "DEBRIS")]
    month = np.timedelta64(30, "D")
    own = debris[(debris.numbered > epoch - month) & (debris.numbered < until - month) & ~debris.index.isin(parents)]
    return own[["numbered", "decay"]]
