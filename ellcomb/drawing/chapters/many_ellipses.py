"""Chapter 7: pairwise maxima that cannot all hold."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ...core.linalg import Array
from ...paper.many_ellipses import counterexample, joint_covariance, pairwise_max_correlations
from .. import style
from ..ellipses import draw_inputs


def scaled_R_pm(cov: Array, t: float = 1) -> Array:
    r = t * pairwise_max_correlations(cov)
    np.fill_diagonal(r, 1)
    return joint_covariance(cov, r)


def _least_eigenvalue(axis_ratio: float) -> float:
    return float(np.linalg.eigvalsh(scaled_R_pm(counterexample(axis_ratio)))[0])


@cache
def _eigenvalue_curve() -> tuple[Array, Array]:
    ratios = np.linspace(1, 14, 66)
    return ratios, np.array([_least_eigenvalue(ratio) for ratio in ratios])


def draw_counterexample(
    axis_ratio: float = 10, ax: Sequence[Axes] | None = None
) -> tuple[Axes, Axes]:
    """Five ellipses and two circles, beside the least eigenvalue of their R_pm."""
    left, right = style.two_axes(ax)
    draw_inputs(np.zeros((7, 2)), counterexample(axis_ratio) / axis_ratio**2, left)
    style.plane(left, 2.6)
    style.title(left, f"95% ellipses, axes 1 and 1/{axis_ratio:g}")

    (ratios, least), now = _eigenvalue_curve(), _least_eigenvalue(axis_ratio)
    right.axhspan(1.1 * least.min(), 0, color="#eeeeee", label="no covariance")
    right.plot(ratios, least, color=style.INK, label="least eigenvalue of $R_{pm}$")
    right.plot(axis_ratio, now, "o", color=style.INK, clip_on=False)
    right.set(xlabel="axis ratio", xlim=(1, 14), ylim=(1.1 * least.min(), 1.2 * least.max()))
    style.title(right, f"Least eigenvalue {now:.4f}", 2)
    return left, right
