"""All that is known of the inputs and of their pairs, such as their names and correlations."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.checks import label_codes, per_measurement
from ..base.correlations import Correlations, correlations_of, named_labels
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import first_few
from ..base.times import in_decay_times
from .settings import PerInput, Settings

_MOST_NAMED = 10
# An index picks entries of an array (..., n). It has a part for each batch axis, then the inputs.
Index = tuple[NDArray[np.intp] | np.intp, ...]
# A lookup gives the text for the inputs that an index picks. A long table makes it only when asked.
Lookup = Callable[[Index], Iterable[Hashable]]


class Labels(NamedTuple):
    """Lookups for the inputs' names, such as "BEO", and for their places, such as "line 12"."""

    names: Lookup | None = None
    places: Lookup | None = None

    def of(self, index: Index) -> list[Hashable]:
        """Each input's name, or else its place, or else its number."""
        lookup = self.names or self.places
        return list(lookup(index) if lookup else np.ravel(index[-1]).tolist())

    def in_words(self, problem: Index, rows: NDArray[np.intp]) -> str:
        """The first few of these inputs of one problem, for a sentence."""
        index = (*problem, rows[:_MOST_NAMED])
        texts = [str(text) if any(self) else f"input {text}" for text in self.of(index)]
        if self.names and self.places:
            texts = [f"{a} ({b})" for a, b in zip(texts, self.places(index), strict=True)]
        return first_few(texts, len(rows))

    def take(self, index: Index) -> "Labels":
        """The labels of the inputs that the index picks."""
        return Labels(*(lookup and partial(_look_up_among, lookup, index) for lookup in self))


def _look_up_among(lookup: Lookup, taken: Index, index: Index) -> Iterable[Hashable]:
    return lookup(tuple(part[index] for part in np.broadcast_arrays(*taken)))


UNLABELLED = Labels()


def check_labels(labels: PerInput, shape: tuple[int, ...]) -> Labels:
    """The user's names for inputs (..., n): one for each, or n that serve every problem."""
    names = np.array(labels, object, ndmin=1)
    if names.shape != shape:  # A name may itself be a tuple.
        names = np.fromiter(labels if np.iterable(labels) else names, object)
        if len(names) != shape[-1]:
            raise InputError(
                f"`labels` has {len(names)} entries. Give one for each of the {shape[-1]} inputs."
            )
    return Labels(np.broadcast_to(names, shape).__getitem__)


class Knowledge(NamedTuple):
    """Each array has an entry for each input, (..., n), and is None where nothing was said."""

    labels: Labels = UNLABELLED
    instrument: NDArray[np.intp] | None = None  # Equal numbers mark one, and -1 an unknown one.
    age: Array | None = None  # Each time is counted in decay times.
    seconds: Array | None = None  # A calibration compares a group's duration with those it saw.
    floor: Array | None = None  # A table learnt this from its groups. It is the same within one.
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
    settings: Settings,
    inputs: tuple[int, ...],
    models_instruments: bool,
    labels: Labels = UNLABELLED,
    is_part: bool = False,
) -> Knowledge:
    """What the options say of inputs (..., n), which may be a part of a table that has `labels`.

    A method that `models_instruments` needs every one named, and takes no ranges from them.
    """
    if settings.labels is not None:
        labels = check_labels(settings.labels, inputs)
    known = NOTHING_KNOWN if labels is UNLABELLED else Knowledge(labels)
    if settings.instrument is not None and models_instruments:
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
