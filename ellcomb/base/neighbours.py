"""Find which points lie within reach of which, without trying every pair."""

import numpy as np
from scipy.spatial import KDTree

from .linalg import Array, Index


class Neighbours:
    """Points (m, k) to search among, each with the trace of its covariance, and a weight."""

    def __init__(self, points: Array, variance: Array, weight: Index) -> None:
        # A k-d tree cannot divide identical points, and would scan them all for every query.
        jitter = np.random.default_rng(0).normal(size=points.shape)
        points = points + 1e-7 * np.sqrt(variance)[:, None] * jitter
        self.heavy = np.argsort(-weight, kind="stable")[: 1 + len(points) // 100]
        self.tree, self.heavy_tree = KDTree(points), KDTree(points[self.heavy])
        self.variance = variance

    def nearest(self, points: Array, count: int) -> tuple[Array, Index]:
        """The distances and numbers of each point's `count` nearest, or of all if there are few."""
        return self.tree.query(points, np.arange(min(count, self.tree.n)) + 1)  # type: ignore[return-value]

    def within_reach(self, queries: Index, points: Array, cov: Array) -> tuple[Index, Index]:
        """Pairs of one of these rows and a point that are under about eight deviations apart.

        Each query gets its eight nearest. Those that reach well past these get four times as
        many, and so on, but ever fewer queries do, so the work stays in proportion to them.
        A query that is cut short also gets the nearest of the heaviest points.
        """
        pairs, count, budget = [(queries[:0], queries[:0])], 8, max(len(queries), 20_000)
        while len(queries):
            distance, found = self.nearest(points[queries], count)
            spread = cov[queries].trace(0, 1, 2)[:, None] + self.variance[found]
            searched = distance[:, -1] ** 2 / spread.mean(axis=1)
            short = np.argsort(searched, kind="stable")[: (searched < 12).sum()]
            allowed = budget // count if count < self.tree.n else 0
            again, cut = short[:allowed], short[allowed:]
            close = distance**2 < 36 * spread
            close[again] = False
            heavy = self.heavy[self.heavy_tree.query(points[queries[cut]])[1]]
            new = (found[cut] != heavy[:, None]).all(axis=1)
            pairs += [(queries[close.nonzero()[0]], found[close]), (queries[cut][new], heavy[new])]
            queries, count = queries[again], 4 * count
        first, second = zip(*pairs, strict=True)
        return np.concatenate(first), np.concatenate(second)
