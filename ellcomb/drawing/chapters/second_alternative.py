"""Chapter 9: a crowd outvotes a good fix."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import ellipse_to_cov, error_integral
from ...core.your_numbers import ellipses
from .. import style
from ..ellipses import draw_inputs, draw_methods, outline, reach_of


def draw_crowd(wide: int = 30, ax: Axes | None = None, cov: ArrayLike | None = None) -> Axes:
    """One tight ellipse among `wide` copies of one ten times as large.

    Of the ellipses in `cov`, the smallest is the tight one, and the largest is enlarged tenfold.
    """
    given = ellipses(ellipse_to_cov(1.4, 0.8, 60, sigma=1) if cov is None else cov)
    tight, large = given[np.argsort(error_integral(given))[[0, -1]]]
    ax, y, crowd = style.new_axes(ax), np.zeros((wide + 1, 2)), [tight] + [100 * large] * wide
    draw_inputs(y[:1], crowd[1:2], ax, label="wide inputs")
    # It is filled, and lies on top, because max_entropy's result has nearly the same outline.
    ax.fill(*outline(y[0], tight).T, color=style.INK, linewidth=0, label="tight input", zorder=4)
    default, _ = draw_methods(("conservative", "max_entropy"), y, np.array(crowd), ax)
    ratio = error_integral(default.cov) / error_integral(tight)
    style.plane(ax, min(10 * reach_of(large), 20 * reach_of(tight)))
    return style.title(ax, f"conservative: {ratio:.1f} × the best input's 95% area", 2)
