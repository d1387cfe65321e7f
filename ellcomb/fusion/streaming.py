"""Combining fixes as they arrive."""

from copy import deepcopy
from threading import Lock
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import check_cov, check_measurements, check_numbers
from ..base.errors import InputError
from ..base.linalg import Array, inverse
from ..base.options import Values, lists_options, validate_options
from . import fast
from .known_inputs import check_knowledge
from .method_names import DEFAULT_METHOD
from .methods import METHODS
from .options import COMMON, CommonOptions, parse_settings
from .result import Fix
from .solving import solve
from .whole import WholeProblem


class Combiner:
    """Takes fixes one at a time. It may be copied, pickled, and shared between threads.

    Each `add` costs O(1), or O(n) for "conservative", and each `result` costs O(n). The result
    equals `combine(..., exact=True)` on all the fixes so far, which combining earlier results again
    would not.

    Parameters
    ----------
    method
        "bounded", "conservative", "convolve" or "ci".

    Examples
    --------
    >>> combiner = ec.Combiner()
    >>> for value in (10, 12, 14):
    ...     combiner.add(value, 4)
    >>> len(combiner), combiner.result().std.round(6).tolist()
    (3, [2.0])
    """

    _y: Array
    _cov: Array
    _information: Array

    def __init__(
        self, method: Literal["bounded", "conservative", "convolve", "ci"] = DEFAULT_METHOD
    ) -> None:
        running = [name for name, row in METHODS.items() if row.streams]
        if not isinstance(method, str) or method not in running:
            raise InputError(
                f"`method` is {method!r}, which has no running update. Use one of "
                f"{', '.join(running)}, or keep the fixes and call combine."
            )
        self._method, self._n, self._lock = method, 0, Lock()

    def __len__(self) -> int:
        return self._n

    def __getstate__(self) -> Values:
        with self._lock:  # A copy that shared the arrays would write into the original's.
            return deepcopy({name: part for name, part in vars(self).items() if name != "_lock"})

    def __setstate__(self, state: Values) -> None:
        vars(self).update(state, _lock=Lock())

    def add(self, y: ArrayLike, cov: ArrayLike) -> None:
        """Add one position of shape (k,) and its covariance. A refused fix changes nothing.

        Parameters
        ----------
        y : (k,)
            The position.
        cov : (k, k)
            Its covariance.

        Examples
        --------
        >>> combiner = ec.Combiner()
        >>> combiner.add([0, 0], [[4, 0], [0, 1]])
        >>> len(combiner)
        1
        """
        with self._lock:
            n = self._n
            y, cov = check_numbers(f"y[{n}]", y), check_cov(f"cov[{n}]", cov)
            k = self._y.shape[1] if n else cov.shape[-1]
            if cov.shape != (k, k) or y.size != k or y.shape not in ((), (k,), (k, 1)):
                raise InputError(
                    f"Fix {n} has y of shape {y.shape} and cov of shape {cov.shape}. Add one fix "
                    f"at a time, as ({k},) and ({k}, {k})."
                )
            if not n:
                self._y, self._pair_sum = np.empty((16, k)), np.zeros((k, k))
                self._cov, self._information = np.empty((2, 16, k, k))
            elif n == len(self._y):
                stores = self._y, self._cov, self._information
                self._y, self._cov, self._information = (np.concatenate([x, x]) for x in stores)
            self._y[n], self._cov[n] = y.ravel(), cov
            if METHODS[self._method].sums_over_pairs:
                self._information[n] = inverse(cov)
            if METHODS[self._method].sums_over_pairs and n:
                new = fast.newcomer_sum(self._information[n], self._information[:n])
                self._pair_sum = self._pair_sum + new
            self._n += 1

    @lists_options
    def result(self, **options: Unpack[CommonOptions]) -> Fix:
        """The combination of all the fixes so far.

        Parameters
        ----------
        robust, widen, exact, labels, floor, calibration, unit_free, angles
            As for `combine`.

        Returns
        -------
        Fix
            The estimate, with its covariance, weights and notes.

        Examples
        --------
        >>> combiner = ec.Combiner("convolve")
        >>> for value in (10, 12):
        ...     combiner.add(value, 8)
        >>> print(combiner.result().std.round(6))
        [2.]
        """
        with self._lock:
            if not self._n:
                raise InputError("The Combiner is empty. Add a fix first.")
            y, cov, pair_sum = self._y[: self._n], self._cov[: self._n], self._pair_sum
        values = validate_options(options, COMMON) | {"method": self._method, "exact": True}
        settings = parse_settings(values)
        y, cov, is_clear = check_measurements(y, cov)
        known = check_knowledge(settings, (len(y),), models_instruments=False)
        return solve(WholeProblem(y, cov, known, pair_sum=pair_sum, is_clear=is_clear), settings)
