"""Chapter 9: a crowd outvotes a good fix."""

import numpy as np
from matplotlib.axes import Axes

from ... import ellipse_to_cov, error_integral
from .. import style
from ..ellipses import draw_inputs, draw_methods


def draw_crowd(wide: int = 30, ax: Axes | None = None) -> Axes:
    """One tight ellipse among `wide` copies of one ten times as large."""
    ax, tight = style.new_axes(ax), ellipse_to_cov(1.4, 0.8, 60, sigma=1)
    y, cov = np.zeros((wide + 1, 2)), np.array([tight] + [100 * np.eye(2)] * wide)
    draw_inputs(y[:2], cov[:2], ax)
    default, _ = draw_methods(("conservative", "max_entropy"), y, cov, ax)
    ratio = error_integral(default.cov) / error_integral(tight)
    style.plane(ax, 26)
    return style.title(ax, f"95% ellipses: {ratio:.1f} times the best input's area", 3)
