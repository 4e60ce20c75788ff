"""Made-up element sets for the tests of readers, writers and the pre-filter."""

import dataclasses

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.reading import read
from puzzle.catalogue.streams import NamedBytes

#: Every field differs from the others, so that a slice in the wrong place shows.
ONE = "1 41234U 16012BC  24061.51234567 -.00001234  12345-6 -70517-5 0  987"
TWO = "2 41234  97.6543 123.4567 0012345 234.5678 345.6789 14.8765432154321"

OMM = {
    "OBJECT_NAME": "SIMULATED DEB",
    "OBJECT_ID": "2016-012BC",
    "EPOCH": "2024-03-01T12:17:46.665888",
    "MEAN_MOTION": "14.87654321",
    "ECCENTRICITY": ".0012345",
    "INCLINATION": "97.6543",
    "RA_OF_ASC_NODE": "123.4567",
    "ARG_OF_PERICENTER": "234.5678",
    "MEAN_ANOMALY": "345.6789",
    "EPHEMERIS_TYPE": "0",
    "CLASSIFICATION_TYPE": "U",
    "NORAD_CAT_ID": "41234",
    "ELEMENT_SET_NO": "987",
    "REV_AT_EPOCH": "54321",
    "BSTAR": "-.70517E-5",
    "MEAN_MOTION_DOT": "-.1234E-4",
    "MEAN_MOTION_DDOT": ".12345E-6",
}


def signed(line):
    return line + str(sum(int(c) if c in "0123456789" else c == "-" for c in line) % 10)


def put(line, column, text):
    """The line with ``text`` from that column on, counted from 1."""
    return line[: column - 1] + text + line[column - 1 + len(text) :]


def tle(one=ONE, two=TWO, number=None):
    if number is not None:
        one = put(one, 3, number)
        two = put(two, 3, number)
    return f"{signed(one)}\n{signed(two)}\n"


def omm_csv(*changes, delimiter=","):
    """A header, and a row for each set of changes to `OMM`."""
    rows = [OMM | change for change in changes or [{}]]
    keys = list({key: None for row in rows for key in row})
    return "".join(delimiter.join(cells) + "\n" for cells in [keys, *([r.get(k, "") for k in keys] for r in rows)])


def omm_kvn(**changes):
    """A message in which a key changed to None is left out."""
    return "CCSDS_OMM_VERS = 3.0\n" + "".join(f"{k} = {v}\n" for k, v in (OMM | changes).items() if v is not None)


def read_text(text):
    """The catalogue and the report of one file."""
    catalogue, (report,) = read(NamedBytes(text.encode() if isinstance(text, str) else text, "sample"))
    return catalogue, report


def random_catalogue(count, seed=0, highest_number=339_999):
    """Sets over the whole range of every field, on the grid that a TLE can hold."""
    rng = np.random.default_rng(seed)

    def angles(top):
        return np.radians(rng.integers(0, top * 10_000, count) / 1e4)

    def packed():
        return np.array([float(f"{rng.integers(-99_999, 100_000)}e{rng.integers(-13, -5)}") for _ in range(count)])

    return Catalogue.build(
        norad_id=rng.integers(1, highest_number + 1, count),
        name=np.array([f"SIMULATED {k}" for k in range(count)], object),
        designator=np.array(
            [f"{rng.integers(1957, 2057)}-{k % 999 + 1:03d}{'ABC'[k % 3 :]}" for k in range(count)], object
        ),
        epoch=np.datetime64("1957-01-01", "us") + rng.integers(0, 36_524 * 10**8, count) * np.timedelta64(864, "us"),
        mean_motion_rad_s=rng.integers(10**7, 17 * 10**8, count) / 1e8 * REV_PER_DAY,
        eccentricity=rng.integers(0, 10**7, count) / 1e7,
        inclination_rad=angles(180),
        raan_rad=angles(360),
        argp_rad=angles(360),
        mean_anomaly_rad=angles(360),
        bstar=packed(),
        mean_motion_dot=rng.integers(-(10**8) + 1, 10**8, count) / 1e8,
        mean_motion_ddot=packed(),
        element_set_number=rng.integers(0, 10_000, count),
        revolution_number=rng.integers(0, 100_000, count),
    )


def assert_same(found, expected, but=()):
    """Equal to the last bit in every column."""
    for field in dataclasses.fields(expected):
        if field.name not in but:
            np.testing.assert_array_equal(getattr(found, field.name), getattr(expected, field.name), field.name)
