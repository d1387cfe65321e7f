"""The inputs' names, for notes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError

_MOST_NAMED = 10
# From an index into (..., n) to those inputs' names. A long table names rows only when asked.
Labels = Callable[[tuple[Any, ...]], Any]


def check_labels(labels: Any, shape: tuple[int, ...]) -> Labels | None:
    if labels is None or callable(labels):
        return labels
    names = np.array(labels, object, ndmin=1)
    if names.shape != shape:  # a name may be a tuple
        names = np.fromiter(labels if np.iterable(labels) else names, object)
        if len(names) != shape[-1]:
            raise InputError(
                f"`labels` has {len(names)} entries. Give one for each of the {shape[-1]} inputs."
            )
    return np.broadcast_to(names, shape).__getitem__


def name_inputs(labels: Labels | None, problem: tuple[int, ...], rows: NDArray[np.intp]) -> str:
    shown = rows[:_MOST_NAMED]
    names = labels((*problem, shown)) if labels else [f"input {i}" for i in shown]
    return ", ".join(map(str, names)) + f" and {len(rows) - len(shown)} more" * (
        len(rows) > len(shown)
    )
