import pytest
from reported_results import HOSTILE, collision, old_cloud, result_of

from puzzle.reports.summary import summary_text
from puzzle.text import epoch_text, event_text, place_text, wording


def summary(*events, **changes):
    return " ".join(summary_text(result_of(*events, **changes)).split())


@pytest.mark.parametrize(
    ("sigma_s", "expected"),
    [
        (0.04, "2009-02-10 16:55:59.84 UTC ± 0.04 s"),
        (0.43, "2009-02-10 16:55:59.8 UTC ± 0.4 s"),
        (12.3, "2009-02-10 16:56:00 UTC ± 12 s"),
        (200.0, "2009-02-10 16:56 UTC ± 3.3 min"),
        (9000.0, "2009-02-10 17:00 UTC ± 2.5 h"),
        (3e5, "2009-02-10 UTC ± 3.5 days"),
    ],
)
def test_an_epoch_is_rounded_to_its_sigma(sigma_s, expected):
    assert (
        epoch_text.when({"epoch": "2009-02-10T16:55:59.843Z", "epoch_sigma_s": sigma_s, "rival_epochs": []}) == expected
    )


@pytest.mark.parametrize(
    ("sigma_s", "expected"),
    [
        (0.4, "789 km above 72.5° S, 97.9° W"),
        (40.0, "789 km above 73° S, 98° W"),
        (1200.0, "789 km above 73° S, 98° W ± 5°"),
        (6000.0, "789 km above 73° S, longitude unknown"),
    ],
)
def test_a_place_is_no_sharper_than_its_epoch(sigma_s, expected):
    place = {"latitude_deg": -72.51, "longitude_deg": 262.12, "height_km": 788.6}
    orbit = {"position_km": [7150.0, 0.0, 0.0], "families": [{"velocity_km_s": [0.0, 0.0, 7.47]}]}
    event = {"place": place, "epoch_sigma_s": sigma_s, **orbit}
    assert place_text.where(event | {"dated_by": "paths"}) == expected
    assert place_text.where(event | {"dated_by": "planes"}) == "About 790 km up; the place on the orbit is unknown"


@pytest.mark.parametrize(("speed_km_s", "known"), [(3.0747, True), (1.6, False)])
def test_a_geostationary_event_keeps_its_longitude_and_a_transfer_orbit_does_not(speed_km_s, known):
    orbit = {"position_km": [42164.0, 0.0, 0.0], "families": [{"velocity_km_s": [0.0, speed_km_s, 0.0]}]}
    assert place_text.longitude_is_known({"epoch_sigma_s": 86400.0, **orbit}) is known


def test_nothing_is_called_certain():
    assert [wording.percent(each) for each in (1.0, 0.62, 0.0)] == ["over 99 %", "62 %", "under 1 %"]
    assert event_text.odds({"significance": 3.99}) == "Over 1,000 to 1 against chance"
    assert event_text.odds({"significance": 250.0}) == "Over a billion to 1 against chance"


def test_the_summary_of_a_collision():
    text = summary(collision())
    assert text.startswith("SIMULATED DATA")
    assert "Collision of SIMULATED 1 (1) and SIMULATED 2 (2)" in text
    assert "32 catalogued: 20 from SIMULATED 1 (1) and 12 from SIMULATED 2 (2)" in text
    assert "line 7: bad checksum" in text


def test_an_unnamed_parent_is_not_implied():
    assert "Collision of SIMULATED 1 (1) and an unidentified object" in summary(collision(parents=(1,)))
    assert "None named. The best candidate, SIMULATED 1 (1)" in summary(collision(parents=()))


def test_the_summary_of_an_old_cloud_shows_its_rivals():
    text = summary(old_cloud())
    assert "This revolution is 40 % likely. Other possible times: 2019-12-31 22:19 (20 %)" in text
    assert "longitude unknown" in text


def test_a_quiet_summary_says_what_was_searched_and_what_was_out_of_sight():
    text = summary(name="SAT", simulated=False)
    assert text.startswith("No break-up found. 60 objects searched over the 14 days to 2020-01-10 19:00 UTC.")
    assert "fewer than four catalogued fragments" in text


def test_no_control_character_reaches_the_terminal():
    assert "\x1b" not in summary_text(result_of(collision(), name=HOSTILE))
