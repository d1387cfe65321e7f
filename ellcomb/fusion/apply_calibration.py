"""What a calibration does to a result."""

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array, log_det
from ..base.notes import Note, note_where
from .calibration import Calibration
from .known_inputs import Knowledge
from .result import Fix, with_notes

MUCH_LONGER, FAR_LARGER = 2, 3


def check_calibration(calibration: Calibration, k: int) -> None:
    """Refuse a calibration that failed its own test, or is for another number of axes."""
    if k != calibration.k:
        raise InputError(
            f"`calibration` is for positions of {calibration.k} numbers, and these have {k}. "
            "Calibrate on positions like these."
        )
    if falls_short(calibration.coverage, calibration.groups, calibration.confidence):
        raise InputError(
            f"`calibration` failed its own test: it held {calibration.coverage:.0%} of the groups "
            f"that were left out, and claims {100 * calibration.confidence:g}%. Leave it out, or "
            "calibrate on more days or animals."
        )


def falls_short(coverage: float, groups: int, confidence: float) -> bool:
    """Whether so few groups held the truth that chance cannot be the reason."""
    return coverage < confidence - 3 * (confidence * (1 - confidence) / groups) ** 0.5


def typical_size(cov: Array) -> Array:
    """The median of the inputs' mean deviations, for each problem."""
    return np.exp(np.median(log_det(cov), axis=-1) / (2 * cov.shape[-1]))


def calibrated(fix: Fix, calibration: Calibration, known: Knowledge) -> Fix:
    """The scaled result. It is never shrunk where its inputs are unlike any that were seen."""
    (fewest, most), (least, greatest) = calibration.inputs, calibration.sizes
    n, size, duration = np.intp(fix.kept.shape[-1]), typical_size(fix.input_cov), np.float64(0)
    if known.seconds is not None:
        duration = np.fmax.reduce(known.seconds, axis=-1) - np.fmin.reduce(known.seconds, axis=-1)
    too_long = duration > MUCH_LONGER * (calibration.longest or np.inf)
    other_count = (n > MUCH_LONGER * most) | (n < fewest / MUCH_LONGER)
    other_size = (size > FAR_LARGER * greatest) | (size < least / FAR_LARGER)
    unlike = too_long | other_count | other_size
    factor = np.where(unlike, max(1, calibration.factor), calibration.factor)

    level = calibration.confidence
    sentence = (
        f"The result is calibrated at {100 * level:g}%, on {calibration.groups} groups; ellipses "
        "at other levels are not."
    )
    notes = [Note("calibrated", sentence)]
    done = "enlarged as the others were" if calibration.factor > 1 else "not shrunk"
    for applies, difference in (
        (too_long, "The group lasts much longer than any"),
        (other_count, f"The number of inputs is far from the {fewest} to {most}"),
        (other_size, "The inputs' ellipses are far larger or smaller than any"),
    ):
        sentence = f"{difference} that the calibration has seen. The result was {done}."
        notes += note_where(applies, "unlike_calibration", sentence)
    cov, scale = factor[..., None, None] * fix.cov, factor * fix.scale
    scaled = replace(fix, cov=cov, scale=scale if factor.ndim else float(scale), calibrated=level)
    return with_notes(scaled, notes)
