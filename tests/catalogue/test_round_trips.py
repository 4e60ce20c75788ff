"""Every kind of table gives back what was written, in every form and whatever stands beside the cells that matter."""

import csv
import gzip
import io
import json
import random
import zipfile
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from element_samples import OMM

from puzzle import read, read_conjunctions, read_objects, read_space_weather
from puzzle.catalogue.columns import REV_PER_DAY
from puzzle.catalogue.fleet_lists import read_fleet

#: What has a meaning to a CSV parser, to a comment, or to the search for a header.
SCRAPS = [",", ";", "\t", "|", '"', '""', "'", "\n", "\r\n", "\n\n", "#", " ", "\\", "é", "x", "word", "7", "4200"]
KNOWN_WORDS = ["NORAD", "current", "name", "mass", "epoch", "status", "TCA", "date", "#", ""]
HEADINGS = ["Owner, country", "a;b", 'the "best"', "two\nlines", "#", "# of beams", "a|b", "tab\there", "2024 use"]
TITLES = ["Our table", "Source,NORAD,current", 'Export, 12" dish', "# NORAD, name", "", "Date;2024-05-01"]


class Kind(NamedTuple):
    #: The cells of row k, and what its reader must make of them.
    row: Callable[[int, random.Random], tuple[dict, tuple]]
    #: Those values for each row, and the accounts of the files.
    read: Callable[[object], tuple[list[tuple], tuple]]


def set_row(k, rng):
    motion = rng.randrange(10**9, 16 * 10**8) / 1e8
    name = f"{rng.choice(['#', '# ', ''])}SIM, {k}; #{k}"
    epoch = f"2024-03-{k + 10}T01:02:03.{rng.randrange(100_000, 999_999)}"
    cells = OMM | {"NORAD_CAT_ID": 90_001 + k, "MEAN_MOTION": motion, "OBJECT_NAME": name, "EPOCH": epoch}
    return cells, (90_001 + k, motion, name, np.datetime64(epoch))


def sets_of(given):
    sets, files = read(given)
    motions = (sets.mean_motion_rad_s / REV_PER_DAY).round(8)
    return list(zip(sets.norad_id, motions, sets.name, sets.epoch, strict=True)), files


def object_row(k, rng):
    mass, name = rng.randrange(1, 90_000) / 10, f'#{k} "SIM", R/B'
    return {"NORAD_CAT_ID": 90_001 + k, "Mass (kg)": mass, "Name": name}, (90_001 + k, mass, name)


def objects_of(given):
    table, files = read_objects(given)
    return list(zip(table.norad_id, table.mass_kg, table.name, strict=True)), files


def fleet_row(k, rng):
    return {"norad id": rng.choice([str(100_303 + k), f"A{303 + k:04}"])}, (100_303 + k,)


def fleet_of(given):
    fleet = read_fleet(given)
    return [(number,) for number in fleet.numbers], fleet.files


def weather_row(k, rng):
    day = np.datetime64("2020-01-10") + k
    flux = rng.randrange(650, 3000) / 10
    ap = rng.randrange(300)
    cells = {"DATE": str(day), "AP_AVG": ap, "F10.7_OBS": flux, "F10.7_DATA_TYPE": "OBS", "F10.7_OBS_CENTER81": 99.5}
    return cells, (day, flux, ap)


def weather_of(given):
    table = read_space_weather(given).table
    return list(zip(table.day, table.f107, table.ap, strict=True)), ()


def conjunction_row(k, rng):
    speed = rng.randrange(1, 140) / 10
    miss = rng.randrange(1, 99_999) / 10
    tca = f"2024-03-{k + 10}T12:00:00.5"
    cells = {f"SAT{number}_{axis}_DOT": 0 for number in "12" for axis in "XYZ"}
    cells |= {"SAT2_Y_DOT": -speed, "TCA": tca, "MISS_DISTANCE": miss, "SAT2_OBJECT_DESIGNATOR": 90_001 + k}
    return cells, (speed, miss, np.datetime64(tca), 90_001 + k)


def conjunctions_of(given):
    found, files = read_conjunctions(given)
    return [(each.speed_km_s, each.miss_distance_m, each.tca, each.secondary.norad_id) for each in found], files


KINDS = {
    "sets": Kind(set_row, sets_of),
    "objects": Kind(object_row, objects_of),
    "fleet": Kind(fleet_row, fleet_of),
    "weather": Kind(weather_row, weather_of),
    "conjunctions": Kind(conjunction_row, conjunctions_of),
}


def awkward_table(kind, rng):
    """The records, with their columns in any order and others between them; and what they must give."""
    records, expected = zip(*(kind.row(k, rng) for k in range(rng.randint(1, 7))), strict=True)
    extras = rng.sample(HEADINGS, rng.randint(0, 4))
    headings = [*records[0], *extras]
    rng.shuffle(headings)

    def text():
        return rng.choice([rng.choice(KNOWN_WORDS), "".join(rng.choices(SCRAPS, k=rng.randint(1, 6)))])

    return [{key: record[key] if key in record else text() for key in headings} for record in records], list(expected)


def with_csv_writer(records, rng):
    text = io.StringIO()
    text.writelines(f"{title}\n" for title in rng.sample(TITLES, rng.randint(0, 2)))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    writer = csv.DictWriter(text, list(records[0]), delimiter=rng.choice(",;\t|"), quoting=quoting)
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def with_pandas(records, rng):
    separator, decimal = rng.choice([",.", ";,", ";.", "\t,", ",,"])
    return pd.DataFrame(records).to_csv(sep=separator, decimal=decimal, index=rng.random() < 0.5).encode()


def as_workbook(records, rng):
    pd.DataFrame(records).to_excel(file := io.BytesIO(), startrow=rng.randrange(3), index=rng.random() < 0.5)
    return file.getvalue()


def as_archive(records, rng):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in (("a", records[:2]), ("b", records[2:])):
            if part:
                archive.writestr(name, gzip.compress(with_csv_writer(part, rng)))
    return file.getvalue()


#: Each with the number of tables to try, which is small for the slow ones.
FORMS = {
    "csv": (with_csv_writer, 80),
    "pandas csv": (with_pandas, 25),
    "archive": (as_archive, 5),
    "xlsx": (as_workbook, 3),
    "parquet": (lambda records, rng: pd.DataFrame(records).to_parquet(), 3),
    "json": (lambda records, rng: json.dumps(rng.choice([records, {"data": records}])).encode(), 6),
    "pandas json": (
        lambda records, rng: pd.DataFrame(records).to_json(orient=rng.choice(["split", "columns", "index", "table"])),
        12,
    ),
    "frame": (lambda records, rng: pd.DataFrame(records), 5),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_what_was_written_is_read(kind, form):
    write, rounds = FORMS[form]
    for seed in range(rounds):
        rng = random.Random(f"{kind} {form} {seed}")
        records, expected = awkward_table(KINDS[kind], rng)
        found, files = KINDS[kind].read(write(records, rng))
        assert found == expected, seed
        assert not any(file.refused or file.cut_short for file in files), seed
