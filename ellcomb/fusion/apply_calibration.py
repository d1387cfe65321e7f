"""What a calibration does to a call: it sets options, scales the result, and raises doubts."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array, log_det
from ..core.notes import Note, note_where
from .calibration import Calibration
from .result import Fix

MUCH_LONGER, FAR_LARGER = 2, 3
_DOUBT = "the calibration has seen, so it may not hold. Calibrate on groups like this."


def with_settings(calibration: Calibration, options: dict[str, Any], k: int) -> dict[str, Any]:
    """The options with the calibration's own. It was measured with no others that matter."""
    own = {"method": calibration.method, "floor": calibration.floor, "widen": calibration.widen}
    for name in sorted(options.keys() - {"calibration", "exact", "labels"}):
        if name not in own or options[name] != own[name]:
            raise InputError(
                f"`{name}` would change the result that `calibration` was measured for, by the "
                f"method {calibration.method}. Leave one of the two out."
            )
    if k != calibration.k:
        raise InputError(
            f"`calibration` is for positions of {calibration.k} numbers, and these have {k}. "
            "Calibrate on positions like these."
        )
    return options | own


def typical_size(cov: Array) -> Array:
    """The median of the inputs' mean deviations, for each problem."""
    return np.exp(np.median(log_det(cov), axis=-1) / (2 * cov.shape[-1]))


def calibrated(fix: Fix, calibration: Calibration) -> Fix:
    batch, factor = fix.mean.shape[:-1], calibration.factor
    notes = [*fix.notes, *(note.within(batch) for note in _notes(calibration, fix.input_cov))]
    return replace(
        fix,
        cov=factor * fix.cov,
        scale=factor * fix.scale,
        notes=notes,
        calibrated=calibration.confidence,
    )


def _notes(calibration: Calibration, cov: Array) -> tuple[Note, ...]:
    """That the result is calibrated, and where its inputs are unlike those that were seen."""
    (fewest, most), (least, greatest) = calibration.inputs, calibration.sizes
    n, size = np.intp(cov.shape[-3]), typical_size(cov)
    sentence = (
        f"The result is calibrated at {100 * calibration.confidence:g}%, on {calibration.groups} "
        "groups; ellipses at other levels are not."
    )
    return (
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


def notes_on_a_table(calibration: Calibration, unit: str | None, seconds: Any) -> tuple[Note, ...]:
    """The same for what only a table states: its unit, and how long each group lasts."""
    if unit and calibration.unit and unit != calibration.unit:
        raise InputError(
            f"`calibration` is for positions in {calibration.unit}, and these are in {unit}. "
            "Calibrate on positions like these."
        )
    if seconds is None or not calibration.longest:
        return ()
    sentence = f"The group lasts much longer than any that {_DOUBT}"
    return note_where(seconds > MUCH_LONGER * calibration.longest, "unlike_calibration", sentence)
