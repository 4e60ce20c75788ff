"""The values that are measured on real catalogues. A script in ``benchmarks`` writes each part of ``fitted.json``."""

import json
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from puzzle.detection.attribution.parent_odds import ParentOdds
from puzzle.detection.convergence.history_errors import HistoryErrors, Persistence
from puzzle.detection.origin import OriginModel, Parting, Rivals
from puzzle.numerics.arrays import Floats


class DateSigma(NamedTuple):
    """How a date's formal sigma is widened by what the histories get wrong for all pieces alike."""

    #: The factor on the formal sigma.
    factor: float
    #: The bias as a share of the cloud's age, where drag has spread the pieces far more than the break-up did.
    bias_by_drag: float

    def days(self, formal_days: Floats | float, age_days: Floats | float, drag_share: Floats | float) -> Floats:
        """The widened sigma. ``drag_share`` is drag's share in the spread of the pieces."""
        return np.hypot(self.factor * formal_days, self.bias_by_drag * age_days * drag_share)


_VALUES = json.loads(files("puzzle.detection").joinpath("fitted.json").read_text("utf-8"))

#: By ``benchmarks.history_errors``.
HISTORY_ERRORS = HistoryErrors(**_VALUES["history_errors"])
#: By ``benchmarks.second_sets``.
PERSISTENCE = Persistence(**_VALUES["persistence"])
#: By ``benchmarks.real_small_clouds``.
DATE_SIGMA = DateSigma(**_VALUES["date_sigma"])
PARENT_ODDS = ParentOdds(**_VALUES["parent_odds"])
#: By ``benchmarks.origins``.
ORIGIN_MODEL = OriginModel(
    rivals=Rivals(**_VALUES["rivals"]),
    breakup=Parting(**_VALUES["breakup"]),
    springs=Parting(**_VALUES["springs"]),
    covers=Parting(**_VALUES["covers"]),
)
