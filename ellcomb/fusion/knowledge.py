"""All that is known of a problem's inputs and of their pairs, beside positions and ellipses."""

from collections.abc import Hashable
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.checks import label_codes, per_measurement
from ..core.correlations import Correlations, correlations_of, named_labels
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.times import in_decay_times
from .labels import UNLABELLED, Index, Labels, check_labels
from .settings import Settings


class Knowledge(NamedTuple):
    """Each array has an entry for each input, (..., n), and is None where nothing was said."""

    labels: Labels = UNLABELLED
    instrument: NDArray[np.intp] | None = None  # Equal numbers mark one, and -1 an unknown one.
    age: Array | None = None  # Each time is counted in decay times.
    seconds: Array | None = None  # A calibration compares a group's duration with those it saw.
    correlations: Correlations | None = None

    def take(self, index: Index) -> "Knowledge":
        """What is known of the inputs that the index picks."""
        if self is NOTHING_KNOWN:
            return self
        arrays = (None if array is None else array[index] for array in self[1:-1])
        correlations = self.correlations and self.correlations.take(index)
        return Knowledge(self.labels.take(index), *arrays)._replace(correlations=correlations)


NOTHING_KNOWN = Knowledge()


def check_knowledge(
    settings: Settings, inputs: tuple[int, ...], labels: Labels = UNLABELLED, is_part: bool = False
) -> Knowledge:
    """What the options say of inputs (..., n), which may be a part of a table that has `labels`."""
    if settings.labels is not None:
        labels = check_labels(settings.labels, inputs)
    known = NOTHING_KNOWN if labels is UNLABELLED else Knowledge(labels)
    if settings.instrument is not None and settings.method == "components":
        codes = label_codes("instrument", settings.instrument)
        known = known._replace(instrument=per_measurement("instrument", codes, inputs))
    elif settings.instrument is not None or settings.correlation:
        statements, names_of = settings.correlation, partial(_names_of, labels, inputs)
        is_named = labels.names and named_labels(statements)
        names = names_of(np.arange(prod(inputs))) if is_named else None
        stated = correlations_of(inputs, statements, names, settings.instrument, whole=not is_part)
        instrument = None if settings.instrument is None else stated.instrument
        known = Knowledge(labels, instrument, correlations=stated._replace(names_of=names_of))
    if (settings.time is None) != (settings.decay_time is None):
        raise InputError("`time` and `decay_time` go together. Give both, or neither.")
    if settings.decay_time is not None:
        time = per_measurement("time", settings.time, inputs)
        known = known._replace(age=in_decay_times(time, settings.decay_time) if time.size else None)
    return known


def _names_of(labels: Labels, inputs: tuple[int, ...], rows: NDArray[np.intp]) -> list[Hashable]:
    return labels.of(np.unravel_index(rows, inputs))
