"""Chapter 20: mixed units."""

import numpy as np
from matplotlib.axes import Axes

from ... import combine
from .. import style
from ..ellipses import draw_ellipse, draw_inputs

TRACKS = np.array([[12.0, 1], [8, 2]]), np.array([[[16, 3.6], [3.6, 1]], [[9, -2], [-2, 4]]])


def draw_units(metres: float = 1000, ax: Axes | None = None) -> Axes:
    """Two tracks under R_max, with the position combined in a unit that is this many metres."""
    ax, (y, cov), back = style.new_axes(ax), TRACKS, np.diag([metres, 1.0])
    scale, look = np.linalg.inv(back), style.METHOD_STYLES["max_entropy"]
    draw_inputs(y, cov, ax)
    lines = {False: look.line("the paper's form"), True: {"color": style.INK, "label": "unit-free"}}
    positions = []
    for free, line in lines.items():
        fix = combine(y @ scale, scale @ cov @ scale, "max_entropy", unit_free=free)
        draw_ellipse(back @ fix.mean, back @ fix.cov @ back, ax, linewidth=1.5, **line)
        ax.plot(*back @ fix.mean, "o", color=line["color"], markersize=3)
        positions.append(metres * fix.mean[0])
    ax.set(xlim=(0, 22), ylim=(-4, 8), xlabel="position (m)", ylabel="speed (m/s)")
    return style.title(ax, "95% ellipses, at {:.2f} m and {:.2f} m".format(*positions), 3)
