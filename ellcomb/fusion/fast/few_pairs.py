"""The sum in equation 54 for a few pairs past the plane, all of them in each call to LAPACK."""

from functools import cache

import numpy as np

from ...base.linalg import Array, cholesky, nearest_orthogonal
from ...paper.pair import unlikeness, worst_r


def pair_sums(J: Array) -> Array:
    """The sums for problems (count, n, k, k)."""
    F1, F2 = cholesky(J).swapaxes(0, 1)[_pairs(J.shape[1])]
    F2 = F2 @ nearest_orthogonal(F2.mT @ F1)
    half = (worst_r(unlikeness(F1, F2))[..., None, None] * F1 @ F2.mT).sum(axis=0)
    return half + half.mT


@cache
def _pairs(n: int) -> Array:
    return np.array(np.tril_indices(n, -1))
