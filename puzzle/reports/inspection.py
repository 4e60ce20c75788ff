"""What was read, refused and filtered, and why: as plain data, and as text for a terminal."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.doubts import shared_number_warnings
from puzzle.catalogue.inventory import Inventory
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.catalogue.prefilter import PASSED, STEPS, PrefilterSettings, judge
from puzzle.catalogue.selection import REGIONS, TYPES, orbit_regions
from puzzle.jumps.impulses import date_jump
from puzzle.records import FORMAT_VERSION, Record, plain
from puzzle.text import jump_text
from puzzle.text.wording import count

#: How many entries of a list the text shows, unless all are asked for.
_SHOWN = 10
_REASONS = {
    "corrections": "repeated, or corrected by a set soon after",
    "mean_motion": "mean motion out of line with the sets on both sides",
    "inclination": "inclination out of line with the sets on both sides",
    "eccentricity": "eccentricity out of line with the sets on both sides",
    "negative_bstar": "negative B*, out of line with the object's other sets",
}
_FACTS = {
    "object_type": "a type",
    "launch_date": "a launch date",
    "rcs_m2": "a radar cross section",
    "mass_kg": "a mass",
}


def inspection_record(inventory: Inventory, settings: PrefilterSettings, every_set: bool) -> Record:
    """The document of ``puzzle inspect --json``. With ``every_set`` it lists each set that the pre-filter removes."""
    catalogue, objects, files = inventory
    return plain(
        {
            "format_version": FORMAT_VERSION,
            "files": [{**plain(file), "refused": [refusal._asdict() for refusal in file.refused]} for file in files],
            "catalogue": catalogue and _catalogue_record(catalogue, objects),
            "prefilter": catalogue and _prefilter_record(catalogue, settings, every_set),
            "object_table": objects and _table_record(objects),
        }
    )


def _catalogue_record(catalogue: Catalogue, objects: ObjectTable | None) -> Record:
    known = describe(catalogue, objects)
    regions = Counter(orbit_regions(catalogue.latest()))
    types = Counter(kind or "unknown" for kind in known.object_type)
    return {
        "sets": len(catalogue),
        "objects": len(known),
        "simulated_objects": sum(name.startswith("SIMULATED") for name in known.name),
        "first_epoch": catalogue.epoch.min(),
        "last_epoch": catalogue.epoch.max(),
        "date": catalogue_date(catalogue),
        "warnings": shared_number_warnings(catalogue),
        "regions": {region: regions[region] for region in REGIONS},
        "types": {kind: types[kind] for kind in TYPES},
    }


def _prefilter_record(catalogue: Catalogue, settings: PrefilterSettings, every_set: bool) -> Record:
    verdicts = judge(catalogue, settings)
    rows, step, jumps = verdicts
    kept = catalogue.take(rows[step == PASSED])
    record: Record = {
        "kept": np.count_nonzero(step == PASSED),
        "removed": verdicts.counts(),
        "jumps": [
            {name: column[row] for name, column in vars(jumps).items()} | date_jump(kept, jumps, row)._asdict()
            for row in range(len(jumps))
        ],
    }
    if every_set:
        record["removed_sets"] = [
            {"norad_id": catalogue.norad_id[row], "epoch": catalogue.epoch[row], "step": STEPS[index]}
            for row, index in zip(rows[step != PASSED], step[step != PASSED], strict=True)
        ]
    return record


def _table_record(objects: ObjectTable) -> Record:
    known_counts = {}
    for name in _FACTS:
        column = getattr(objects, name)
        is_known = column != "" if column.dtype == object else ~np.isnan(column)
        known_counts[name] = np.count_nonzero(is_known)
    return {"objects": len(objects), "known": known_counts}


def inspection_text(record: Record, everything: bool) -> str:
    """That document for a reader. Long lists are cut, unless ``everything`` is asked for."""
    limit = None if everything else _SHOWN
    sections = [_file_lines(file, limit) for file in record["files"]]
    if record["catalogue"]:
        sections += [_catalogue_lines(record["catalogue"]), _prefilter_lines(record["prefilter"], limit)]
    if record["object_table"]:
        sections.append(_table_lines(record["object_table"]))
    return "\n\n".join("\n".join(section) for section in sections)


def _file_lines(file: Record, limit: int | None) -> Iterator[str]:
    counts = ""
    if file["records"] or file["refused"]:
        counts = f", {file['records']:,} read, {len(file['refused']):,} refused"
    yield f"{file['path']}: {file['format']}{counts}"
    yield from (f"  {'warning' if note in file['warnings'] else 'note'}: {note}" for note in file["notes"])
    yield from _first_lines([f"line {refusal['line']}: {refusal['cause']}" for refusal in file["refused"]], limit)


def _catalogue_lines(catalogue: Record) -> Iterator[str]:
    simulated = f" ({catalogue['simulated_objects']:,} simulated)" if catalogue["simulated_objects"] else ""
    yield f"Catalogue: {count(catalogue['sets'], 'set')} of {count(catalogue['objects'], 'object')}{simulated}"
    yield from (f"  warning: {warning}" for warning in catalogue["warnings"])
    yield f"  epochs   {catalogue['first_epoch']} to {catalogue['last_epoch']}"
    yield f"  date     {catalogue['date']} (where a search ends by default)"
    for key in ("regions", "types"):
        yield f"  {key:9}" + ", ".join(f"{number:,} {name}" for name, number in catalogue[key].items() if number)


def _prefilter_lines(prefilter: Record, limit: int | None) -> Iterator[str]:
    removed = prefilter["removed"]
    yield f"Pre-filter: {count(prefilter['kept'], 'set')} kept, {sum(removed.values()):,} removed"
    for step, reason in _REASONS.items():
        if removed[step]:
            yield f"  {removed[step]:7,}  {reason}"
            sets = prefilter.get("removed_sets", ())
            yield from (f"{'':13}object {s['norad_id']} at {s['epoch']}" for s in sets if s["step"] == step)
    if jumps := prefilter["jumps"]:
        yield f"\nLasting changes of orbit (jumps), manoeuvres included: {len(jumps):,}, the largest first"
        largest_first = sorted(jumps, key=lambda jump: -jump["delta_v_m_s"])
        yield from _first_lines([_jump_line(jump) for jump in largest_first], limit)


def _table_lines(table: Record) -> Iterator[str]:
    yield f"Object table: {count(table['objects'], 'object')}"
    for name, words in _FACTS.items():
        yield f"  {table['known'][name]:,} with {words}"


def _jump_line(jump: Record) -> str:
    return (
        f"object {jump['norad_id']}: {jump['delta_v_m_s']:.2f} m/s ({jump['sigmas']:,.0f} sigma) "
        f"between the sets of {jump['before'][:16]}Z and {jump['after'][:16]}Z\n    {jump_text.jump(jump)}"
    )


def _first_lines(lines: list[str], limit: int | None) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:limit])
    if limit and len(lines) > limit:
        yield f"  and {len(lines) - limit:,} more; --all lists them"
