"""The note for a minimax method whose point would jump if an ellipse barely changed."""

import numpy as np

from ..core.estimate import Estimate
from ..core.linalg import Array, inverse, quadratic_form
from ..core.notes import Note, note_where
from .designs import AnyProblem
from .problem import Mask

_NEAR = 1e-3  # Two ellipses that differ by less than this are rivals.
_NOTICEABLE = 0.1  # A jump matters past this part of the result's standard deviation.
_LEADERS = 3


def near_ties(
    problem: AnyProblem, kept: Mask, estimate: Estimate, shares: Array
) -> tuple[Note, ...]:
    """A note where an input with much weight has a rival elsewhere that is all but as good.

    A rival has nearly the same ellipse and less weight; or it has next to none, though its ellipse
    has the same size and shape as seen from the result's, as in a fan.
    """
    J, (n, k) = problem.informations(), problem.shape[-2:]
    J, P = J.reshape(-1, n, k, k), estimate.cov.reshape(-1, k, k)
    shares, size = shares.reshape(-1, n) / k, np.einsum("pij,pnij->pn", P, J)
    leaders = np.arange(len(J))[:, None], np.argsort(-shares)[:, :_LEADERS]
    lead, theirs = shares[leaders][..., None] - shares[:, None], size[leaders][..., None]
    rivals = (np.abs(size[:, None] - theirs) < _NEAR * theirs) & (lead > 0) & kept.reshape(-1, 1, n)
    if stated := problem.known.correlations:  # A rival must be able to repeat the other's error.
        label, instrument = stated.label.reshape(-1, n), stated.instrument.reshape(-1, n)
        rivals &= ~(stated.between(*np.diag_indices(n))[1] < 1).reshape(-1, 1, n)
        for kind in (label, instrument):
            rivals &= kind[leaders][..., None] == kind[:, None]
    if not rivals.any():
        return ()
    one, leader, j = np.nonzero(rivals)
    first, second = (one, leaders[1][one, leader]), (one, j)

    own, theirs = P[one] @ J[first], P[one] @ J[second]
    twins = _square(own - theirs) <= _NEAR**2 * _square(own)
    alike = np.abs(_square(theirs) - _square(own)) < 2 * _NEAR * _square(own)
    idle = np.abs(shares[second]) < 0.01 * shares[first]
    y = problem.points(estimate.mean).reshape(-1, n, k)
    # The point would move so far if the two shared their weight evenly.
    move = (y[first] - y[second]) * lead[rivals][:, None] / 2
    far = quadratic_form(move, inverse(P)[one]) > _NOTICEABLE**2
    rivals[rivals] = (twins | (alike & idle)) & far
    sentence = (
        "The point rests on a near-tie between ellipses, and a slight change in one could move it "
        "far; the method conservative has no such jump."
    )
    return note_where(rivals.any(axis=(1, 2)).reshape(problem.shape[:-2]), "near_tie", sentence)


def _square(matrices: Array) -> Array:
    return np.einsum("nij,nji->n", matrices, matrices)
