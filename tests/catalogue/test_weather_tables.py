import gzip
import re

import numpy as np
import pytest
from simulated_weather import weather_csv, weather_text

from puzzle import PuzzleError, read_space_weather

CSV = weather_csv()
TEXT = weather_text()
US_DATES = re.sub(r"(\d{4})-0?(\d+)-0?(\d+)", r"\2/\3/\1", CSV)


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        TEXT.replace("\n", "\r\n").encode(),
        gzip.compress(TEXT.encode()),
        US_DATES.encode("utf-16"),
        CSV.replace(",", ";").replace("150.0", "150,0").encode("utf-8-sig"),
    ],
    ids=["CSV", "text", "packed", "spreadsheet", "semicolons"],
)
def test_every_form_gives_the_same_table(tmp_path, content):
    (tmp_path / "SW").write_bytes(content)
    table = read_space_weather(tmp_path / "SW").table
    assert (len(table.day), table.last_observed) == (731, np.datetime64("2020-12-31"))
    assert {*table.f107, *table.f107_81_days, *(10 * table.ap)} == {150.0}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("<html>Not found</html>", "not a table of space weather"),
        (CSV.replace("AP_AVG", "AP"), "not CelesTrak's .* lacks the column AP_AVG"),
        (CSV.replace("2019-01-03,15,150.0", "2019-01-03,15,n/a"), "line 4: F10.7_OBS 'n/a' is not a number"),
        (CSV.replace("2019-01-03", "2019-01-02"), "line 4: .* is there twice"),
        (CSV.replace("2019-01-03", "soon"), "line 4: DATE 'soon'"),
        (re.sub(r"2019-0[2-8].*\n", "", CSV), "line 33: .* after a gap"),
        (CSV[:-12], "line 732: the row has 3 cells"),
        (CSV.replace(",OBS", ",PRD"), "no observed day"),
        (TEXT.removesuffix("END OBSERVED\n"), "cut short"),
        (TEXT[:1000], "line 11: the row has"),
    ],
    ids=range(11),
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, content, message):
    (tmp_path / "SW.txt").write_text(content)
    with pytest.raises(PuzzleError, match=f"SW.txt.*{message}"):
        read_space_weather(tmp_path / "SW.txt")


def test_the_real_forms_agree(validation):
    text, csv = (
        read_space_weather(validation / "weather" / f"SW-All{end}.gz").table for end in (".txt", "-2023-05.csv")
    )
    assert csv.last_observed == np.datetime64("2023-05-15")
    for one, other in zip(text[1:5], csv[1:5], strict=True):
        assert np.mean(one[:23_000] == other[:23_000]) > 0.999
