"""Chapter 10: instruments, and sharing that fades."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov, joint_covariance
from ...core.linalg import unit_diagonal
from ...core.your_numbers import ellipses
from ...paper.third_alternative import Shared, as_term, term_covariance
from .. import style
from ..ellipses import draw_methods, draw_result, reach_of


def draw_instruments(
    decay_time: float = 4,
    instruments: int = 2,
    ax: Sequence[Axes] | None = None,
    cov: ArrayLike | None = None,
    shared_fraction: float = 0.9,
) -> tuple[Axes, Axes]:
    """The correlations of hourly fixes, beside the result. The instruments take equal turns.

    There are 24 fixes, or one for each ellipse in `cov`.
    """
    cov = ellipses(ellipse_to_cov(2, 1.2, range(30, 78, 2), sigma=1) if cov is None else cov)
    (left, right), n, f = style.two_axes(ax), len(cov), shared_fraction
    y, hours, instrument = np.zeros((n, 2)), np.arange(n), np.arange(n) * instruments // n
    result = combine(
        y,
        cov,
        "components",
        shared_fraction=f,
        instrument=instrument,
        time=hours,
        decay_time=decay_time,
    )
    shared = as_term(Shared(f * cov, instrument, hours, decay_time), y.shape)
    R = term_covariance(shared)[0] + (1 - f) * joint_covariance(cov, np.eye(n))

    image = left.imshow(unit_diagonal(R)[0][::2, ::2], cmap="Greys", vmin=0, vmax=1)
    left.figure.colorbar(image, cax=left.inset_axes((1.04, 0, 0.04, 1)))
    left.set(xlabel="hour", ylabel="hour")
    left.locator_params(integer=True)
    style.title(left, "Correlation of the east errors")

    _, default = draw_methods(("convolve", "conservative"), y, cov, right)
    draw_result("components", y[0], result.cov, right)
    style.plane(right, 1.1 * reach_of(default.cov))
    style.title(right, "95% ellipses", 2)
    return left, right
