"""Checked measurements of a whole position, as the steps of `combine` see them."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.linalg import Array, inverse, symmetric, total, turn_cov, weighted_sum
from . import fast

if TYPE_CHECKING:
    from ..paper.third_alternative import Term

Mask = NDArray[np.bool]


class Problem(NamedTuple):
    """`y` is (..., n, k) and `cov` is (..., n, k, k)."""

    y: Array
    cov: Array
    terms: tuple["Term", ...] = ()  # the shared errors that the user declared
    independent: Array | None = None  # the rest of cov, where the user gave the parts
    pair_sum: Array | None = None  # the default method's, where it is known already

    @property
    def shape(self) -> tuple[int, ...]:
        return self.y.shape

    @property
    def arguments(self) -> tuple[Array, Array]:
        """What a chapter's function takes."""
        return self.y, self.cov

    def inputs(self) -> dict[str, Any]:
        """For the result, which must not change when the user's arrays do."""
        return {"y": self.y.copy(), "input_cov": self.cov.copy()}

    def select(self, pick: tuple[Any, ...]) -> "Problem":
        """Some inputs of some problems: `pick` indexes the batch, and then the inputs."""
        terms = tuple(term.select(pick) for term in self.terms)
        independent = None if self.independent is None else self.independent[pick]
        return Problem(self.y[pick], self.cov[pick], terms, independent)

    def floored(self, floor: Any) -> "Problem":
        """With an independent error of this deviation, one for each problem, in every input."""
        added = np.square(floor)[..., None, None, None] * np.eye(self.shape[-1])
        independent = None if self.independent is None else self.independent + added
        return Problem(self.y, self.cov + added, self.terms, independent)

    @property
    def ellipses(self) -> tuple[Array]:
        """The stacks of matrices that could be thin."""
        return (self.cov,)

    def informations(self) -> Array:
        return inverse(self.cov)

    def points(self, near: Array) -> Array:
        return self.y

    @property
    def design(self) -> None:
        return None

    def outliers(self) -> tuple[Mask, Mask]:
        from ..beyond.outliers import find_outliers

        return find_outliers(self.y, self.cov)

    def turned(self, axes: Array, stretch: float = 1) -> "Problem":
        """The problem along the columns of `axes`, with every variance times `stretch`."""
        y, each = self.y @ axes, axes[..., None, :, :]
        if self.independent is None:
            known = self.pair_sum is not None and stretch == 1
            pair_sum = symmetric(axes.mT @ self.pair_sum @ axes) if known else None
            return Problem(y, turn_cov(stretch * self.cov, each), self.terms, pair_sum=pair_sum)
        from ..paper.third_alternative import factors

        independent = turn_cov(stretch * self.independent, each, factors)
        terms = tuple(t._replace(cov=turn_cov(stretch * t.cov, each, factors)) for t in self.terms)
        return Problem(y, independent + sum(t.cov for t in terms), terms, independent)

    def mapped(self, A: Array, B: Array) -> "Problem":
        """The problem in the coordinates Aᵀ x, which B takes back."""
        return self._replace(pair_sum=None).turned(A)

    @staticmethod
    def map_back(weights: Array, A: Array, B: Array) -> Array:
        return B[..., None, :, :] @ weights @ A.mT[..., None, :, :]

    def pulls(self, kept: Mask) -> tuple[Array, Array, Array]:
        """Each input's information J, and its pull and χ² about the convolved mean."""
        J, y = inverse(self.cov) * kept[..., None, None], self.y
        residuals = y - weighted_sum(inverse(total(J))[..., None, :, :] @ J, y)[..., None, :]
        pulls = np.einsum("...ij,...j->...i", J, residuals)
        return J, pulls, (pulls * residuals).sum(axis=-1)

    def scatter(self, kept: Mask | None, convolved_mean: Array | None) -> tuple[Any, Any]:
        """χ² about the convolved mean, and its degrees of freedom."""
        if kept is None:
            return fast.scatter(self.y, self.cov, convolved_mean)
        return self.pulls(kept)[2].sum(axis=-1), (kept.sum(axis=-1) - 1) * self.shape[-1]
