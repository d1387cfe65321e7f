"""Figures for the two chapters on how an optimum is found."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..beyond.intersection import ci_pulls
from ..core.linalg import Array, inverse, total
from ..fusion.combining import combine
from ..paper.model import ellipse_to_cov, error_integral
from . import style
from .ellipses import draw_inputs, draw_result
from .max_entropy import draw_central_path


def draw_convergence(n: int = 10, ax: Axes | None = None) -> Axes:
    """How the bounds on R_max close in, for n random ellipses. Keep n within a few dozen."""
    major, minor, azimuth = np.random.default_rng(12).uniform((3, 1, 0), (8, 2, 180), (n, 3)).T
    ax = draw_central_path(ellipse_to_cov(major, minor, azimuth, sigma=1), ax)
    ax.set(xlim=(0, 20), ylim=(1e-10, 1e2), xticks=range(0, 21, 5))
    return ax


def draw_shares(share: float = 0.2, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Covariance intersection with this share for the first of two ellipses, beside its size."""
    left, right = style.two_axes(ax)
    y, cov = np.zeros((2, 2)), ellipse_to_cov([3, 4], [1, 1.3], [20, 95], sigma=1)

    def result(first: float) -> Array:
        return inverse(total(ci_pulls(inverse(cov), np.array([first, 1 - first]))))

    draw_inputs(y, cov, left)
    draw_result("ci", y[0], result(share), left)
    style.plane(left, 10.5)
    style.title(left, f"95% ellipses at a share of {share:g}")
    style.legend(left)

    shares, best = np.linspace(0, 1, 101), error_integral(combine(y, cov, "ci").cov)
    right.plot(shares, error_integral([result(first) for first in shares]), color=style.INK)
    right.plot(share, error_integral(result(share)), "o", color=style.INK, clip_on=False)
    right.axhline(float(best), **style.METHOD_STYLES["ci"].line("what the search finds"))
    right.set(
        xlabel="the first ellipse's share", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1), ylim=(0, 5.5)
    )
    style.title(right, "One lowest point")
    style.legend(right)
    return left, right
