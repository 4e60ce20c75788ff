"""Find satellite break-ups in public orbit catalogues.

The names here, and those of `puzzle.pipeline`, `puzzle.breakup` and `puzzle.simulation`, are the public interface;
``docs/api.md`` lists them. Each is loaded when first used, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_SUBMODULES = ("breakup", "pipeline", "simulation")
_NAMES_BY_MODULE = {
    "environment.atmosphere": ("Atmosphere",),
    "aftermath.consequence.collision": ("Criteria", "consequence"),
    "aftermath.consequence.triage": ("triage",),
    "aftermath.evolution.debris_cloud": ("modelled_cloud", "orbit_state"),
    "aftermath.evolution.future": ("evolve",),
    "aftermath.evolution.presets": ("preset_cloud",),
    "aftermath.mass": ("MassModel", "sample_mass_kg"),
    "aftermath.stability.critical": ("StabilityParameters", "stability"),
    "aftermath.stability.forecast": ("forecast",),
    "catalogue.cdm": ("Conjunction", "ConjunctionObject", "read_conjunctions"),
    "catalogue.columns": ("Catalogue",),
    "catalogue.reading": ("read",),
    "catalogue.selection": ("Selection", "select"),
    "catalogue.object_tables": ("read_objects",),
    "catalogue.writing": ("to_omm", "to_tle"),
    "screening.approach": ("closest_approaches",),
    "detection.seeds.bins": ("find_bunches",),
    "detection.families": ("find_families",),
    "catalogue.prefilter": ("PrefilterSettings", "prefilter"),
    "screening": ("screen",),
    "errors": ("PuzzleError",),
    "events": ("Event",),
    "orbits.kepler": ("Orbits", "orbits_from_states"),
    "orbits.moid": ("critical_points", "moid"),
    "orbits.propagation": ("propagate",),
    "pipeline": ("detect",),
    "reports.aftermath.consequence_figures": ("mass_figure", "triage_figures"),
    "reports.aftermath.evolution_figures": ("evolution_figures",),
    "reports.aftermath.stability_figures": ("stability_figures",),
    "reports.figures": ("figures",),
    "reports.files": ("write_result",),
    "reports.page": ("write_figures",),
    "reports.summary": ("summary_text",),
    "result": ("Result",),
    "settings": ("Settings",),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if TYPE_CHECKING:
    from puzzle import breakup as breakup
    from puzzle import pipeline as pipeline
    from puzzle import simulation as simulation
    from puzzle.aftermath.consequence.collision import Criteria as Criteria
    from puzzle.aftermath.consequence.collision import consequence as consequence
    from puzzle.aftermath.consequence.triage import triage as triage
    from puzzle.aftermath.evolution.debris_cloud import modelled_cloud as modelled_cloud
    from puzzle.aftermath.evolution.debris_cloud import orbit_state as orbit_state
    from puzzle.aftermath.evolution.future import evolve as evolve
    from puzzle.aftermath.evolution.presets import preset_cloud as preset_cloud
    from puzzle.aftermath.mass import MassModel as MassModel
    from puzzle.aftermath.mass import sample_mass_kg as sample_mass_kg
    from puzzle.aftermath.stability.critical import StabilityParameters as StabilityParameters
    from puzzle.aftermath.stability.critical import stability as stability
    from puzzle.aftermath.stability.forecast import forecast as forecast
    from puzzle.catalogue.cdm import Conjunction as Conjunction
    from puzzle.catalogue.cdm import ConjunctionObject as ConjunctionObject
    from puzzle.catalogue.cdm import read_conjunctions as read_conjunctions
    from puzzle.catalogue.columns import Catalogue as Catalogue
    from puzzle.catalogue.object_tables import read_objects as read_objects
    from puzzle.catalogue.prefilter import PrefilterSettings as PrefilterSettings
    from puzzle.catalogue.prefilter import prefilter as prefilter
    from puzzle.catalogue.reading import read as read
    from puzzle.catalogue.selection import Selection as Selection
    from puzzle.catalogue.selection import select as select
    from puzzle.catalogue.writing import to_omm as to_omm
    from puzzle.catalogue.writing import to_tle as to_tle
    from puzzle.detection.families import find_families as find_families
    from puzzle.detection.seeds.bins import find_bunches as find_bunches
    from puzzle.environment.atmosphere import Atmosphere as Atmosphere
    from puzzle.errors import PuzzleError as PuzzleError
    from puzzle.events import Event as Event
    from puzzle.orbits.kepler import Orbits as Orbits
    from puzzle.orbits.kepler import orbits_from_states as orbits_from_states
    from puzzle.orbits.moid import critical_points as critical_points
    from puzzle.orbits.moid import moid as moid
    from puzzle.orbits.propagation import propagate as propagate
    from puzzle.pipeline import detect as detect
    from puzzle.reports.aftermath.consequence_figures import mass_figure as mass_figure
    from puzzle.reports.aftermath.consequence_figures import triage_figures as triage_figures
    from puzzle.reports.aftermath.evolution_figures import evolution_figures as evolution_figures
    from puzzle.reports.aftermath.stability_figures import stability_figures as stability_figures
    from puzzle.reports.figures import figures as figures
    from puzzle.reports.files import write_result as write_result
    from puzzle.reports.page import write_figures as write_figures
    from puzzle.reports.summary import summary_text as summary_text
    from puzzle.result import Result as Result
    from puzzle.screening import screen as screen
    from puzzle.screening.approach import closest_approaches as closest_approaches
    from puzzle.settings import Settings as Settings
else:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, *_SUBMODULES, "__version__"]
