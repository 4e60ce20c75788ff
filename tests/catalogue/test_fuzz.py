"""Whatever is done to a file, a reader gives sound sets or our own error."""

import bz2
import contextlib
import gzip
import io
import json
import lzma
import os
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
from element_samples import ONE, TWO, assert_same, random_catalogue, read_text, tle
from simulated_weather import weather_csv

from puzzle import read_conjunctions, read_space_weather
from puzzle.catalogue.fleet_lists import read_fleet
from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.reading import read
from puzzle.catalogue.streams import NamedBytes
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError

pytestmark = pytest.mark.filterwarnings("error")

#: Damaged copies of each sample. After a change to a reader, run once with some thousands.
ROUNDS = int(os.environ.get("PUZZLE_FUZZ_ROUNDS", "80"))
PIECES = [
    *(bytes([code]) for code in b"\0\n\r\t \"'\\,;.-+:/=#<>[]{}&09eEZ\xff\xc3\x1a"),
    *(b"1e999", b"1e308", b"nan", b"null", b"true", b"9" * 30, b"0" * 5000, b"\\ud800", b"\\n", b"\\u0000", b"&#0;"),
    *(b"\n1 ", b"\n2 ", b"\xff\xfe", b"\xef\xbb\xbf", "٣²".encode(), b"0000-00-00", b"31/31/99", b"9999-999"),
]


def samples():
    catalogue = random_catalogue(3)
    texts = {"tle": to_tle(catalogue)} | {name: to_omm(catalogue, name) for name in ("csv", "json", "xml", "kvn")}
    texts["spreadsheet"] = texts["csv"].replace(",", ";").replace(".", ",").replace("T0", " 0").replace("T1", " 1")
    texts["satcat"] = (
        "NORAD_CAT_ID,OPS_STATUS_CODE,LAUNCH_DATE,DECAY_DATE,RCS\n5,+,4/19/1975,3 Mar 99,1.5\n6,D,2001-02-03,,0\n"
    )
    texts["gcat"] = (
        "#JCAT\tType\tLDate\tDDate\tStatus\tMass\tMassFlag\nS00001\tP\t1957 Oct  4 1933\t1958 Jan?\tR\t84\t?\n"
    )
    frame = pd.read_csv(io.StringIO(texts["csv"]))
    lines = texts["tle"].splitlines()
    cells = pd.DataFrame(
        {"a": [line for line in lines if line[:2] == "1 "], "b": [line for line in lines if line[:2] == "2 "]}
    )
    texts |= {orient: frame.to_json(orient=orient) for orient in ("columns", "split", "index", "values")}
    texts |= {"lines in csv": cells.to_csv(), "sets in csv": (cells.a + "\n" + cells.b).to_csv()}
    texts["nested"] = json.dumps({"data": [{"name": "A", "tle": {"lines": list(row)}} for row in cells.to_numpy()]})
    data = {name: text.encode() for name, text in texts.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.tle"), data["tle"], zipfile.ZIP_DEFLATED)
    frame.to_excel(workbook := io.BytesIO())
    return data | {
        "xlsx": workbook.getvalue(),
        "parquet": frame.to_parquet(compression=None),
        "bzip2": bz2.compress(data["csv"]),
        "xz": lzma.compress(data["csv"]),
        "gzip": gzip.compress(data["csv"], mtime=0),
        "zip": buffer.getvalue(),
        "utf-16": texts["tle"].encode("utf-16"),
    }


SAMPLES = samples()


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 6])):
        start = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), data[other : other + 80]])
        data = data[:start] + piece + data[start + rng.choice([0, 1, len(piece), rng.randrange(90), len(data)]) :]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_only_our_error_comes_out(name):
    rng = random.Random(name)
    accepted = 0
    for _ in range(ROUNDS):
        data = damaged(SAMPLES[name], rng)
        with contextlib.suppress(PuzzleError):
            repr(read_objects(NamedBytes(data, "sample"))).encode()
            accepted += 1
        try:
            sets, _ = read(NamedBytes(data, "sample"))
        except PuzzleError as error:
            assert str(error).startswith("sample") and str(error).isprintable()
        else:
            assert np.isfinite([sets.semi_major_axis_km, sets.bstar, sets.mean_anomaly_rad]).all()
            assert len(read_text(to_omm(sets, "xml"))[0]) == len(sets)
            accepted += 1
    assert 0 < accepted < 2 * ROUNDS


def test_a_damaged_sheet_inside_a_sound_archive_gives_only_our_error():
    rng = random.Random(0)
    accepted = 0
    with zipfile.ZipFile(io.BytesIO(SAMPLES["xlsx"])) as workbook:
        members = {name: workbook.read(name) for name in workbook.namelist()}
    for _ in range(ROUNDS // 2):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(data, rng) if "sheet1" in name else data)
        with contextlib.suppress(PuzzleError):
            accepted += len(read(NamedBytes(buffer.getvalue(), "sample")).catalogue)
    assert accepted


def test_no_single_wrong_digit_or_lost_character_changes_an_orbit_silently():
    text = tle()
    (expected, _) = read_text(tle())
    places = range(len(ONE) + len(TWO) + 3)
    edits = [text[:k] + str((int(text[k]) + 3) % 10) + text[k + 1 :] for k in places if text[k].isdigit()]
    # A line 2 that loses a later digit looks just like a sound one without a checksum.
    edits += [text[:k] + text[k + 1 :] for k in places[: len(ONE) + 2 + 55]]
    for edit in edits:
        with contextlib.suppress(PuzzleError):
            assert_same(read_text(edit)[0], expected, but=["element_set_number", "revolution_number"])


@pytest.mark.parametrize("reader", [read_fleet, read_space_weather, read_conjunctions])
def test_the_other_kinds_of_table_give_only_our_error(reader):
    velocities = ",".join(f"SAT{number}_{axis}_DOT" for number in "12" for axis in "XYZ")
    text = {
        read_fleet: '#,name,norad\n1,"A,\nB",90003\n2,C,A0303\n3,D,\n',
        read_space_weather: weather_csv(last="2019-01-04"),
        read_conjunctions: f"TCA,{velocities},SAT1_MASS\n" + 2 * '2024-03-01 12:00,1,2,3,4,5,6,"1,200.5"\n',
    }[reader]
    rng = random.Random(0)
    accepted = 0
    for _ in range(ROUNDS):
        with contextlib.suppress(PuzzleError):
            accepted += reader(damaged(text.encode(), rng)) is not None
    assert 0 < accepted < ROUNDS
