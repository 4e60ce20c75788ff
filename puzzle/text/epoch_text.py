"""When an event happened, and what that rests on, in plain words."""

from puzzle.events import ONE_REVOLUTION_SIGMA_S
from puzzle.records import Record
from puzzle.text import stated_text
from puzzle.text.wording import SURE, duration, listed, moment, percent


def when(event: Record) -> str:
    """The epoch with its sigma. Among rival revolutions it keeps its minutes, which say which one is meant."""
    if stated_text.is_epoch_stated(event):
        return f"{stated_time(event)} (stated)"
    sigma_s = event["epoch_sigma_s"]
    time = moment(event["epoch"], min(sigma_s, 60.0) if event["rival_epochs"] else sigma_s)
    return f"{time} UTC ± {duration(sigma_s)}"


def stated_time(statement: Record) -> str:
    """An ``epoch`` with its ``epoch_sigma_s``. It keeps its minutes, so that it reads as it was given."""
    sigma_s = statement["epoch_sigma_s"]
    return f"{moment(statement['epoch'], min(sigma_s, 60.0))} UTC ± {duration(sigma_s)}"


def dating(event: Record) -> str:
    """What the epoch rests on."""
    if stated_text.is_epoch_stated(event):
        return "The time and its sigma are stated, not measured."
    if (stated := event.get("stated")) and stated["epoch"]:
        return f"{_measurement(event)} That agrees with the stated {stated_time(stated)}, and is sharper."
    return _measurement(event)


def _measurement(event: Record) -> str:
    """How the orbits dated the event."""
    if event.get("sharpened_by_jump"):
        return "One sigma. The parent's own orbit jumped then, which dates it more sharply than the pieces do."
    if event["dated_by"] == "positions":
        return "One sigma. Traced back, the pieces meet in position."
    if event["dated_by"] == "planes":
        return (
            "One sigma. Traced back, the pieces' orbital planes converge. Their orbits are too uncertain to give the "
            "place or the hour."
        )
    if event["rival_epochs"]:
        is_sure = revolution_probability(event) >= SURE
        phases = "favour one revolution" if is_sure else "leave several revolutions possible"
    elif event["epoch_sigma_s"] < ONE_REVOLUTION_SIGMA_S:
        phases = "single out the revolution"
    else:
        phases = "are too uncertain to single out the revolution"
    return f"One sigma. Traced back, the pieces' orbits cross at one point. Their positions along the track {phases}."


def rivals(event: Record, most: int = 4) -> str:
    """The other revolutions on which it may have happened, likeliest first. Empty if there are none."""
    others = sorted(event["rival_epochs"], key=lambda rival: -rival["probability"])
    if not others:
        return ""
    shown = [f"{moment(rival['epoch'])} ({percent(rival['probability'])})" for rival in others[:most]]
    if rest := others[most:]:
        together = sum(rival["probability"] for rival in rest)
        shown.append(f"{len(rest)} more ({percent(together)})")
    return f"This revolution is {percent(revolution_probability(event))} likely. Other possible times: {listed(shown)}."


def revolution_probability(event: Record) -> float:
    """The probability that the epoch lies on the right revolution."""
    return max(1.0 - sum(rival["probability"] for rival in event["rival_epochs"]), 0.0)
