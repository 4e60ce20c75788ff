"""What the assessment of a detected event assumes."""

from dataclasses import dataclass

from puzzle.aftermath.mass import MassModel
from puzzle.breakup import ranges
from puzzle.breakup.event import CATASTROPHIC_J_G
from puzzle.catalogue.objects import DEBRIS, ROCKET_BODY
from puzzle.environment.atmosphere import Atmosphere
from puzzle.errors import PuzzleError, check_range


@dataclass(frozen=True)
class ModelSettings:
    """Settings of the breakup model and of what follows from it."""

    seed: int = 0
    #: The least size of a modelled piece. The public catalogue reaches to about 10 cm in low orbit.
    min_size_m: float = 0.1
    #: S of an explosion. At 0 it is fitted to the cloud's count; another value is raised if more pieces were found.
    scale: float = 0.0
    #: The energy for each gram of the target at which a collision is catastrophic.
    threshold_j_g: float = CATASTROPHIC_J_G
    #: Round masses for bodies of which nothing better is known: a mid-sized satellite (and any body of unknown type),
    #: an upper stage, debris large enough to break up (a motor or a fairing), and debris that only struck,
    #: whose mass at 0 is inferred from the number of fragments.
    assumed_payload_kg: float = 800.0
    assumed_rocket_body_kg: float = 1400.0
    assumed_debris_kg: float = 50.0
    assumed_impactor_kg: float = 0.0
    #: Of a mass estimated from radar cross section and drag. An event that has happened wants the median.
    mass_quantile: float = 0.5
    radar_frequency_mhz: float = MassModel.radar_frequency_mhz
    #: The long-term solar flux, beyond any table of space weather, and for the thresholds of stability.
    f107: float = Atmosphere.f107
    #: The crewed stations, each by its name, its international designator or its catalogue number. The default has
    #: the first module of each in two ways, since many files have no names and providers spell them differently.
    crewed_stations: tuple[str, ...] = ("ISS (ZARYA)", "1998-067A", "CSS (TIANHE)", "2021-035A")

    def __post_init__(self) -> None:
        check_range("seed", self.seed, ranges.SEED_RANGE)
        # Every piece gets an orbit, and below a centimetre there are millions.
        check_range("min_size_m", self.min_size_m, (0.01, 1.0))
        check_range("scale", self.scale or 1.0, (ranges.SCALE_RANGE[0], 100.0))
        check_range("threshold_j_g", self.threshold_j_g, ranges.THRESHOLD_RANGE_J_G)
        for name in ("assumed_payload_kg", "assumed_rocket_body_kg", "assumed_debris_kg"):
            check_range(name, getattr(self, name), ranges.MASS_RANGE_KG)
        check_range("assumed_impactor_kg", self.assumed_impactor_kg or 1.0, ranges.MASS_RANGE_KG)
        check_range("mass_quantile", self.mass_quantile, (0.001, 0.999))
        # These two check their own ranges.
        MassModel(self.radar_frequency_mhz)
        Atmosphere(self.f107)
        object.__setattr__(self, "crewed_stations", _labels(self.crewed_stations))


def assumed_mass_kg(object_type: str, settings: ModelSettings) -> float:
    """The mass of a body that breaks up, when only its type is known."""
    by_type = {ROCKET_BODY: settings.assumed_rocket_body_kg, DEBRIS: settings.assumed_debris_kg}
    return by_type.get(object_type, settings.assumed_payload_kg)


def _labels(stations: object) -> tuple[str, ...]:
    if isinstance(stations, list | tuple) and all(type(each) in (str, int) and str(each).strip() for each in stations):
        return tuple(str(each).strip() for each in stations)
    raise PuzzleError(f"crewed_stations must be a list of names, designators or catalogue numbers, not {stations!r}")
