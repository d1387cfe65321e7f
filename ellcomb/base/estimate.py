"""What a method returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .linalg import Array
from .notes import Note


class Model(NamedTuple):
    """What a method that has a joint covariance R can say beside its estimate."""

    chi2: Array  # This is the scatter under R, about the result.
    dof: int | Array
    parts: Array | None = None  # Each source has a part of the covariance: (..., sources, k, k).
    worst: dict[str, Array] | None = None  # A source with ranges has its worst coefficients.


class Estimate(NamedTuple):
    """A combined point, its covariance, the weights that made it, and anything doubtful."""

    mean: Array
    cov: Array
    weights: Array
    notes: tuple[Note, ...] = ()
    model: Model | None = None


def weight_shares(weights: Array, design: Sequence[Array] | None = None) -> Array:
    """Each input's part of the weight, times k: the trace of W, or of W H with a design."""
    if design is None:
        return np.einsum("...ii->...", weights)
    return np.array([np.trace(W @ H) for W, H in zip(weights, design, strict=True)])
