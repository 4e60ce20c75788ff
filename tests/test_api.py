"""The public interface is what docs/api.md lists, and it changes only on purpose.

After a deliberate change, ``python tests/test_api.py`` writes the snapshot anew.
"""

import ast
import inspect
import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from manual import NOTEBOOKS, PAGES, ROOT, blocks

import puzzle

SNAPSHOT = Path(__file__).with_name("api_signatures.txt")
LISTED = re.findall(r"^\|[^|]*\| `([\w.]+)` \|", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE)
SUBMODULES = {"breakup", "pipeline", "simulation"}
STAGES = ("prepare", "prune", "propagate", "search", "characterise")


def call(function):
    """The parameters with their kinds and defaults. Annotations are left out: internal types may be renamed."""
    parameters = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(parameters))


def signatures():
    lines = []
    for name in sorted(LISTED):
        thing = attrgetter(name)(puzzle)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        lines.append(name + (call(thing) if callable(thing) and not is_error else ""))
        for key, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            if key.startswith("_"):
                continue
            if isinstance(member, property):
                lines.append(f"{name}.{key}")
            elif inspect.isfunction(member) or inspect.ismethod(member):
                lines.append(f"{name}.{key}{call(member)}")
    return lines


def names_used(code):
    """Whatever the code imports from the package, or reaches through ``puzzle.``, without that prefix."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            names = [("puzzle." if node.value.id in SUBMODULES else "") + ast.unparse(node)]
        else:
            continue
        yield from (name.removeprefix("puzzle.") for name in names if name.startswith("puzzle."))


def test_the_table_lists_exactly_the_public_names():
    public = [*puzzle.__all__, *(f"pipeline.{name}" for name in STAGES)]
    public += [f"{module}.{name}" for module in ("breakup", "simulation") for name in getattr(puzzle, module).__all__]
    assert sorted(LISTED) == sorted(public)


def test_signatures_are_frozen():
    assert signatures() == SNAPSHOT.read_text("utf-8").splitlines()


def test_type_checkers_see_the_names_that_load_lazily():
    declared = {}
    exec((ROOT / "puzzle/__init__.pyi").read_text("utf-8"), {"__package__": "puzzle"}, declared)
    del declared["__annotations__"]
    assert declared == {name: getattr(puzzle, name) for name in [*puzzle.__all__, *SUBMODULES]}
    assert not hasattr(puzzle, "no_such_name")


@pytest.mark.parametrize("path", PAGES + NOTEBOOKS, ids=lambda path: path.name)
def test_examples_use_only_public_names(path):
    used = {name for language, code in blocks(path) if language == "python" for name in names_used(code)}
    assert used <= {*LISTED, *SUBMODULES, "__version__"}


def test_importing_the_package_loads_nothing_else():
    script = "import sys, puzzle; print([name for name in sys.modules if name.startswith(('puzzle.', 'numpy'))])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_version_option(run):
    outcome = run("--version")
    assert (outcome.code, outcome.out) == (0, f"puzzle {puzzle.__version__}\n")


def test_times_may_be_text():
    sets = puzzle.read(ROOT / "tle_samples/iridium_cosmos_parents.tle").catalogue.latest()
    encounters = puzzle.closest_approaches(sets, puzzle.screen(sets, "2009-02-10", "2009-02-11T00:00:00Z", 5.0))
    assert np.datetime64("2009-02-10T16:56") in (encounters.time + np.timedelta64(30, "s")).astype("datetime64[m]")
    expected = puzzle.propagate(sets, np.datetime64("2009-02-10T16:00", "us")).position_km
    assert np.array_equal(puzzle.propagate(sets, "2009-02-10T17:00+01:00").position_km, expected)
    assert puzzle.propagate(sets, ["2009-02-10T16:00Z"]).position_km[:, 0] == pytest.approx(expected, abs=1e-6)
    with pytest.raises(puzzle.PuzzleError, match="ISO 8601"):
        puzzle.propagate(sets, "yesterday")


def test_astropy_times_go_in_and_coordinates_come_out():
    from astropy import coordinates, time, units
    from astropy.utils import iers

    path = ROOT / "tle_samples/iridium_cosmos.tle"
    as_of = time.Time("2009-02-21")
    sets = puzzle.read(path, start=time.Time("2009-01-01"), end=as_of).catalogue
    (event,) = puzzle.detect(sets, as_of=as_of).events
    state = event.state(1)
    parent = sets.take(sets.norad_id == event.families[1].parent)
    expected = puzzle.propagate(parent.take([0]), state.obstime)
    assert state.cartesian.xyz.to_value("km") == pytest.approx(expected.position_km[0], abs=3)
    assert state.velocity.d_xyz.to_value("km/s") == pytest.approx(expected.velocity_km_s[0], abs=0.005)
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        fixed = state.transform_to(coordinates.ITRS(obstime=state.obstime)).cartesian.xyz
    assert np.linalg.norm(fixed - units.Quantity(event.location.geocentric)) < 0.5 * units.km
    background = puzzle.simulation.simulated_background(3, as_of, np.random.default_rng(0))
    assert len(puzzle.screen(background, as_of, as_of + 1 * units.day, 5.0)) == 0


def test_a_search_does_not_load_astropy():
    script = "import sys, puzzle; puzzle.detect(sys.argv[1], as_of='2024-03-09'); print('astropy' in sys.modules)"
    command = [sys.executable, "-c", script, ROOT / "tle_samples/explosion.tle"]
    assert subprocess.check_output(command, text=True) == "False\n"


if __name__ == "__main__":
    SNAPSHOT.write_text("\n".join(signatures()) + "\n", "utf-8")
