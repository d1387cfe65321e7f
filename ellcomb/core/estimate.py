"""What a method returns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .linalg import Array


class Estimate(NamedTuple):
    """A combined point, its covariance, the weights that made it, and anything doubtful."""

    mean: Array
    cov: Array
    weights: Array
    notes: tuple[str, ...] = ()


class Note(str):
    """A sentence that holds for some problems of a batch. A plain `str` holds for all."""

    problems: NDArray[np.intp]  # positions in the flattened batch


def note_for(problems: ArrayLike, sentence: str) -> Note:
    note = Note(sentence)
    note.problems = np.asarray(problems, dtype=np.intp)
    return note


def note_where(applies: NDArray[np.bool] | np.bool, sentence: str) -> tuple[str, ...]:
    """The sentence as a note on the problems where it applies, or no note."""
    if applies.ndim == 0:
        return (sentence,) if applies else ()
    return (note_for(np.flatnonzero(applies), sentence),) if applies.any() else ()
