"""What a method returns."""

from typing import NamedTuple

from .linalg import Array
from .notes import Note


class Estimate(NamedTuple):
    """A combined point, its covariance, the weights that made it, and anything doubtful."""

    mean: Array
    cov: Array
    weights: Array
    notes: tuple[Note, ...] = ()
