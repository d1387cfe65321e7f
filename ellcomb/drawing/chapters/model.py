"""Chapter 1: an ellipse and the errors that it holds."""

import numpy as np
from matplotlib.axes import Axes

from ...core.checks import one_confidence
from ...core.linalg import inverse
from ...paper.model import ellipse_size, ellipse_to_cov, squared_distance
from .. import style
from ..ellipses import draw_ellipse


def draw_confidence(
    azimuth: float = 30,
    confidence: float = 0.95,
    semi_minor: float = 1,
    ax: Axes | None = None,
    semi_major: float = 3,
) -> Axes:
    """An ellipse with these one-sigma semi-axes, its covariance, and sampled errors."""
    ax, cov = style.new_axes(ax), ellipse_to_cov(semi_major, semi_minor, azimuth, sigma=1)
    along, across = np.random.default_rng(1).normal(size=(2, 400)) * [[semi_major], [semi_minor]]
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    errors = np.column_stack([along * sin + across * cos, along * cos - across * sin])
    confidence, size = one_confidence("confidence", confidence), ellipse_size(confidence, None)
    inside = squared_distance(errors, inverse(cov)) < size**2

    ax.plot(*errors[inside].T, ".", color=style.INPUT, ms=3, label=f"inside: {inside.mean():.0%}")
    ax.plot(*errors[~inside].T, "x", color=style.INK, ms=3, mew=0.7, label="outside")
    label = f"{100 * confidence:g}% ellipse, {size:.2f} σ"
    draw_ellipse((0, 0), cov, ax, confidence, color=style.INK, linewidth=1.5, label=label)
    (xx, xy), (_, yy) = cov * (np.abs(cov) > 1e-15 * cov.max())
    style.plane(ax, max(3.3, 1.05 * float(size)) * max(semi_major, semi_minor))
    return style.title(ax, f"E = [[{xx:.3g}, {xy:z.3g}], [{xy:z.3g}, {yy:.3g}]]", 3)
