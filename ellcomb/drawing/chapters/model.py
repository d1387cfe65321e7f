"""Chapter 1: an ellipse and the errors that it holds."""

import numpy as np
from matplotlib.axes import Axes

from ...core.linalg import inverse
from ...paper.model import ellipse_size, ellipse_to_cov, squared_distance
from .. import style
from ..ellipses import draw_ellipse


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
    style.plane(ax, 10)
    return style.title(ax, f"E = [[{xx:.1f}, {xy:.1f}], [{xy:.1f}, {yy:.1f}]]", 3)
