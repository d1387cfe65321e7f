"""What a calibration does to a result: it scales the covariance, and raises doubts."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array, log_det
from ..core.notes import Note, note_where
from .knowledge import Knowledge
from .result import Fix

if TYPE_CHECKING:
    from .calibration import Calibration

MUCH_LONGER, FAR_LARGER = 2, 3
_DOUBT = "the calibration has seen, so it may not hold. Calibrate on groups like this."


def check_calibration(calibration: "Calibration", k: int) -> None:
    """Refuse a calibration that was measured on positions with another number of axes."""
    if k != calibration.k:
        raise InputError(
            f"`calibration` is for positions of {calibration.k} numbers, and these have {k}. "
            "Calibrate on positions like these."
        )


def typical_size(cov: Array) -> Array:
    """The median of the inputs' mean deviations, for each problem."""
    return np.exp(np.median(log_det(cov), axis=-1) / (2 * cov.shape[-1]))


def calibrated(fix: Fix, calibration: "Calibration", known: Knowledge) -> Fix:
    batch, factor = fix.mean.shape[:-1], calibration.factor
    new_notes = _notes(calibration, fix.input_cov, known)
    return replace(
        fix,
        cov=factor * fix.cov,
        scale=factor * fix.scale,
        notes=[*fix.notes, *(note.within(batch) for note in new_notes)],
        calibrated=calibration.confidence,
    )


def _notes(calibration: "Calibration", cov: Array, known: Knowledge) -> tuple[Note, ...]:
    """Notes that the result is calibrated, and where its inputs are unlike those that were seen."""
    (fewest, most), (least, greatest) = calibration.inputs, calibration.sizes
    n, size = np.intp(cov.shape[-3]), typical_size(cov)
    sentence = (
        f"The result is calibrated at {100 * calibration.confidence:g}%, on {calibration.groups} "
        "groups; ellipses at other levels are not."
    )
    too_long: tuple[Note, ...] = ()
    if known.seconds is not None and calibration.longest:
        duration = np.fmax.reduce(known.seconds, axis=-1) - np.fmin.reduce(known.seconds, axis=-1)
        too_long = note_where(
            duration > MUCH_LONGER * calibration.longest,
            "unlike_calibration",
            f"The group lasts much longer than any that {_DOUBT}",
        )
    return (
        *too_long,
        Note("calibrated", sentence),
        *note_where(
            (n > MUCH_LONGER * most) | (n < fewest / MUCH_LONGER),
            "unlike_calibration",
            f"The number of inputs is far from the {fewest} to {most} that {_DOUBT}",
        ),
        *note_where(
            (size > FAR_LARGER * greatest) | (size < least / FAR_LARGER),
            "unlike_calibration",
            f"The inputs' ellipses are far larger or smaller than any that {_DOUBT}",
        ),
    )
