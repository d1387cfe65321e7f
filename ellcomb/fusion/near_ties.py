"""The note for a minimax method whose point would jump if an ellipse barely changed."""

import numpy as np

from ..core.estimate import Estimate
from ..core.linalg import Array, inverse, quadratic_form
from ..core.notes import Note, note_where
from .problem import Mask

_NEAR = 1e-3  # how alike two ellipses must be
_NOTICEABLE = 0.1  # of the result's standard deviation
_LEADERS = 3


def near_ties(y: Array, cov: Array, kept: Mask, estimate: Estimate) -> tuple[Note, ...]:
    """A note where an input with much weight has a rival elsewhere that is all but as good.

    A rival has nearly the same ellipse and less weight; or it has next to none, though its ellipse
    has the same size and shape as seen from the result's, as in a fan.
    """
    k, seen = y.shape[-1], estimate.cov[..., None, :, :] @ inverse(cov)
    shares, size = np.einsum("...ii->...", estimate.weights) / k, np.einsum("...ii->...", seen)
    leaders = np.argsort(-shares)[..., :_LEADERS, None]

    def of_leaders(values: Array) -> Array:
        return np.take_along_axis(values[..., None, :], leaders, -1)

    lead, theirs = of_leaders(shares) - shares[..., None, :], of_leaders(size)
    rivals = (np.abs(size[..., None, :] - theirs) < _NEAR * theirs) & (lead > 0)
    rivals &= kept[..., None, :]
    if not rivals.any():
        return ()
    *problem, leader, j = np.nonzero(rivals)
    first, second = (*problem, leaders[(*problem, leader, 0)]), (*problem, j)

    own, theirs = seen[first], seen[second]
    twins = _square(own - theirs) <= _NEAR**2 * _square(own)
    alike = np.abs(_square(theirs) - _square(own)) < 2 * _NEAR * _square(own)
    idle = np.abs(shares[second]) < 0.01 * shares[first]
    move = (y[first] - y[second]) * lead[rivals][:, None] / 2  # if they shared evenly
    far = quadratic_form(move, inverse(estimate.cov)[tuple(problem)]) > _NOTICEABLE**2
    rivals[rivals] = (twins | (alike & idle)) & far
    sentence = (
        "The point rests on a near-tie between ellipses, and a slight change in one could move it "
        "far; the method conservative has no such jump."
    )
    return note_where(rivals.any(axis=(-2, -1)), "near_tie", sentence)


def _square(matrices: Array) -> Array:
    return np.einsum("nij,nji->n", matrices, matrices)
