"""The problem in which every input measures the whole position."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from math import prod
from typing import Self

import numpy as np

from ..base.errors import InputError
from ..base.estimate import Estimate, Model
from ..base.linalg import Array, Mask, inverse, rough_inverse, symmetric, turn_cov
from ..base.notes import Note
from ..base.progress import track
from ..beyond.outliers import find_outliers
from ..paper.third_alternative import Term, factors
from .known_inputs import NOTHING_KNOWN, Index, Knowledge
from .problem import Change, Scatter, scatter_of


@dataclass(eq=False)
class WholeProblem:
    """A `Problem` of positions `y` (..., n, k) and covariances `cov` (..., n, k, k).

    `independent` is the part of `cov` that is known to be so, as matrices or as a fraction of it.
    `terms` are the other parts, where the user gave those. `pair_sum` is the sum in equation 54,
    where a `Combiner` has it already.
    """

    y: Array
    cov: Array
    known: Knowledge = NOTHING_KNOWN
    terms: tuple[Term, ...] = ()
    independent: Array | float | None = None
    pair_sum: Array | None = None
    is_clear: bool = False
    _information: Array | None = field(default=None, init=False)

    design = ranks = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.y.shape

    @property
    def inputs(self) -> tuple[Array, Array, None]:
        return self.y, self.cov, None

    @property
    def ellipses(self) -> list[Array]:
        return [self.cov]

    def informations(self, kept: Mask | None = None) -> Array:
        if self._information is None:
            self._information = (rough_inverse if self.is_clear else inverse)(self.cov)
        return self._information if kept is None else self._information * kept[..., None, None]

    def covariances(self) -> Array:
        return self.cov

    def points(self, near: Array | None = None) -> Array:
        return self.y

    def take(self, index: Index) -> Self:
        """The inputs that the index picks. Outliers and batches are both sliced so."""
        terms, own = tuple(term.select(index) for term in self.terms), self.independent
        own = own[index] if isinstance(own, np.ndarray) else own
        return type(self)(self.y[index], self.cov[index], self.known.take(index), terms, own)

    def transformed(self, change: Change, stretch: float = 1) -> Self:
        A, B = change
        y, each, own = self.y @ A, A[..., None, :, :], self.independent
        if isinstance(own, np.ndarray):
            own = turn_cov(stretch * own, each, factors)
        terms = tuple(t._replace(cov=turn_cov(stretch * t.cov, each, factors)) for t in self.terms)
        if terms and own is not None:
            cov = own + np.sum([term.cov for term in terms], axis=0)
        else:
            cov = turn_cov(stretch * self.cov, each)
        carries_over = self.pair_sum is not None and A is B and stretch == 1
        pair_sum = symmetric(A.mT @ self.pair_sum @ A) if carries_over else None
        return type(self)(y, cov, self.known, terms, own, pair_sum)

    def weights_back(self, weights: Array, change: Change) -> Array:
        return change.B[..., None, :, :] @ weights @ change.A.mT[..., None, :, :]

    def with_independent(self, part: Array | float) -> Self:
        return replace(self, independent=part)

    def enlarged(self, added: Array, is_shared: bool) -> Self:
        own = self.independent
        if isinstance(own, float):
            own = own * self.cov
        if own is not None and not is_shared:
            own = own + added
        terms = () if is_shared else self.terms  # They would no longer add up to the whole.
        return type(self)(self.y, self.cov + added, self.known, terms, own)

    def outliers(self) -> tuple[Mask, Mask]:
        return find_outliers(self.y, self.cov)

    def scatter(self, kept: Mask | None, near: Array | None = None) -> Scatter:
        n, k = self.y.shape[-2:]
        dof = ((n if kept is None else kept.sum(axis=-1)) - 1) * k
        near = np.median(self.y, axis=-2) if near is None else near
        return scatter_of(self.y, self.informations(kept), dof, near)

    def run_on_kept(
        self, run: Callable[[Self], Estimate], kept: Mask | None, together: bool
    ) -> Estimate:
        batch, (n, k) = self.shape[:-2], self.shape[-2:]
        count = prod(batch)
        rows = np.ones((count, n), bool) if kept is None else kept.reshape(count, n)
        turns: Iterable[Array] = np.arange(count)
        if together and batch:
            sizes = rows.sum(axis=1)
            turns = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]

        mean, cov = np.empty((count, k)), np.empty((count, k, k))
        weights = np.zeros((count, n, k, k))
        noted, models = dict[Note, list[int]](), []
        for places in track(turns, "problems"):
            inputs = np.nonzero(rows[places])[-1].reshape(*places.shape, -1)
            where = np.unravel_index(places[..., None], batch) if batch else ()
            try:
                estimate = run(self.take((*where, inputs)))
            except InputError as error:
                if not batch or together:
                    raise
                raise InputError(f"Problem {np.ravel(where).tolist()}: {error}") from error
            mean[places], cov[places] = estimate.mean, estimate.cov
            weights[places[..., None], inputs] = estimate.weights
            if estimate.model:  # No method that has a model takes a batch.
                models.append(estimate.model)
            for note in estimate.notes:
                concerned = places if note.problems is None else places[note.problems]
                noted.setdefault(note, []).extend(np.ravel(concerned))
        notes = tuple(Note(note.code, note, sorted(places)) for note, places in noted.items())
        mean, cov, weights = (x.reshape(*batch, *x.shape[1:]) for x in (mean, cov, weights))
        fields = (np.reshape(f, batch + np.shape(f[0]))[()] for f in zip(*models, strict=True))
        return Estimate(mean, cov, weights, notes, Model._make(fields) if models else None)
