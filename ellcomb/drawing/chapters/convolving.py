"""Chapter 3: how convolving fails."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import cov_to_ellipse, ellipse_to_cov
from ...core.linalg import Array
from ...fusion.settings import MethodName
from ...paper.convolving import convolve
from .. import style
from ..ellipses import draw_methods, draw_truth, in_turn, reach_of


def draw_running_error(
    y: Array, cov: Array, truth: Array, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """Convolving's claimed and real error as more and more of the fixes are used."""
    ax = style.new_axes(ax)
    counts = np.unique(np.geomspace(1, len(y), 120).round().astype(int))
    results = [convolve(y[:n], cov[:n]) for n in counts]
    claimed = cov_to_ellipse([result.cov for result in results]).semi_major
    real = [np.linalg.norm(result.mean - truth) for result in results]

    ax.loglog(counts, claimed, **style.CONVOLVE.line("claimed: 95% semi-major axis"))
    ax.loglog(counts, real, color=style.INK, label="real: distance to the truth")
    ax.set(xlabel="fixes combined", ylabel=style.with_unit("error", unit))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter("{x:g}")
    return style.title(ax, "Convolving's claim outruns its real error", 1)


def draw_common_bias(
    n: int = 30,
    shared_fraction: float = 0.5,
    ax: Axes | None = None,
    methods: Sequence[MethodName] = ("convolve", "conservative", "max_entropy"),
    cov: ArrayLike | None = None,
) -> Axes:
    """Up to 1000 fixes that share this fraction of their variance, under several methods.

    They have like ellipses, or those of `cov` in turn.
    """
    ax, rng = style.new_axes(ax), np.random.default_rng(3)
    major, minor = rng.uniform([[1.5], [0.9]], [[2.2], [1.3]], (2, 1000))
    like = ellipse_to_cov(major, minor, rng.normal(50, 20, 1000), sigma=1)
    series = in_turn(like if cov is None else cov, 1000)
    reach = reach_of(series)
    own, common = rng.normal(size=(1000, 2))[:n], np.array([1.3, -0.5])
    noise = np.sqrt(1 - shared_fraction) * own + np.sqrt(shared_fraction) * common
    y = np.einsum("nij,nj->ni", np.linalg.cholesky(series[:n]), noise)

    ax.plot(*y.T, ".", color=style.INPUT, markersize=3.5, label="fixes")
    draw_methods(methods, y, series[:n], ax)
    draw_truth((0, 0), ax)
    style.plane(ax, 1.15 * reach, centre=(reach / 5, 0))
    return style.title(ax, f"n = {n}, 95% ellipses", 3)
