"""Sums over all pairs of inputs, weighted by their largest correlations, in linear time."""

import numpy as np

from .correlations import Codes, Correlations, or_anything
from .linalg import Array

_ROUNDING = 1e-15  # A sum that takes terms away again may fall short by this much of the total.


class CorrelationSums:
    """Called with shares s (..., n), it gives Σ_j ρ_ij s_j, and never forms ρ.

    ρ_ij is the larger size of the two ends of the pair's range. It is 1 on the diagonal and where
    nothing is stated, and 0 between instruments.
    """

    def __init__(self, stated: Correlations) -> None:
        self.stated = stated
        *batch, n = stated.label.shape
        label, instrument = stated.label.ravel(), stated.instrument.ravel()
        problem, self._unknown = np.arange(label.size) // n, instrument < 0
        own_pool = problem * (instrument.max(initial=0) + 2) + instrument + 1
        self._within_instrument = _PooledSums(stated, own_pool, label)
        is_mixed = self._unknown.any() and not self._unknown.all()
        self._within_problem = _PooledSums(stated, problem, label) if is_mixed else None
        # The pooled sums give an input the correlation of two inputs with its label.
        rows = np.arange(n)
        self._rest_of_diagonal = 1 - _largest(stated.between(rows, rows)).reshape(*batch, n)

    def __call__(self, shares: Array) -> Array:
        flat = shares.ravel()
        sums = self._within_instrument(flat)
        if everyone := self._within_problem:  # An unknown instrument may be any of the others.
            sums = np.where(self._unknown, everyone(flat), sums + everyone(flat * self._unknown))
        return sums.reshape(shares.shape) + self._rest_of_diagonal * shares


def _largest(ranges: Array) -> Array:
    return np.abs(or_anything(ranges)).max(axis=0)


class _PooledSums:
    """The sums over the inputs of one pool. Those with one label in a pool make a cell."""

    def __init__(self, stated: Correlations, pool: Codes, label: Codes) -> None:
        labels = stated.with_any.shape[1]
        cells, self._cell = np.unique(pool * labels + label, return_inverse=True)
        self._pool, label = np.unique(cells // labels, return_inverse=True)[1], cells % labels

        # A key such as ("a", "*") sets a whole row and column of ρ, and ("*", "*") sets the rest.
        has_row = ~np.isnan(stated.with_any[0]) & (np.arange(labels) > 0)
        of_row = _largest(stated.with_any)[np.where(has_row, np.arange(labels), 0)]
        self._has_row, self._of_row = has_row[label], of_row[label]

        # A key that names both labels changes two entries. The last key is only an end mark.
        a, b = np.divmod(stated.keys[:-1], labels)
        first, second = np.r_[a, b[a != b]], np.r_[b, a[a != b]]
        of_key = _largest(stated.of_keys[:, :-1])
        change = np.r_[of_key, of_key[a != b]] - of_row[np.where(has_row[first], first, second)]

        target, key = _matches(label, first)
        wanted = cells[target] - label[target] + second[key]
        source = np.searchsorted(cells, wanted).clip(max=len(cells) - 1)
        present = cells[source] == wanted
        self._changes = target[present], source[present], change[key][present]

    def __call__(self, shares: Array) -> Array:
        of_cell = np.bincount(self._cell, shares)
        whole = np.bincount(self._pool, of_cell)[self._pool]
        by_column = np.bincount(self._pool, self._of_row * of_cell)[self._pool]
        sums = np.where(self._has_row, self._of_row * whole, by_column)
        target, source, change = self._changes
        if len(target):
            sums += np.bincount(target, change * of_cell[source], len(sums)) + _ROUNDING * whole
        return sums[self._cell]


def _matches(left: Codes, right: Codes) -> tuple[Codes, Codes]:
    """Every pair of places (i, j) at which left[i] equals right[j]."""
    order = np.argsort(right)
    start, stop = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    count = stop - start
    i = np.repeat(np.arange(len(left)), count)
    return i, order[np.arange(len(i)) + (stop - np.cumsum(count))[i]]
