"""What the steps of `solve` ask of a problem, whether its measurements are whole or partial."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, Self

from ..base.estimate import Estimate
from ..base.linalg import (
    Array,
    Mask,
    applied,
    offsets,
    rough_inverse,
    row_dots,
    summed_products,
    total,
)
from .known_inputs import Knowledge


class Change(NamedTuple):
    """A change to the coordinates Aᵀ x, which B takes back. For a rotation, B is A."""

    A: Array
    B: Array

    def parts_back(self, parts: Array | None) -> Array | None:
        """Each source's part of a result, in the coordinates before the change."""
        if parts is None:
            return None
        B = self.B[..., None, :, :]
        return B @ parts @ B.mT


class Scatter(NamedTuple):
    """The inputs' χ² about convolving's point, whose covariance is P_c.

    Each input has its information J, and J r for its residual r.
    """

    chi2: Array
    dof: int | Array
    information: Array
    weighted: Array
    P_c: Array


def scatter_of(points: Array, information: Array, dof: int | Array, near: Array) -> Scatter:
    """The scatter of points (..., n, k). Counting from a place `near` them keeps the digits."""
    apart, P_c = offsets(points, near), rough_inverse(total(information))
    apart = offsets(apart, applied(P_c, summed_products(information, apart)))
    weighted = applied(information, apart)
    return Scatter(abs(row_dots(weighted, apart)), dof, information, weighted, P_c)


class Problem(Protocol):
    """Checked measurements, with all else that is known of them."""

    @property
    def known(self) -> Knowledge: ...

    @property
    def shape(self) -> tuple[int, ...]:
        """The batch's axes, then the numbers of inputs and of the position's axes."""

    @property
    def design(self) -> Sequence[Array] | None: ...

    @property
    def ranks(self) -> Array | None:
        """How many directions each input sees, where that need not be all of them."""

    @property
    def inputs(self) -> tuple[Array, Array, list[Array] | None]:
        """y, cov and design, as the result records them."""

    @property
    def is_clear(self) -> bool:
        """Whether the checks have shown already that no ellipse is thin."""

    @property
    def ellipses(self) -> list[Array]:
        """The stacks of matrices that could be thin."""

    def informations(self, kept: Mask | None = None) -> Array:
        """What each input tells of the position, (..., n, k, k). It is zero unless `kept`."""

    def covariances(self) -> Array:
        """Each input's covariance, which is arbitrary along the directions that it does not see."""

    def points(self, near: Array | None = None) -> Array:
        """The place that each input names, or the nearest such place."""

    def transformed(self, change: Change, stretch: float = 1) -> Self:
        """The problem in other coordinates, with every variance times `stretch`."""

    def weights_back(self, weights: Array, change: Change) -> Array:
        """Weights that were found after the change, for the inputs as they were before it."""

    def with_independent(self, part: Array | float) -> Self:
        """The problem in which this part of each covariance, or this fraction, is independent."""

    def enlarged(self, added: Array, is_shared: bool) -> Self:
        """The problem with a further error of the position in each input."""

    def outliers(self) -> tuple[Mask, Mask]:
        """Which inputs to keep, and the problems in which no majority could be found."""

    def scatter(self, kept: Mask | None, near: Array | None = None) -> Scatter: ...

    def run_on_kept(
        self, run: Callable[[Self], Estimate], kept: Mask | None, together: bool
    ) -> Estimate:
        """Run a method on the inputs kept: by problem, or all those of one size `together`."""
