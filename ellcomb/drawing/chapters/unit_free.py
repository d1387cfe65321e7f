"""Chapter 20: mixed units."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine
from ...core.your_numbers import ellipses
from .. import style
from ..ellipses import draw_ellipse, draw_inputs

TRACKS = np.array([[12.0, 1], [8, 2]]), np.array([[[16, 3.6], [3.6, 1]], [[9, -2], [-2, 4]]])


def draw_units(metres: float = 1000, ax: Axes | None = None, cov: ArrayLike | None = None) -> Axes:
    """Two tracks under R_max, with the position combined in a unit that is this many metres."""
    y, cov = TRACKS[0], TRACKS[1] if cov is None else ellipses(cov, 2, 2)
    ax, back = style.new_axes(ax), np.diag([metres, 1.0])
    scale, look = np.linalg.inv(back), style.METHOD_STYLES["max_entropy"]
    draw_inputs(y, cov, ax)
    ax.autoscale_view()
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # the inputs alone set the view
    solid = style.Style(style.INK, "solid", "unit-free")
    lines = {False: look.line("the paper's form"), True: solid.line()}
    positions = []
    for free, line in lines.items():
        fix = combine(y @ scale, scale @ cov @ scale, "max_entropy", unit_free=free)
        draw_ellipse(back @ fix.mean, back @ fix.cov @ back, ax, linewidth=1.5, **line)
        ax.plot(*back @ fix.mean, "o", color=line["color"], markersize=3)
        positions.append(metres * fix.mean[0])
    ax.set(aspect="auto", xlabel="position (m)", ylabel="speed (m/s)")
    return style.title(ax, "95% ellipses, at {:.2f} m and {:.2f} m".format(*positions), 3)
