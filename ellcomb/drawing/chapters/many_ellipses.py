"""Chapter 7: pairwise maxima that cannot all hold."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ...core.checks import check_positive
from ...core.linalg import Array, symmetric
from ...core.your_numbers import ellipses
from ...paper.many_ellipses import counterexample, joint_covariance, pairwise_max_correlations
from .. import style
from ..ellipses import ONE_SIGMA, draw_inputs


def overall_axis_ratio(cov: Array) -> float:
    """The longest axis of all over the shortest."""
    variances = np.linalg.eigvalsh(cov)
    return float(np.sqrt(variances.max() / variances.min()))


def _stretched(cov: Array, axis_ratio: float) -> Array:
    """The same ellipses with their axes raised to a power. The shortest keeps its length."""
    (variances, axes), own = np.linalg.eigh(cov), overall_axis_ratio(cov)
    power = np.log(axis_ratio) / np.log(own) if own > 1 + 1e-9 else 1
    stretched = variances.min() * (variances / variances.min()) ** power
    return symmetric(axes * stretched[:, None] @ axes.mT)


def _least_eigenvalue(cov: Array) -> float:
    values = np.linalg.eigvalsh(joint_covariance(cov, pairwise_max_correlations(cov)))
    return float(values[0]) if abs(values[0]) > 1e-14 * values[-1] else 0


def draw_counterexample(
    axis_ratio: float | None = 10, ax: Sequence[Axes] | None = None, cov: ArrayLike | None = None
) -> tuple[Axes, Axes]:
    """Five ellipses and two circles, or `cov`, beside the least eigenvalue of their R_pm.

    They are stretched until the longest axis is `axis_ratio` times the shortest. With None they
    stay as they are.
    """
    cov = counterexample() if cov is None else ellipses(cov, least=2)
    own, shortest = overall_axis_ratio(cov), np.linalg.eigvalsh(cov).min() ** 0.5
    ratio = own if axis_ratio is None else check_positive("axis_ratio", axis_ratio)
    (left, right), shown, top = style.two_axes(ax), _stretched(cov, ratio), max(14, own, ratio)
    draw_inputs(np.zeros(2), shown, left, ONE_SIGMA)
    style.plane(left, 1.05 * top * shortest)
    longest = shortest * overall_axis_ratio(shown)
    style.title(left, f"One-sigma ellipses, axes {shortest:.3g} to {longest:.3g}")

    ratios, now = np.geomspace(1, top, 50), _least_eigenvalue(shown)
    least = np.array([_least_eigenvalue(_stretched(cov, x)) for x in ratios])
    margin = 0.15 * (np.abs(least).max() or shortest**2)
    right.axhspan(least.min() - margin, 0, color="#eeeeee", label="no covariance")
    right.plot(ratios, least, color=style.INK, label="least eigenvalue of $R_{pm}$")
    right.plot(ratio, now, "o", color=style.INK, clip_on=False)
    right.set(xlabel="longest axis over shortest", xscale="log" if top > 30 else "linear")
    right.set(xlim=(1, top), ylim=(least.min() - margin, least.max() + margin))
    style.title(right, f"Least eigenvalue {now:.3g}", 2)
    return left, right
