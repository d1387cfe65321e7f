"""What the inputs are called, in notes, tables and plots."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError

_MOST_NAMED = 10
# From an index into (..., n) to text for those inputs. A long table makes it only when asked.
Lookup = Callable[[tuple[Any, ...]], Any]


class Labels(NamedTuple):
    names: Lookup | None = None  # such as "BEO"
    places: Lookup | None = None  # such as "line 12"

    def of(self, index: tuple[Any, ...]) -> list[Any]:
        """Each input's name, or else its place, or else its number."""
        lookup = self.names or self.places
        return list(lookup(index) if lookup else index[-1].tolist())

    def listed(self, problem: tuple[Any, ...], rows: NDArray[np.intp]) -> str:
        index = (*problem, rows[:_MOST_NAMED])
        texts = [str(text) if any(self) else f"input {text}" for text in self.of(index)]
        if self.names and self.places:
            texts = [f"{a} ({b})" for a, b in zip(texts, self.places(index), strict=True)]
        return ", ".join(texts) + f" and {len(rows) - len(texts)} more" * (len(rows) > len(texts))

    def within(self, problem: tuple[Any, ...]) -> "Labels":
        """Those of one problem of a batch."""
        return Labels(*(lookup and partial(_within, lookup, problem) for lookup in self))


def _within(lookup: Lookup, problem: tuple[Any, ...], index: tuple[Any, ...]) -> Any:
    return lookup((*problem, *index))


UNLABELLED = Labels()


def check_labels(labels: Any, shape: tuple[int, ...]) -> Labels:
    if labels is None or isinstance(labels, Labels):
        return UNLABELLED if labels is None else labels
    names = np.array(labels, object, ndmin=1)
    if names.shape != shape:  # a name may be a tuple
        names = np.fromiter(labels if np.iterable(labels) else names, object)
        if len(names) != shape[-1]:
            raise InputError(
                f"`labels` has {len(names)} entries. Give one for each of the {shape[-1]} inputs."
            )
    return Labels(np.broadcast_to(names, shape).__getitem__)
