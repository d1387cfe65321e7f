"""Measurements that see only part of the position, and their checks."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import LARGEST_NUMBER, SMALLEST_VARIANCE, check_cov, check_numbers
from ..base.errors import InputError
from ..base.estimate import Estimate
from ..base.linalg import RANK_TOLERANCE, Array, Mask, inverse, is_definite, symmetric, total
from ..beyond.outliers import find_outliers
from ..beyond.partial import Partial, completed, partial_outliers, seen_by
from .known_inputs import NOTHING_KNOWN, Index, Knowledge
from .problem import Change, Scatter
from .settings import Inputs, Matrices


class PartialProblem(NamedTuple):
    """A `Problem` with a design. Its results' weights are a list, with a matrix for each input.

    `independent` is the part of `covariances` that is known to be so, or its fraction of them.
    """

    measured: Partial
    known: Knowledge = NOTHING_KNOWN
    independent: Array | float | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.measured.J.shape[:2]

    @property
    def design(self) -> Sequence[Array]:
        return self.measured.H

    @property
    def is_clear(self) -> bool:
        return False

    @property
    def ranks(self) -> Array:
        return np.array([basis.shape[1] for basis in seen_by(self.measured.J)])

    @property
    def inputs(self) -> tuple[Array, Array, list[Array]]:
        return self.measured.y, self.measured.cov, [*self.measured.H]  # type: ignore[return-value]

    @property
    def ellipses(self) -> list[Array]:
        J = self.measured.J
        return [np.concatenate([[total(J)], J[is_definite(J)]]), *self.measured.cov]

    def informations(self, kept: Mask | None = None) -> Array:
        return self.measured.J if kept is None else self.measured.J * kept[:, None, None]

    def covariances(self) -> Array:
        return completed(self.measured.J)

    def points(self, near: Array | None = None) -> Array:
        return self.measured.points(near)

    def take(self, index: Index) -> Self:
        parts = (self.measured.y, self.measured.cov, self.measured.H)
        taken = Partial(*([part[i] for i in np.ravel(index).tolist()] for part in parts))
        own = self.independent
        own = own[index] if isinstance(own, np.ndarray) else own
        return type(self)(taken, self.known.take(index), own)

    def transformed(self, change: Change, stretch: float = 1) -> Self:
        y, cov, H = self.measured.y, self.measured.cov, self.measured.H
        turned = Partial(y, [stretch * E for E in cov], [seen @ change.B for seen in H])
        own = self.independent
        if isinstance(own, np.ndarray):
            own = stretch * change.A.T @ own @ change.A
        return type(self)(turned, self.known, own)

    def weights_back(self, weights: Array, change: Change) -> Array:
        return [change.B @ W for W in weights]  # type: ignore[return-value]

    def with_independent(self, part: Array | float) -> Self:
        return self._replace(independent=part)

    def enlarged(self, added: Array, is_shared: bool) -> Self:
        y, H = self.measured.y, self.measured.H
        each = zip(self.measured.cov, H, np.broadcast_to(added, self.measured.J.shape), strict=True)
        cov = [E + symmetric(seen @ more @ seen.T) for E, seen, more in each]
        if not all(map(is_definite, cov)):  # Rows that repeat each other get the same error.
            raise InputError(
                "A measurement disagrees with itself by more than any floor explains, or is "
                "drowned by it. Give `floor` a smaller number, or `widen`."
            )
        own = self.independent
        if isinstance(own, float):
            own = own * self.covariances()
        if own is not None and not is_shared:
            own = own + added
        return type(self)(Partial(y, cov, H), self.known, own)

    def outliers(self) -> tuple[Mask, Mask]:
        y, J = self.measured.y, self.measured.J
        if any(len(values) != J.shape[-1] for values in y) or not is_definite(J).all():
            return partial_outliers(self.measured)
        weighted = self.measured.misfits(np.zeros(J.shape[-1]))[0]
        return find_outliers(np.linalg.solve(J, weighted[..., None])[..., 0], inverse(J))

    def scatter(self, kept: Mask | None, near: Array | None = None) -> Scatter:
        measured, counts = self.measured, np.ones(self.shape[0]) if kept is None else kept * 1.0
        convolved = measured.fuse(counts)
        weighted, chi2 = measured.misfits(convolved.mean)
        dof = int(counts @ [*map(len, measured.y)]) - self.shape[-1]
        J, weighted = self.informations(kept), counts[:, None] * weighted
        return Scatter(counts @ chi2, dof, J, weighted, convolved.cov)

    def run_on_kept(
        self, run: Callable[[Self], Estimate], kept: Mask | None, together: bool
    ) -> Estimate:
        estimate = run(self if kept is None else self.take(np.nonzero(kept)))
        sizes = [*map(len, self.measured.y)]
        side_by_side = np.zeros((self.shape[-1], sum(sizes)))
        side_by_side[:, slice(None) if kept is None else np.repeat(kept, sizes)] = estimate.weights
        weights = np.split(side_by_side, np.cumsum(sizes)[:-1], axis=1)
        return estimate._replace(weights=weights)  # type: ignore[arg-type]


def check_partial(y: Inputs, cov: Inputs, design: Matrices) -> PartialProblem:
    """Sequences of measurements, covariances and matrices that together fix the position."""
    y, cov, design = _as_list("y", y), _as_list("cov", cov), _as_list("design", design)
    if not len(y) == len(cov) == len(design) > 0:
        raise InputError(
            f"y, cov and design have {len(y)}, {len(cov)} and {len(design)} entries. Give at "
            "least one measurement, with one of each."
        )
    values, covs, H = zip(*map(_check_one, range(len(y)), y, cov, design), strict=True)
    k = H[0].shape[1]
    for i, seen in enumerate(H):
        if seen.shape[1] != k:
            raise InputError(
                f"design[{i}] has {seen.shape[1]} columns and design[0] has {k}. Give each a "
                "column for every axis of the position."
            )
    measured, rows = Partial(list(values), list(covs), H), np.vstack(H)
    directions = rows / np.abs(rows).max(axis=1, keepdims=True)
    rank = np.linalg.matrix_rank(directions, rtol=RANK_TOLERANCE)
    if rank < k or not is_definite(total(measured.J)):
        weakest = np.linalg.eigh(total(measured.J))[1][:, 0]
        unseen = ", ".join(f"{x:zg}" for x in weakest.round(3))
        raise InputError(
            f"design leaves the direction ({unseen}) unseen, or too nearly so. Add a measurement "
            "that sees it, or leave that axis out."
        )
    return PartialProblem(measured)


def _as_list(name: str, value: ArrayLike | Iterable[ArrayLike]) -> list[ArrayLike]:
    if not np.iterable(value):
        raise InputError(
            f"{name} is no sequence. With design, give a list with an entry for each measurement."
        )
    return list(value)


def _check_one(i: int, y: ArrayLike, cov: ArrayLike, design: ArrayLike) -> tuple[Array, ...]:
    y, H = check_numbers(f"y[{i}]", y), check_numbers(f"design[{i}]", design)
    cov, size = check_numbers(f"cov[{i}]", cov), y.size
    given = f"y[{i}], cov[{i}] and design[{i}] have shapes {y.shape}, {cov.shape} and {H.shape}"
    if size == 1:
        cov, H = np.atleast_2d(cov, H)
    is_vector = y.shape in ((), (size,), (size, 1))
    if not (is_vector and cov.shape == (size, size) and H.shape[:-1] == (size,) and H.size):
        raise InputError(
            f"{given}. Give a measurement of m numbers as (m,), (m, m) and (m, k). With design "
            "there is no batch."
        )
    cov = check_cov(f"cov[{i}]", cov).copy()
    if not H.any(axis=1).all():
        raise InputError(f"design[{i}] has a row of zeros, which measures nothing. Leave it out.")
    information = np.square(H).max(axis=1) / cov.diagonal()
    if information.min() < 1 / LARGEST_NUMBER or information.max() > 1 / SMALLEST_VARIANCE:
        raise InputError(
            f"design[{i}] and cov[{i}] give the position a variance outside {SMALLEST_VARIANCE:g} "
            f"to {LARGEST_NUMBER:g}. Use other units."
        )
    return y.flatten(), cov, H.copy()
