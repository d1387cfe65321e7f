"""Figures for chapters 1 to 3: one ellipse, a wrong guess, and convolving's failure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..core.linalg import Array, inverse
from ..fusion.combining import combine
from ..paper.convolving import convolve
from ..paper.model import cov_to_ellipse, ellipse_size, ellipse_to_cov, squared_distance
from . import style
from .ellipses import draw_ellipse, draw_result, draw_truth


def draw_confidence(
    azimuth: float = 30, confidence: float = 0.95, semi_minor: float = 1, ax: Axes | None = None
) -> Axes:
    """An ellipse with one-sigma axes 3 and `semi_minor`, its covariance, and sampled errors."""
    ax, cov = style.new_axes(ax), ellipse_to_cov(3, semi_minor, azimuth, sigma=1)
    along, across = np.random.default_rng(1).normal(size=(2, 400)) * [[3], [semi_minor]]
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    errors = np.column_stack([along * sin + across * cos, along * cos - across * sin])
    size = ellipse_size(confidence, None)
    inside = squared_distance(errors, inverse(cov)) < size**2

    ax.plot(*errors[inside].T, ".", color=style.INPUT, ms=3, label=f"inside: {inside.mean():.0%}")
    ax.plot(*errors[~inside].T, "x", color=style.INK, ms=3, mew=0.7, label="outside")
    label = f"{confidence:.0%} ellipse, {size:.2f} σ"
    draw_ellipse((0, 0), cov, ax, confidence, color=style.INK, linewidth=1.5, label=label)
    (xx, xy), (_, yy) = cov.round(1) + 0.0
    style.title(ax, f"E = [[{xx:.1f}, {xy:.1f}], [{xy:.1f}, {yy:.1f}]]")
    style.plane(ax, 10)
    style.legend(ax, 3)
    return ax


def draw_running_error(
    y: Array, cov: Array, truth: Array, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """Convolving's claimed and real error as more and more of the fixes are used."""
    ax = style.new_axes(ax)
    counts = np.unique(np.geomspace(1, len(y), 120).round().astype(int))
    results = [convolve(y[:n], cov[:n]) for n in counts]
    claimed = cov_to_ellipse([result.cov for result in results]).semi_major
    real = [np.linalg.norm(result.mean - truth) for result in results]

    ax.loglog(
        counts, claimed, **style.METHOD_STYLES["convolve"].line("claimed: 95% semi-major axis")
    )
    ax.loglog(counts, real, color=style.INK, label="real: distance to the truth")
    suffix = f" ({style.as_plain_text(unit)})" if unit else ""
    ax.set(xlabel="fixes combined", ylabel=f"error{suffix}")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter("{x:g}")
    style.title(ax, "Convolving's claim outruns its real error")
    style.legend(ax)
    return ax


def draw_common_bias(
    n: int = 30,
    shared_fraction: float = 0.5,
    ax: Axes | None = None,
    methods: Sequence[str] = ("convolve", "conservative", "max_entropy"),
) -> Axes:
    """Up to 1000 fixes that share this fraction of their variance, under several methods."""
    ax, rng = style.new_axes(ax), np.random.default_rng(3)
    axes, azimuths = (
        rng.uniform([[1.5], [0.9]], [[2.2], [1.3]], (2, 1000)),
        rng.normal(50, 20, 1000),
    )
    cov = ellipse_to_cov(axes[0], axes[1], azimuths, sigma=1)[:n]
    own, common = rng.normal(size=(1000, 2))[:n], np.array([1.3, -0.5])
    noise = np.sqrt(1 - shared_fraction) * own + np.sqrt(shared_fraction) * common
    y = np.einsum("nij,nj->ni", np.linalg.cholesky(cov), noise)

    ax.plot(*y.T, ".", color=style.INPUT, markersize=3.5, label="fixes")
    for method in methods:
        fix = combine(y, cov, method)
        draw_result(method, fix.mean, fix.cov, ax)
    draw_truth((0, 0), ax)
    style.title(ax, f"n = {n}, 95% ellipses")
    style.plane(ax, 5.5, centre=(1, 0))
    style.legend(ax, 3)
    return ax
