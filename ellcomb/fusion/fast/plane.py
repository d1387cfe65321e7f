"""The sum in equation 54 for k = 2, on blocks of pairs that fit the processor's cache."""

import numpy as np

from ...base.linalg import Array, Real, entries, from_entries
from ...base.progress import track
from ...beyond.many_pairs import plane_row, plane_terms
from ...paper.two_dimensions import couple_2d

BLOCK = 16_000  # So many pairs are taken at a time.


def pair_sums(J: Array) -> Array:
    """The sums for problems (count, n, 2, 2)."""
    step = max(1, BLOCK // J.shape[1])
    starts = track(range(0, len(J), step), "problems")
    return np.concatenate([_ring_sums(J[start : start + step]) for start in starts])


def newcomer_sum(new: Array, earlier: Array) -> Array:
    (a, b), (_, c) = new.tolist()
    own, others = plane_row(a, b, c), plane_row(*entries(earlier))
    r, over_t = couple_2d(own.shape, others.shape)
    partners = np.array(others.parts) @ (r * over_t)
    xx, xy, yy = plane_terms(own.parts, partners.tolist())
    return np.array([[xx, xy], [xy, yy]])


def _ring_sums(J: Array) -> Array:
    """With the fixes on a ring, pair each with the one `lag` places on, for lags up to n / 2.

    That meets every pair once, and the partners are a plain slice of the table written twice.
    """
    count, n = J.shape[:2]
    shapes, parts = map(np.array, plane_row(*(entry.T.ravel() for entry in entries(J))))
    other_shapes, other_parts = _at_each_lag(shapes, count), _at_each_lag(parts, count)
    partners = np.zeros(parts.shape)

    lags = max(1, BLOCK // (count * n))
    for first in track(range(0, n // 2, lags), "pairs"):
        for start in range(0, count * n, BLOCK):
            columns = slice(start, start + BLOCK)
            own: Real = shapes[:, columns]
            K, over_t = couple_2d(own, other_shapes[:, first : first + lags, columns])
            K *= over_t
            if 2 * (first + len(K)) == n:
                K[-1] *= 0.5  # Opposite fixes meet from both sides.
            others = other_parts[:, first : first + lags, columns]
            partners[:, columns] += np.einsum("lm,flm->fm", K, others)
    xx, xy, yy = np.reshape(plane_terms(parts, partners), (3, n, count)).sum(axis=1)
    return from_entries(xx, xy, xy, yy)


def _at_each_lag(table: Array, count: int) -> Real:
    """A view (field, lag - 1, column) of a table with `count` columns for each place."""
    twice, (fields, width) = np.concatenate([table, table], axis=1), table.shape
    row, item = twice.strides
    shape, strides = (fields, width // count // 2, width), (row, count * item, item)
    return np.ndarray(shape, twice.dtype, twice, count * item, strides)
