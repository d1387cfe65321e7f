"""The chi-squared law, in NumPy alone, since a browser has no SciPy."""

import math
from functools import lru_cache

import numpy as np

from .linalg import Array, Real

_CERTAIN: Real = np.float64(1)
_erfc = np.vectorize(math.erfc, [float])


def tail(chi2: Real, dof: int | Array) -> Array:
    """The chance of a χ² this large or larger. It is NaN where there is no degree of freedom."""
    if isinstance(dof, np.ndarray) and dof.ndim:
        chances = np.empty(dof.shape)
        for each in np.unique(dof):
            chances[dof == each] = tail(chi2[dof == each], each)
        return chances
    if not dof:
        return np.full(np.shape(chi2), np.nan)[()]
    # For a whole number of degrees the tail is a finite sum, as for a Poisson law.
    powers, log_factorials = _terms(int(dof))
    if isinstance(chi2, float):
        half = min(abs(chi2) / 2 + 1e-300, 1e300)
        chance = np.add.reduce(np.exp(math.log(half) * powers - log_factorials - half))
        return min(chance + (dof % 2 and math.erfc(math.sqrt(half))), _CERTAIN)
    half = np.clip(abs(chi2) / 2, 1e-300, 1e300)[..., None]
    chance = np.exp(np.log(half) * powers - log_factorials - half).sum(axis=-1)
    return np.minimum(chance + (dof % 2 and _erfc(np.sqrt(half[..., 0]))), _CERTAIN)


@lru_cache(maxsize=32)
def _terms(dof: int) -> tuple[Array, Array]:
    """The powers dof/2 - 1, dof/2 - 2 and so on that are not negative, and their log Γ(1 + a)."""
    powers = np.arange(dof % 2 / 2, dof / 2)
    return powers, np.fromiter(map(math.lgamma, (1 + powers).tolist()), float)


@lru_cache
def quantile(dof: int, confidence: float) -> float:
    """The χ² that so large a share of draws stay under."""
    low, high = 0.0, 2.0 * dof + 100
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if tail(middle, dof) > 1 - confidence else (low, middle)
    return middle
