"""Checked measurements of a whole position, as the steps of `solve` see them."""

from collections.abc import Callable, Iterable
from math import prod
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.estimate import Estimate, Model
from ..base.linalg import Array, Mask, inverse, symmetric, total, turn_cov, weighted_sum
from ..base.notes import Note
from ..base.progress import track
from ..beyond.outliers import find_outliers
from ..paper.third_alternative import Term, factors
from . import fast
from .knowledge import NOTHING_KNOWN, Index, Knowledge


class Change(NamedTuple):
    """A change to the coordinates Aᵀ x, which B takes back. For a rotation, B is A."""

    A: Array
    B: Array

    def parts_back(self, parts: Array | None) -> Array | None:
        """Each source's part of a result, in the coordinates before the change."""
        B = self.B[..., None, :, :]
        return None if parts is None else B @ parts @ B.mT


class Residuals(NamedTuple):
    """Each input's information J, and its J r and χ² for its residual r from convolving's point."""

    information: Array
    weighted: Array
    chi2: Array


class Problem(NamedTuple):
    """Positions `y` (..., n, k) and covariances `cov` (..., n, k, k), with all else that is known.

    `terms` and `independent` are the parts of `cov`, where the user gave those. `pair_sum` is the
    sum in equation 54, where a `Combiner` has it already.
    """

    y: Array
    cov: Array
    known: Knowledge = NOTHING_KNOWN
    terms: tuple[Term, ...] = ()
    independent: Array | None = None
    pair_sum: Array | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.y.shape

    @property
    def design(self) -> None:
        return None

    @property
    def inputs(self) -> tuple[Array, Array, None]:
        """y, cov and design, as the result records them."""
        return self.y, self.cov, None

    @property
    def ellipses(self) -> list[Array]:
        """The stacks of matrices that could be thin."""
        return [self.cov]

    def take(self, index: Index) -> "Problem":
        """The inputs that the index picks. Outliers, batches and groups are all sliced so."""
        terms = tuple(term.select(index) for term in self.terms)
        independent = None if self.independent is None else self.independent[index]
        return Problem(self.y[index], self.cov[index], self.known.take(index), terms, independent)

    def transformed(self, change: Change, stretch: float = 1) -> "Problem":
        """The problem in other coordinates, with every variance times `stretch`."""
        A, B = change
        y, each = self.y @ A, A[..., None, :, :]
        if self.independent is None:
            carries_over = self.pair_sum is not None and A is B and stretch == 1
            pair_sum = symmetric(A.mT @ self.pair_sum @ A) if carries_over else None
            return self._replace(y=y, cov=turn_cov(stretch * self.cov, each), pair_sum=pair_sum)
        independent = turn_cov(stretch * self.independent, each, factors)
        terms = tuple(t._replace(cov=turn_cov(stretch * t.cov, each, factors)) for t in self.terms)
        return Problem(y, independent + sum(t.cov for t in terms), self.known, terms, independent)

    @staticmethod
    def weights_back(weights: Array, change: Change) -> Array:
        """Weights that were found after the change, for the inputs as they were before it."""
        return change.B[..., None, :, :] @ weights @ change.A.mT[..., None, :, :]

    def floored(self, floor: float | Array) -> "Problem":
        """The problem with an independent error of this standard deviation in every input."""
        added = np.square(floor)[..., None, None, None] * np.eye(self.shape[-1])
        independent = None if self.independent is None else self.independent + added
        return self._replace(cov=self.cov + added, independent=independent, pair_sum=None)

    def informations(self) -> Array:
        return inverse(self.cov)

    def points(self, near: Array) -> Array:
        return self.y

    def outliers(self) -> tuple[Mask, Mask]:
        """Which inputs to keep, and the problems in which no majority could be found."""
        return find_outliers(self.y, self.cov)

    def residuals(self, kept: Mask) -> Residuals:
        J, y = inverse(self.cov) * kept[..., None, None], self.y
        residuals = y - weighted_sum(inverse(total(J))[..., None, :, :] @ J, y)[..., None, :]
        weighted = np.einsum("...ij,...j->...i", J, residuals)
        return Residuals(J, weighted, (weighted * residuals).sum(axis=-1))

    def scatter(self, kept: Mask | None, convolved_mean: Array | None) -> tuple[Array, int | Array]:
        """χ² about the convolved mean, and its degrees of freedom."""
        if kept is None:
            return fast.scatter(self.y, self.cov, convolved_mean)
        return self.residuals(kept).chi2.sum(axis=-1), (kept.sum(axis=-1) - 1) * self.shape[-1]


def run_on_kept(
    run: Callable[[Problem], Estimate], problem: Problem, kept: Mask | None, together: bool
) -> Estimate:
    """Run a method on the inputs that were kept: by problem, or all of one size `together`."""
    batch, (n, k) = problem.shape[:-2], problem.shape[-2:]
    if kept is None and (together or not batch):
        return run(problem)
    count = prod(batch)
    rows = np.ones((count, n), bool) if kept is None else kept.reshape(count, n)
    turns: Iterable[Array] = np.arange(count)
    if together and batch:
        sizes = rows.sum(axis=1)
        turns = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]

    mean, cov, weights = np.empty((count, k)), np.empty((count, k, k)), np.zeros((count, n, k, k))
    noted, models = dict[Note, list[int]](), []
    for places in track(turns, "problems"):
        inputs = np.nonzero(rows[places])[-1].reshape(*places.shape, -1)
        where = np.unravel_index(places[..., None], batch) if batch else ()
        try:
            estimate = run(problem.take((*where, inputs)))
        except InputError as error:
            if not batch or together:
                raise
            raise InputError(f"Problem {np.ravel(where).tolist()}: {error}") from error
        mean[places], cov[places], weights[places[..., None], inputs], notes = estimate
        models += [estimate.model] if estimate.model else []  # No such method takes a batch.
        for note in notes:
            concerned = places if note.problems is None else places[note.problems]
            noted.setdefault(note, []).extend(np.ravel(concerned))
    notes = tuple(Note(note.code, note, sorted(places)) for note, places in noted.items())
    parts = [part.reshape(*batch, *part.shape[1:]) for part in (mean, cov, weights)]
    fields = (np.reshape(f, batch + np.shape(f[0]))[()] for f in zip(*models, strict=True))
    return Estimate._make([*parts, notes]).under(Model._make(fields) if models else None)
