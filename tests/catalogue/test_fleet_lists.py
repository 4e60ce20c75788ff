import numpy as np
import pytest
from workspace_examples import snapshot

from puzzle import PuzzleError, to_omm, to_tle
from puzzle.catalogue.fleet_lists import read_fleet

SETS = snapshot([7, 25544], name="0 12345")


@pytest.mark.parametrize(
    "text",
    [
        "25544\n7\n7\n",
        "# ours\r\n\r\n00007  # the old one\r\n25544 ISS (ZARYA)\r\n",
        'NORAD_CAT_ID;Name\n7;"1 of 2"\n25544;\n;\n',
        "Name,mass_kg,NORAD_CAT_ID\n3CAT-2,7,7\nISS,420000,25544\n",
        "25544 - 1998-067A\n7,3CAT-2\n",
        *(to_tle(SETS), to_omm(SETS, "csv"), to_omm(SETS, "json")),
    ],
    ids=["plain", "comments", "spreadsheet", "table", "digits in names", "TLE", "CSV", "JSON"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_fleet_is_a_list_or_element_sets(tmp_path, text, encoding):
    (tmp_path / "fleet").write_bytes(text.encode(encoding))
    fleet = read_fleet(tmp_path / "fleet")
    assert (fleet.numbers.tolist(), len(fleet.sets)) == ([7, 25544], len(text) > 100)


@pytest.mark.parametrize("given", [[25544, 7], ["25544", "7"], np.array([7, 25544]), iter((7, 25544)), SETS])
def test_from_python_too(given):
    assert read_fleet(given).numbers.tolist() == [7, 25544]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Dear colleague,\n\n7 of ours are up.\nYours\n", "not a fleet"),
        ("#,Name,Id\n2,A,25544\n1,B,7\n", "line 2: the first column holds the numbers of the rows"),
        ("0,#1 ISS,25544\n1,OLD,7\n", "numbers of the rows"),
        ("Name,Id\nISS,25544\n", "column NORAD_CAT_ID"),
        ("NORAD_CAT_ID\n", "no satellite"),
        ('"7","8"', "line 1.*several numbers"),
        ("# none\n", "no satellite"),
    ],
)
def test_a_bad_list_is_refused(tmp_path, text, cause):
    (tmp_path / "fleet.txt").write_text(text)
    with pytest.raises(PuzzleError, match=f"fleet.txt.*{cause}"):
        read_fleet(tmp_path / "fleet.txt")
