"""What became of real clouds, from the SATCAT: when each piece was numbered, and when it re-entered.

A cloud's pieces are the debris of its parent's launch that was numbered after the event, and before that launch's next
one. Numbers are given out in order, so a piece was numbered between the launches whose numbers flank its own.
"""

from __future__ import annotations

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

#: Break-ups outside the census: name, parents, day, mean height in km and kind. Days, heights and kinds are
#: model-labelled, from memory of NASA's lists, and agree with the months in which the pieces were numbered.
OTHER_BREAKUPS = (
    ("Pegasus HAPS", [23106], "1996-06-03", 700, "explosion"),
    ("Meteor 2-16 stage", [18313], "1998-02-15", 950, "explosion"),
    ("CBERS 1 stage", [25942], "2000-03-11", 735, "explosion"),
    ("Cosmos 2367", [26040], "2001-11-21", 410, "explosion"),
    ("PSLV stage", [26960], "2001-12-19", 610, "explosion"),
    ("DMSP F11", [21798], "2004-04-15", 840, "explosion"),
    ("Cosmos 1703 stage", [16263], "2006-05-04", 625, "explosion"),
    ("SOZ motor 20081", [20081], "2006-06-10", 9500, "explosion"),
    ("ALOS stage", [28932], "2006-08-08", 620, "explosion"),
    ("DMSP F17 stage", [29523], "2006-11-04", 850, "explosion"),
    ("Cosmos 2423", [29402], "2006-11-17", 250, "explosion"),
    ("Fengyun-1C", [25730], "2007-01-11", 855, "collision"),
    ("Arabsat 4 Briz-M", [28944], "2007-02-19", 7600, "explosion"),
    ("USA 193", [29651], "2008-02-21", 250, "collision"),
    ("Cosmos 2421", [29247], "2008-03-14", 410, "explosion"),
    ("Iridium-Cosmos", [22675, 24946], "2009-02-10", 785, "collision"),
    ("SOZ motor 21220", [21220], "2009-03-08", 9500, "explosion"),
    ("AsiaSat 5 Briz-M", [35697], "2010-06-21", 800, "explosion"),
    ("AMC-14 Briz-M", [32709], "2010-10-13", 13600, "explosion"),
    ("Titan Transtage 3692", [3692], "2018-02-28", 36600, "explosion"),
    ("Centaur 40209", [40209], "2018-08-30", 21500, "explosion"),
    ("Microsat-R", [43947], "2019-03-27", 280, "collision"),
    ("Centaur 43652", [43652], "2019-04-06", 21800, "explosion"),
    ("Cosmos 2491", [39497], "2019-12-23", 1500, "explosion"),
    ("Meteor 3-5 stage", [21656], "2020-02-12", 1195, "explosion"),
    ("Spektr-R Fregat tank", [37756], "2020-05-08", 2010, "explosion"),
    ("Intelsat 33e", [41748], "2024-10-19", 35790, "explosion"),
    ("DMSP F14", [24753], "2024-12-18", 845, "explosion"),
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


def real_clouds(validation: Path) -> list[RealCloud]:
    """Those of the census and the others above, by date. One whose pieces the SATCAT does not show is left out."""
    satcat = read_satcat(validation)
    events = {}
    catalogues = {}
    for case in json.loads((validation / "census.json").read_text()):
        for event in case["events"]:
            if min(event["fragments"]) in satcat.index:
                key = event["name"], instant(event["epoch"])
                events.setdefault(key, (event["parents"][:1], None, []))[2].append(validation / case["file"])
    for name, parents, day, height_km, _ in OTHER_BREAKUPS:
        events[name, instant(day)] = parents, height_km, []
    clouds = []
    for (name, epoch), (parents, height_km, files) in sorted(events.items(), key=lambda item: item[0][1]):
        launches = satcat.launch[parents]
        later = [
            time for (_, time), each in events.items() if time > epoch and satcat.launch[each[0][0]] in launches.values
        ]
        pieces = _pieces(satcat, parents, epoch, min(later, default=_LATER_BREAKUPS.get(parents[0], END)))
        if pieces.empty:
            continue
        sightings = []
        for file in [*files, *(validation / "catalogues" / each for each in _OTHER_FILES.get(name, ()))]:
            sets = catalogues[file] if file in catalogues else catalogues.setdefault(file, read(file).catalogue)
            sets = sets.take(np.isin(sets.norad_id, pieces.index) & (sets.epoch > epoch))
            if "histories" in file.parts:
                sets = sets.take(days_between(epoch, sets.epoch) < _HISTORY_DAYS)
            sightings += [sets.latest()] if len(sets) else []
        height_km = height_km or np.median(sightings[0].perigee_height_km + sightings[0].apogee_height_km) / 2
        clouds.append(RealCloud(name, epoch, satcat.OBJECT_TYPE[parents[0]].lower(), height_km, pieces, sightings))
    return clouds


def read_satcat(validation: Path) -> pd.DataFrame:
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
