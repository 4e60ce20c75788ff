"""Simulated tables of space weather, in both of CelesTrak's forms."""

import numpy as np

from puzzle.catalogue.streams import NamedBytes
from puzzle.catalogue.weather_tables import read_space_weather

HEADER = "DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81"


def days(first, last):
    return np.arange(first, last, dtype="datetime64[D]").tolist()


def weather_csv(flux=150.0, first="2019-01-01", last="2021-01-01", predicted_to=None):
    rows = [f"{day},15,{flux},OBS,{flux}" for day in days(first, last)]
    rows += [f"{day},,{flux},PRM,{flux}" for day in days(last, predicted_to or last) if day.day == 1]
    return "\n".join([HEADER, *rows, ""])


def weather_text(flux=150.0, first="2019-01-01", last="2021-01-01"):
    rows = [f"{day:%Y %m %d}{'':68}{15:4}{'':30}{flux:6.1f}{flux:6.1f}{flux:6.1f}" for day in days(first, last)]
    return "\n".join(["DATATYPE CssiSpaceWeather", "# simulated", "BEGIN OBSERVED", *rows, "END OBSERVED", ""])


def weather(*arguments, **options):
    return read_space_weather(NamedBytes(weather_csv(*arguments, **options).encode(), "simulated.csv"))
