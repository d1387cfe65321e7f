"""Chapter 10: instruments, and sharing that fades."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ... import ellipse_to_cov, gls, joint_covariance
from ...core.linalg import unit_diagonal
from ...paper.third_alternative import Shared, as_term, term_covariance
from .. import style
from ..ellipses import draw_methods, draw_result


def draw_instruments(
    decay_time: float = 4, instruments: int = 2, ax: Sequence[Axes] | None = None
) -> tuple[Axes, Axes]:
    """The correlations of 24 hourly fixes that share 90% of their variance, beside the result."""
    (left, right), hours = style.two_axes(ax), np.arange(24)
    y, cov = np.zeros((24, 2)), ellipse_to_cov(2, 1.2, 30 + 2 * hours, sigma=1)
    instrument = hours * instruments // 24
    shared = as_term(Shared(0.9 * cov, instrument, hours, decay_time), y.shape)
    R = term_covariance(shared)[0] + joint_covariance(0.1 * cov, np.eye(24))

    image = left.imshow(unit_diagonal(R)[0][::2, ::2], cmap="Greys", vmin=0, vmax=1)
    left.figure.colorbar(image, cax=left.inset_axes((1.04, 0, 0.04, 1)))
    left.set(xlabel="hour", ylabel="hour")
    style.title(left, "Correlation of the east errors")

    draw_methods(("convolve", "conservative"), y, cov, right)
    draw_result("components", y[0], gls(y, R).cov, right)
    style.plane(right, 5)
    style.title(right, "95% ellipses", 2)
    return left, right
