"""Where each row truly was, and how a result fares against that."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import check_numbers
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import note_where
from ..beyond.calibration import area, required_scale
from ..fusion.result import with_notes
from ..geo.frames import CURVED
from ..output.fields import Finding
from ..reading.records import Records, Rows
from .places import from_result


def truth_of_rows(records: Records, truth: ArrayLike | None) -> Array:
    """A true position for each row: the one given, or else the table's. A blank one is NaN."""
    k = records.position.shape[1]
    if truth is None:
        if (truth := records.truth()) is None:
            raise InputError(
                "There is no truth to score against. Give `truth`, or columns such as true_lat "
                "and true_lon, true_x or true_value. With no known point, `floor='scatter'` and "
                "`widen` are all that can help."
            )
    elif (truth := check_numbers("`truth`", truth).ravel()).size != k:
        is_place = records.frame == "geographic"
        place = ",".join(["lat", "lon", "height"][:k]) if is_place else "position"
        raise InputError(f"`truth` has {truth.size} numbers. Give the {k} of one {place}.")
    elif records.frame == "sky":  # Users give ra first, and a place has dec first.
        truth = truth[::-1]
    if records.frame in CURVED and (np.abs(truth[..., 0]) > 90).any():
        raise InputError(
            "The truth's latitude is beyond ±90°. Give it before the longitude, in degrees. A "
            "truth on the grid of `crs` goes in columns true_x and true_y."
        )
    return np.broadcast_to(truth, records.position.shape)


def scored(finding: Finding, records: Records, rows: Rows, truth: Array) -> Finding:
    """The finding with its miss. A group's truth is the mean of those that its rows state."""
    fix, known = finding.fix, truth[rows]
    stated = ~np.isnan(known).any(axis=-1, keepdims=True)
    places = np.where(stated, known, records.position[rows])
    if (places == places[..., :1, :]).all():  # Geodesics are slow, and one truth needs only one.
        places = places[..., :1, :]
    offsets = from_result(fix, places)
    with np.errstate(invalid="ignore"):  # A group with no truth has a blank score.
        miss = (offsets * stated).sum(axis=-2) / stated.sum(axis=-2)
    required = required_scale(miss, fix.cov, finding.confidence)
    from_mean = (offsets - miss[..., None, :]) * stated
    moves = (required_scale(from_mean, fix.cov[..., None, :, :], finding.confidence) > 1).any(-1)
    sentence = "The truth moves within the group, past the result's ellipse. Its mean is used."
    notes = note_where(np.isnan(required), "no_truth", "No row states a truth to score against.")
    notes += note_where(moves, "truth_moves", sentence)
    facts = {"miss": np.linalg.norm(miss, axis=-1), "to_truth": miss, "holds": required <= 1}
    facts |= {"required_scale": required, "area": area(fix.cov, finding.confidence)}
    return Finding(with_notes(fix, notes), finding.confidence, {**finding.facts, **facts})


def states_a_truth(records: Records) -> bool:
    try:
        return not np.isnan(truth_of_rows(records, None)).all()
    except InputError:  # Nobody asked for a score, so nothing is wrong.
        return False
