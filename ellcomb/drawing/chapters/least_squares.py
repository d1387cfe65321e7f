"""Chapter 2: the price of a wrong guess."""

import numpy as np
from matplotlib.axes import Axes

from ... import Pair
from .. import style
from ..ellipses import draw_ellipse, reach_of
from .pair import plane_pair


def draw_mismatch(
    assumed: float = 0, true: float = 0.6, ax: Axes | None = None, pair: Pair | None = None
) -> Axes:
    """The reported, real and best possible ellipses of a pair whose r we may have wrong."""
    ax, pair, origin = style.new_axes(ax), plane_pair(pair), np.zeros(2)
    draw_ellipse(origin, pair.cov(assumed, true), ax, color="#bbbbbb", linewidth=5, label="real")
    draw_ellipse(origin, pair.cov(assumed), ax, color=style.INK, linewidth=1.5, label="reported")
    draw_ellipse(origin, pair.cov(true), ax, color=style.INK, ls=":", lw=1.5, label="best possible")
    alpha, beta = pair.alpha(assumed, true), pair.beta(assumed, true)
    worst = float(pair.r_max)
    extremes = pair.cov([0, 0.7, worst, assumed], [0.7, 0, worst, true])
    style.plane(ax, reach_of(extremes))
    return style.title(ax, f"95% ellipses: α = {alpha:.2f}, β = {beta:.2f}", 3)
