import gzip
import json
import random
import re

import numpy as np
import pytest
from conjunction_messages import kvn_message, xml_message

from puzzle.aftermath.consequence.triage import triage
from puzzle.aftermath.mass import MassModel
from puzzle.catalogue.cdm import ConjunctionObject, read_conjunctions
from puzzle.catalogue.streams import NamedBytes
from puzzle.errors import PuzzleError


def read(text):
    return read_conjunctions(NamedBytes(text if isinstance(text, bytes) else text.encode(), "message"))


@pytest.mark.parametrize(
    "data",
    [
        kvn_message(),
        kvn_message().replace("\n", "\r\n").encode("utf-16"),
        kvn_message().replace("= ", "=").encode("utf-8-sig"),
        gzip.compress(kvn_message().encode(), mtime=0),
        kvn_message(header={"TCA": "2024-061T12:00:00.500"}, X_DOT="-5.0 [m]", AREA_PC="0.01   ["),
        '<?xml version="1.0" encoding="UTF-8"?>\n' + xml_message(),
        re.sub("<(/?)", r"<\1ndm:", xml_message()),
    ],
    ids=["kvn", "utf-16", "marked", "gzip", "day of year and odd units", "xml", "prefixed xml"],
)
def test_every_form_gives_the_same_conjunction(data):
    (found,) = read(data).conjunctions
    assert found.tca == np.datetime64("2024-03-01T12:00:00.5")
    assert (found.speed_km_s, found.miss_distance_m, found.collision_probability) == (10.0, 120.0, 1e-4)
    assert found.primary == ConjunctionObject(90001, "SIMULATED SATELLITE")
    assert found.secondary == ConjunctionObject(90002, "SIMULATED DEB", None, 0.01, 0.2, 0.01)


def test_placeholders_are_unknown():
    (found,) = read(kvn_message(OBJECT_DESIGNATOR="UNKNOWN", AREA_PC="NaN", CDRG_DRG=100)).conjunctions
    assert found.secondary == ConjunctionObject(None, "SIMULATED DEB", None, None, 0.2, None)


def test_states_in_unlike_frames_are_not_subtracted():
    assert read(kvn_message(REF_FRAME="ITRF")).conjunctions[0].speed_km_s == 9.999


@pytest.mark.parametrize(("message", "wrapper"), [(kvn_message, "{}"), (xml_message, "<ndm>{}</ndm>")])
def test_a_bad_message_among_others_is_reported_with_its_line(message, wrapper):
    text = wrapper.format(message() + message(AREA_PC="1,5") + message())
    conjunctions, (report,) = read(text)
    (refusal,) = report.refused
    assert len(conjunctions) == report.records == 2
    assert "1,5" in text.split("\n")[refusal.line - 1]
    assert refusal.cause == "OBJECT2 AREA_PC '1,5' is not a number"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("<html><title>Login</title></html>", "not a conjunction data message"),
        ('[{"CDM_ID": "1", "SAT_1_ID": "5"}]', "public summary"),
        (kvn_message()[:400], "cut short"),
        (xml_message()[:-60], "cut short"),
        (kvn_message(Z_DOT=None), "OBJECT2 Z_DOT is missing"),
        (kvn_message(Z_DOT=7500), "not between -25 and 25"),
        (kvn_message(OBJECT=None), "twice"),
        (kvn_message(header={"TCA": "2024-02-30T00:00:00"}), "line 4: TCA"),
        (kvn_message(header={"COLLISION_PROBABILITY": 3}), "not between 0 and 1"),
        ('<!DOCTYPE cdm [<!ENTITY a "b">]>' + xml_message(), "DOCTYPE"),
    ],
    ids=lambda value: value if len(value) < 35 else "",
)
def test_an_unusable_file_is_refused_with_the_cause(text, cause):
    with pytest.raises(PuzzleError, match=cause):
        read(text)


def test_bad_files_in_a_folder_do_not_stop_the_others(tmp_path):
    for name, text in {"a.cdm": "", "b.cdm": kvn_message(), "c.xml": xml_message()[:-60], "d.txt": "notes"}.items():
        (tmp_path / name).write_text(text)
    conjunctions, files = read_conjunctions(tmp_path)
    assert len(conjunctions) == 1
    assert [bool(file.notes or file.refused) for file in files] == [True, False, True, True]


@pytest.mark.parametrize("message", [kvn_message(), xml_message()], ids=["kvn", "xml"])
def test_damage_gives_a_result_or_our_own_error(message):
    rng = random.Random(0)
    scraps = [b"", b"\n", b"=", b"<", b"&", b"[", b"\0", b"\xff", b"-", b"e999", b"e-320", b"e300", b"nan", b"9" * 5000]
    outcomes = set()
    for _ in range(500):
        data = message.encode()
        for _ in range(rng.randint(1, 3)):
            at = rng.choice([rng.randrange(len(data)), *(m.end() for m in re.finditer(rb"\.\d", data))])
            data = data[:at] + rng.choice([*scraps, rng.randbytes(2)]) + data[at + rng.choice([0, 0, 1, 30]) :] + b" "
        try:
            conjunctions = read(data).conjunctions
        except PuzzleError:
            outcomes.add("refused")
        else:
            rows = triage(conjunctions, model=MassModel(samples=100), quantile=0.5)
            outcomes.add(type(json.dumps([row.summary() for row in rows], allow_nan=False)))
    assert outcomes == {"refused", str}


def test_every_real_message_reads(validation):
    conjunctions, files = read_conjunctions(validation / "cdm")
    assert len(conjunctions) == len(list((validation / "cdm").rglob("*.cdm"))) == 75
    assert not any(file.refused for file in files)
    for found in conjunctions:
        if "operational" in found.path:
            stated = re.search(r"RELATIVE_SPEED *= *(\d+)", (validation / found.path).read_text())
            assert 1e3 * found.speed_km_s == pytest.approx(int(stated[1]), abs=1.0)
