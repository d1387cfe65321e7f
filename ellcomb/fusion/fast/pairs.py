"""The chapters' pair formulas, run in whichever way is quickest for the amount of work."""

import os
from functools import cache
from math import prod
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from ...beyond.many_pairs import plane_row, plane_terms, sorted_sum
from ...core.checks import as_floats, check_cov_pair
from ...core.linalg import Array, Real, entries, from_entries
from ...core.progress import track
from ...paper.many_ellipses import quick_r_max
from ...paper.second_alternative import newcomer_terms, sum_over_pairs
from ...paper.two_dimensions import couple_2d

_BLOCK = 16_000  # pairs at a time, so that the work stays in the processor's cache
_PAIRS_THAT_REPAY_NUMBA = 30_000_000  # about a second of NumPy
_SHAPE_ROWS = 7  # where plane_row's shape ends and its V and w begin
_pairs_so_far = 0


@cache
def _load_compiled() -> ModuleType | None:
    try:
        from . import compiled
    except ImportError:
        return None
    return compiled


def _compiled_for(pairs: int) -> ModuleType | None:
    """The compiled loops, once the work so far repays loading them.

    ELLCOMB_FAST=1 loads them at once, and ELLCOMB_FAST=0 never does.
    """
    global _pairs_so_far
    _pairs_so_far += pairs
    choice = os.environ.get("ELLCOMB_FAST")
    wanted = choice == "1" or (choice != "0" and _pairs_so_far >= _PAIRS_THAT_REPAY_NUMBA)
    return _load_compiled() if wanted else None


def r_max(E1: ArrayLike, E2: ArrayLike) -> Array:
    """The correlation coefficient that gives a pair's BLUE the largest ellipse.

    It lies in [0, 1], and is 1 for equal ellipses. Broadcasts over (..., k, k).
    """
    E1, E2 = as_floats("E1", E1), as_floats("E2", E2)
    if E1.shape == E2.shape and E1.shape[-2:] == (2, 2) and (fast := _compiled_for(E1.size // 4)):
        r = fast.checked_r_max(E1, E2)
        if r is not None:
            return r[()]
    E1, E2 = check_cov_pair(E1, E2)
    batch, k = E1.shape[:-2], E1.shape[-1]
    E1, E2, r = E1.reshape(-1, k, k), E2.reshape(-1, k, k), np.empty(prod(batch))
    for start in track(range(0, len(r), _BLOCK), "pairs"):
        block = slice(start, start + _BLOCK)
        r[block] = quick_r_max(E1[block], E2[block])
    return r.reshape(batch)[()]


def pair_sum(J: Array) -> Array:
    """The second alternative's sum over all pairs, for information matrices (..., n, k, k)."""
    batch, (n, k, _) = J.shape[:-3], J.shape[-3:]
    if k == 1:
        return sorted_sum(J)
    if k > 2 or n == 1 or not J.size:
        return sum_over_pairs(J)
    fast, problems = _compiled_for(prod(batch) * n * (n - 1) // 2), J.reshape(-1, n, 2, 2)
    if fast:
        return fast.pair_sums(problems).reshape(*batch, 2, 2)
    step = max(1, _BLOCK // n)
    starts = track(range(0, len(problems), step), "problems")
    sums = [_ring_sums(problems[start : start + step]) for start in starts]
    return np.concatenate(sums).reshape(*batch, 2, 2)


def newcomer_sum(new: Array, earlier: Array) -> Array:
    """What one more fix adds to `pair_sum`."""
    if len(new) != 2:
        return newcomer_terms(new, earlier)
    (a, b), (_, c) = new.tolist()
    own, others = plane_row(a, b, c), plane_row(*entries(earlier))
    r, over_t = couple_2d(own[:_SHAPE_ROWS], others[:_SHAPE_ROWS])
    partners = np.array(others[_SHAPE_ROWS:]) @ (r * over_t)
    xx, xy, yy = plane_terms(own[_SHAPE_ROWS:], partners.tolist())
    return np.array([[xx, xy], [xy, yy]])


def _ring_sums(J: Array) -> Array:
    """The sums for problems (count, n, 2, 2).

    With the fixes on a ring, pairing each with the one `lag` places on, for lags up to n / 2,
    meets every pair once. The partners are then a plain slice of the table written twice.
    """
    count, n = J.shape[:2]
    table = np.array(plane_row(*(entry.T.ravel() for entry in entries(J))))
    width = table.shape[1]
    twice = np.concatenate([table, table], axis=1)
    row, item = twice.strides
    ring = np.lib.stride_tricks.as_strided(
        twice[:, count:], (len(table), n // 2, width), (row, count * item, item), writeable=False
    )
    partners = np.zeros((4, width))

    lags = max(1, _BLOCK // width)
    for first in track(range(0, n // 2, lags), "pairs"):
        for start in range(0, width, _BLOCK):
            columns = slice(start, start + _BLOCK)
            others: Real = ring[:, first : first + lags, columns]
            own: Real = table[:_SHAPE_ROWS, columns]
            K, over_t = couple_2d(own, others[:_SHAPE_ROWS])
            K *= over_t
            if 2 * (first + len(K)) == n:
                K[-1] *= 0.5  # opposite fixes meet from both sides
            partners[:, columns] += np.einsum("lm,flm->fm", K, others[_SHAPE_ROWS:])
    xx, xy, yy = np.reshape(plane_terms(table[_SHAPE_ROWS:], partners), (3, n, count)).sum(axis=1)
    return from_entries(xx, xy, xy, yy)
