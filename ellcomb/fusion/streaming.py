"""Combining fixes as they arrive."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import check_cov, check_numbers
from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.linalg import Array, inverse
from ..paper.convolving import convolve
from ..paper.second_alternative import conservative
from .fast import newcomer_sum
from .result import Fix
from .steps import build_fix


class Combiner:
    """Takes fixes one at a time, by the method "conservative" or "convolve".

    Each `add` and each `result` costs O(n). The result equals `combine(..., exact=True)` on all
    the fixes so far, which combining earlier results again would not.
    """

    _y: Array
    _cov: Array
    _information: Array

    def __init__(self, method: str = "conservative") -> None:
        if method not in ("conservative", "convolve"):
            raise InputError(
                f"method is {method!r}, which has no running update. "
                "Use conservative or convolve, or keep the fixes and call combine."
            )
        self._method, self._n = method, 0

    def __len__(self) -> int:
        return self._n

    def add(self, y: ArrayLike, cov: ArrayLike) -> None:
        """Add one position of shape (k,) and its covariance. A refused fix changes nothing."""
        n = self._n
        y, cov = check_numbers(f"y[{n}]", y), check_cov(f"cov[{n}]", cov)
        k = self._y.shape[1] if n else cov.shape[-1]
        if cov.shape != (k, k) or y.size != k or y.shape not in ((), (k,), (k, 1)):
            raise InputError(
                f"Fix {n} has y of shape {y.shape} and cov of shape {cov.shape}. "
                f"Add one fix at a time, as ({k},) and ({k}, {k})."
            )
        if not n:
            self._y, self._pair_sum = np.empty((16, k)), np.zeros((k, k))
            self._cov, self._information = np.empty((2, 16, k, k))
        elif n == len(self._y):
            self._y, self._cov, self._information = (
                np.concatenate([store, store]) for store in (self._y, self._cov, self._information)
            )
        self._y[n], self._cov[n], self._information[n] = y.ravel(), cov, inverse(cov)
        if n and self._method == "conservative":
            self._pair_sum += newcomer_sum(self._information[n], self._information[:n])
        self._n += 1

    def result(self) -> Fix:
        """The combination of all the fixes so far."""
        if not self._n:
            raise InputError("The Combiner is empty. Add a fix first.")
        y, cov = self._y[: self._n], self._cov[: self._n]

        def run(_: object) -> Estimate:
            if self._method == "convolve":
                return convolve(y, cov)
            return conservative(y, cov, lambda _: self._pair_sum)

        return build_fix(y, cov, self._method, run)
