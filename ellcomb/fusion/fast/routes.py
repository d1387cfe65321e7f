"""Which route equation 54 takes: by the shape of the call, and never by earlier calls."""

import os
from functools import cache, partial
from importlib import import_module
from math import prod
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from ...base.checks import as_floats, check_cov_pair
from ...base.estimate import Estimate
from ...base.linalg import Array
from ...base.progress import track
from ...beyond import sharing
from ...beyond.many_pairs import sampled_sum, sampling_note, sorted_sum
from ...paper import second_alternative
from ...paper.many_ellipses import quick_r_max
from . import few_pairs, plane, space

MOST_EXACT_FIXES = 5000  # Past this, the second alternative samples pairs.
_LEAST_PAIRS_TOGETHER = 300  # For fewer, LAPACK costs less per pair than NumPy does per call.


def conservative(y: Array, cov: Array, exact: bool = False) -> Estimate:
    """The second alternative. Leading axes are separate problems."""
    n, k = y.shape[-2:]
    if exact or n <= MOST_EXACT_FIXES or k == 1:
        return second_alternative.conservative(y, cov, pair_sum)
    return _sampled(y, cov)


def pair_sum(J: Array) -> Array:
    """The sum in equation 54, for information matrices (..., n, k, k)."""
    batch, (n, k, _) = J.shape[:-3], J.shape[-3:]
    pairs, problems = prod(batch) * n * (n - 1) // 2, J.reshape(-1, n, k, k)
    if k == 1:
        return sorted_sum(J)
    if not pairs:
        return np.zeros((*batch, k, k))
    if k > 2 and not space.takes(J):
        return second_alternative.sum_over_pairs(J)
    route = compiled_for(pairs, k) or (plane if k == 2 else space)
    if route is space and pairs < _LEAST_PAIRS_TOGETHER:
        route = few_pairs
    return route.pair_sums(problems).reshape(*batch, k, k)


def newcomer_sum(new: Array, earlier: Array) -> Array:
    """What one more fix adds to `pair_sum`."""
    if len(new) == 2:
        return plane.newcomer_sum(new, earlier)
    is_few = len(new) == 1 or len(earlier) < _LEAST_PAIRS_TOGETHER
    if is_few or not space.takes(np.append(earlier, [new], 0)):
        return second_alternative.newcomer_terms(new, earlier)
    return space.summed_terms(np.broadcast_to(new, earlier.shape), earlier, np.ones(len(earlier)))


def r_max(E1: ArrayLike, E2: ArrayLike) -> Array:
    """The correlation coefficient that gives a pair's BLUE the largest ellipse.

    It lies in [0, 1], and is 1 for equal ellipses. Broadcasts over (..., k, k).

    Parameters
    ----------
    E1 : (..., k, k)
        The first covariance.
    E2 : (..., k, k)
        The second covariance. Leading axes broadcast.

    Returns
    -------
    array of shape (...)
        The coefficient of each pair.

    Examples
    --------
    >>> print(ec.r_max([[1]], [[16]]).round(6))  # the smaller deviation over the larger
    0.25
    """
    E1, E2 = as_floats("E1", E1), as_floats("E2", E2)
    if E1.shape == E2.shape and E1.shape[-2:] == (2, 2):
        compiled = compiled_for(E1.size // 4, 2)
        if compiled and (r := compiled.checked_r_max(E1, E2)) is not None:
            return r[()]
    E1, E2 = check_cov_pair(E1, E2)
    batch, k = E1.shape[:-2], E1.shape[-1]
    E1, E2, r = E1.reshape(-1, k, k), E2.reshape(-1, k, k), np.empty(prod(batch))
    for start in track(range(0, len(r), plane.BLOCK), "pairs"):
        block = slice(start, start + plane.BLOCK)
        r[block] = quick_r_max(E1[block], E2[block])
    return r.reshape(batch)[()]


def symmetric_root(cov: Array) -> Array:
    """The roots that coverage needs. A long stack past the plane takes them together."""
    count, k = cov[..., 0, 0].size, cov.shape[-1]
    if k < 3 or count < _LEAST_PAIRS_TOGETHER or not space.takes(cov):
        return sharing.symmetric_root(cov)
    return (compiled_for(count, k) or space).symmetric_roots(cov)


def compiled_for(pairs: int, k: int) -> ModuleType | None:
    """The compiled loops, if this work would take NumPy longer than they take to load.

    ELLCOMB_FAST=1 chooses them for any work, and ELLCOMB_FAST=0 for none.
    """
    repays = pairs >= 3e7 if k == 2 else pairs * k**3 >= 1e7
    choice = os.environ.get("ELLCOMB_FAST")
    if choice == "1" or (choice != "0" and repays):
        return _load("plane_compiled" if k == 2 else "space_compiled")
    return None


@cache
def _load(name: str) -> ModuleType | None:
    try:
        return import_module(f".{name}", __package__)
    except ImportError:
        return None


def _sampled(y: Array, cov: Array) -> Estimate:
    (n, k), margins = y.shape[-2:], [0.0]
    sample = sampled_sum
    if k > 2 and space.takes(cov):
        # All the pairs take seconds here. Rather than drop from all to a few at the limit, the
        # sample thins out, so that the margin grows gradually from nothing.
        pairs = int(MOST_EXACT_FIXES**2 / 8 * (MOST_EXACT_FIXES / n) ** 8)
        route = compiled_for(pairs, k) or space
        sample = partial(sampled_sum, summed=route.summed_terms, least_pairs=pairs)

    def sums(J: Array) -> Array:
        X = np.empty_like(J[..., 0, :, :])
        for problem in np.ndindex(J.shape[:-3]):
            X[problem], margin = sample(J[problem])
            margins.append(margin)
        return X

    estimate = second_alternative.conservative(y, cov, sums)
    return estimate._replace(notes=(*estimate.notes, sampling_note(MOST_EXACT_FIXES, max(margins))))
