"""What to keep when a fit with the operator's statements meets what is known of the event, and what to tell of it.

Records are entries of ``events`` in ``events.json``.
"""

from puzzle.records import Record
from puzzle.text import epoch_text, stated_text
from puzzle.workspace.association import matching
from puzzle.workspace.association.fragments import share_a_family, with_fragments_of
from puzzle.workspace.store.refits import Refit

_UNKNOWN_VECTORS = {key: [None] * 3 for key in ("miss_km", "sigma_km", "velocity_km_s")}


def restated(known: Record, basis: int, refit: Refit) -> Refit:
    """The refit, unless that would leave the event worse. ``known`` is what was measured, or an earlier refit.

    As between searches, no fragment is lost, and neither is a sharper date or a parent that the refit agrees with.
    """
    fitted = refit.record
    stated = refit.record["stated"]
    is_partial = refit.basis < matching.WHOLE_CLOUD_SHARE * basis
    are_single = len(known["families"]) == len(fitted["families"]) == 1
    keeps_parents = not stated["parents"] and _has_better_parents(known, fitted, basis)
    if _keeps_date(known, fitted, is_partial):
        takes_parents = are_single and not is_partial and not keeps_parents
        record = matching.with_parents_of(known, fitted) if takes_parents else known
        record = _with_pieces_of(record, fitted)
        stated = stated | {"gives_epoch": stated_text.is_epoch_stated(known)}
    else:
        record = matching.with_parents_of(fitted, known) if are_single and keeps_parents else fitted
        record = _with_pieces_of(record, known)
    if "stated" not in known:
        stated = stated | {"is_found": True, "doubts": [*stated["doubts"], *_against_epoch(known, stated)]}
    return Refit(record | {"id": fitted["id"], "stated": stated}, max(basis, refit.basis), refit.decisions)


def changes_with_statements(told: Record, present: Record) -> list[str]:
    """The `material_changes`, and those that only a refitted event can have."""
    changes = matching.material_changes(told, present)
    if stated_text.is_only_stated(told) and not stated_text.is_only_stated(present):
        changes.append("the orbits alone now make it an event")
    if len(stated_text.doubts(present)) > len(stated_text.doubts(told)):
        changes.append("there is a new doubt about what was stated")
    return changes


def _keeps_date(known: Record, fitted: Record, is_partial: bool) -> bool:
    """A stated sigma is no measurement, so a stated date is kept only while the same one is stated."""
    if stated_text.is_epoch_stated(known):
        is_same = all(known["stated"][key] == fitted["stated"][key] for key in ("epoch", "epoch_sigma_s"))
        return is_partial and is_same
    if matching.epochs_agree(known, fitted) and matching.is_sharper(known, fitted):
        return True
    return is_partial and not stated_text.is_epoch_stated(fitted)


def _has_better_parents(known: Record, fitted: Record, basis: int) -> bool:
    is_another = bool(known["parents"]) and known["parents"] != fitted["parents"]
    return is_another and not matching.gives_better_parents(fitted, known, basis)


def _against_epoch(measured: Record, stated: Record) -> list[str]:
    """An earlier search can have dated the cloud better than the one that has checked the statement."""
    if stated["epoch"] is None or matching.epochs_agree(measured, stated):
        return []
    if any("stated epoch" in doubt for doubt in stated["doubts"]):
        return []
    return [f"The orbits speak against the stated epoch: the searches have given {epoch_text.when(measured)}."]


def _with_pieces_of(record: Record, other: Record) -> Record:
    """A piece that was fitted to another place on the orbit keeps its orbit, but has no offset from this place."""
    if not share_a_family(record, other):
        last = len(record["families"]) - 1
        pieces = [
            piece | _UNKNOWN_VECTORS | {"family": min(piece["family"], last)} for piece in other["fragment_details"]
        ]
        other = other | {"families": record["families"], "fragment_details": pieces}
    return with_fragments_of(record, other)
