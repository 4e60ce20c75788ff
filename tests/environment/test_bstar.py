import dataclasses

import numpy as np
import pytest
from assessed_events import catalogue_at

from puzzle.environment.bstar import ballistic_m2_kg, circular_ballistic_m2_kg
from puzzle.environment.weather import NOMINAL_CYCLE


@pytest.mark.parametrize("height_km", [300.0, 550.0, 800.0])
def test_a_height_alone_gives_about_what_a_circular_set_gives_in_the_middle_of_the_cycle(height_km):
    sets = catalogue_at([height_km], inclination_deg=50, bstar=2e-4)
    sets = dataclasses.replace(sets, epoch=np.array(["2011-09-14"], "datetime64[us]"))
    assert circular_ballistic_m2_kg(2e-4, height_km) == pytest.approx(ballistic_m2_kg(sets, NOMINAL_CYCLE)[0], rel=0.25)
