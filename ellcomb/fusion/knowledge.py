"""All that is known of a problem's inputs and of their pairs, beside positions and ellipses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.checks import label_codes, per_measurement
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.times import in_decay_times
from .labels import UNLABELLED, Index, Labels, check_labels
from .settings import Settings


class Knowledge(NamedTuple):
    """Each array has an entry for each input, (..., n), and is None where nothing was said."""

    labels: Labels = UNLABELLED
    instrument: NDArray[np.intp] | None = None  # Equal numbers mark one instrument.
    age: Array | None = None  # Each time is counted in decay times.
    seconds: Array | None = None  # A calibration compares a group's duration with those it saw.

    def take(self, index: Index) -> "Knowledge":
        """What is known of the inputs that the index picks."""
        if self is NOTHING_KNOWN:
            return self
        arrays = (None if array is None else array[index] for array in self[1:])
        return Knowledge(self.labels.take(index), *arrays)


NOTHING_KNOWN = Knowledge()


def check_knowledge(settings: Settings, inputs: tuple[int, ...]) -> Knowledge:
    """What the options say of inputs (..., n)."""
    known = NOTHING_KNOWN
    if settings.instrument is not None:
        codes = label_codes("instrument", settings.instrument)
        known = known._replace(instrument=per_measurement("instrument", codes, inputs))
    if (settings.time is None) != (settings.decay_time is None):
        raise InputError("`time` and `decay_time` go together. Give both, or neither.")
    if settings.decay_time is not None:
        time = per_measurement("time", settings.time, inputs)
        known = known._replace(age=in_decay_times(time, settings.decay_time) if time.size else None)
    if settings.labels is not None:
        known = known._replace(labels=check_labels(settings.labels, inputs))
    return known
