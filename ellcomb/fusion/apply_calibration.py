"""What a calibration does to a result: it scales the covariance, and raises doubts."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array, log_det
from ..base.notes import Note, note_where
from .knowledge import Knowledge
from .result import Fix, with_notes

if TYPE_CHECKING:
    from .calibration import Calibration

MUCH_LONGER, FAR_LARGER = 2, 3


def check_calibration(calibration: "Calibration", k: int) -> None:
    """Refuse a calibration that was measured on positions with another number of axes."""
    if k != calibration.k:
        cause = f"`calibration` is for positions of {calibration.k} numbers, and these have {k}."
        raise InputError(f"{cause} Calibrate on positions like these.")


def typical_size(cov: Array) -> Array:
    """The median of the inputs' mean deviations, for each problem."""
    return np.exp(np.median(log_det(cov), axis=-1) / (2 * cov.shape[-1]))


def calibrated(fix: Fix, calibration: "Calibration", known: Knowledge) -> Fix:
    """The scaled result, with a note wherever its inputs are unlike those that were seen."""
    (fewest, most), (least, greatest) = calibration.inputs, calibration.sizes
    n, size, duration = np.intp(fix.kept.shape[-1]), typical_size(fix.input_cov), np.float64(0)
    if known.seconds is not None:
        duration = np.fmax.reduce(known.seconds, axis=-1) - np.fmin.reduce(known.seconds, axis=-1)
    too_long = duration > MUCH_LONGER * (calibration.longest or np.inf)
    other_count = (n > MUCH_LONGER * most) | (n < fewest / MUCH_LONGER)
    other_size = (size > FAR_LARGER * greatest) | (size < least / FAR_LARGER)
    factor, level = calibration.factor, calibration.confidence
    sentence = f"The result is calibrated at {100 * level:g}%, on {calibration.groups} groups;"
    notes = [
        *_doubt(too_long, "The group lasts much longer than any"),
        Note("calibrated", f"{sentence} ellipses at other levels are not."),
        *_doubt(other_count, f"The number of inputs is far from the {fewest} to {most}"),
        *_doubt(other_size, "The inputs' ellipses are far larger or smaller than any"),
    ]
    scaled = replace(fix, cov=factor * fix.cov, scale=factor * fix.scale, calibrated=level)
    return with_notes(scaled, notes)


def _doubt(applies: Array | np.bool, unlike: str) -> tuple[Note, ...]:
    rest = "that the calibration has seen, so it may not hold. Calibrate on groups like this."
    return note_where(applies, "unlike_calibration", f"{unlike} {rest}")
