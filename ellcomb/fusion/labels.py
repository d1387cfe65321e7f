"""What the inputs are called, in notes, tables and plots."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError
from ..core.text import first_few
from .settings import PerInput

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
            cause = f"`labels` has {len(names)} entries."
            raise InputError(f"{cause} Give one for each of the {shape[-1]} inputs.")
    return Labels(np.broadcast_to(names, shape).__getitem__)
