"""Our readers and writer in the terms of the gpconf conformance corpus. Every hook goes through a whole file."""

import re

import numpy as np
from element_samples import OMM, ONE, TWO, omm_csv, omm_kvn, put, read_text, tle

from puzzle.catalogue.columns import REV_PER_DAY
from puzzle.catalogue.identity import STAND_IN_NUMBERS, to_alpha5
from puzzle.catalogue.writing import to_tle


class Adapter:
    def parse(self, raw, fmt):
        sets, report = read_text(raw)
        lines = raw.decode().splitlines()
        refusals = [
            {"_refused": cause, "_input": lines[line - 1], "_field": self._number(cause, lines[line - 1])}
            for line, cause in report.refused
        ]
        return [{"_adapter": {"refusals": True}}, *(self._record(sets, row) for row in range(len(sets))), *refusals]

    def _number(self, cause, line):
        named = re.search(r"object '?(\w+)", cause)
        return named[1] if named else line[2:7]

    def _record(self, sets, row):
        number = int(sets.norad_id[row])
        return {
            "norad_cat_id": None if number in STAND_IN_NUMBERS else number,
            "epoch": sets.epoch[row].item(),
            "mean_motion": float(sets.mean_motion_rad_s[row] / REV_PER_DAY),
            "eccentricity": float(sets.eccentricity[row]),
            "inclination": float(np.degrees(sets.inclination_rad[row])),
            "ra_of_asc_node": float(np.degrees(sets.raan_rad[row])),
            "arg_of_pericenter": float(np.degrees(sets.argp_rad[row])),
            "mean_anomaly": float(np.degrees(sets.mean_anomaly_rad[row])),
            "bstar": float(sets.bstar[row]),
            "mean_motion_dot": float(sets.mean_motion_dot[row]),
            "mean_motion_ddot": float(sets.mean_motion_ddot[row]),
            "object_name": sets.name[row] or None,
            "object_id": sets.designator[row] or None,
        }

    def alpha5_decode(self, field):
        return int(read_text(tle(ONE.replace("41234", field), TWO.replace("41234", field)))[0].norad_id[0])

    def alpha5_encode(self, number):
        return to_alpha5(number)

    def two_digit_year(self, digits):
        return read_text(tle(put(ONE, 19, digits)))[0].epoch[0].item().year

    def parse_epoch(self, text):
        return read_text(omm_kvn(EPOCH=text))[0].epoch[0].item()

    def parse_catalog_id(self, text):
        return int(read_text(omm_kvn(NORAD_CAT_ID=text, OBJECT_ID=None, OBJECT_NAME=None))[0].norad_id[0])

    def write_tle(self, record):
        cells = {key.upper(): "" if value is None else str(value) for key, value in record.items()}
        return to_tle(read_text(omm_csv({key: cells.get(key, "") for key in OMM}))[0])
