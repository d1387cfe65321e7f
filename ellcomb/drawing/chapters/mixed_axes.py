"""Measurements whose axes differ: a line of bearing across a fix, and mixed units."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine
from ...base.chapter_inputs import ellipses
from ...base.linalg import Array, inverse
from ...paper.model import ellipse_size, ellipse_to_cov
from ...paper.third_alternative import couple, factors
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_result, fitted
from ..style import Panels, TwoAxes

TRACKS = np.array([[12.0, 1], [8, 2]]), np.array([[[16, 3.6], [3.6, 1]], [[9, -2], [-2, 4]]])


def _across(azimuth: Array | float) -> Array:
    return np.stack([np.cos(np.radians(azimuth)), -np.sin(np.radians(azimuth))], axis=-1)


def draw_bearing(azimuth: float = 120, ax: Panels = None, cov: ArrayLike | None = None) -> TwoAxes:
    """A fix, whose ellipse may be `cov`, and a line of bearing, beside r_max at every azimuth.

    Parameters
    ----------
    azimuth
        The line's direction, in degrees clockwise from north.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    cov : (2, 2)
        Your own fix's covariance.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_bearing()
    >>> left.figure.savefig("figure.png")
    """
    (left, right), across = style.two_axes(ax), _across(azimuth)
    given, unit = fitted(cov, ellipse_to_cov(3, 1.2, 40, sigma=1))
    fix, cov, offset = np.zeros(2), ellipses(given, most=1)[0], np.ones(1)
    along, half_width = 20 * _across(azimuth - 90), ellipse_size(0.95, None) * across
    corners = [along + half_width, along - half_width, -along - half_width, half_width - along]
    left.fill(*(offset * across + corners).T, color="#eeeeee", label="bearing")
    draw_inputs([fix], [cov], left, label="fix")
    for method in ("ci", "conservative", "convolve"):
        result = combine([fix, offset], [cov, np.eye(1)], method, design=[np.eye(2), across])
        draw_result(method, result.mean, result.cov, left)
    style.plane(left, 8, unit=unit)
    style.title(left, "95% ellipses", 3)

    azimuths = np.append(np.arange(181.0), azimuth)
    J, bearings = inverse(cov[None]), np.einsum("ni,nj->nij", _across(azimuths), _across(azimuths))
    r, _ = couple(J, bearings, factors(J), factors(bearings))
    right.plot(azimuths[:-1], r[:-1], color=style.INK)
    right.plot(azimuth % 180, r[-1], "o", color=style.INK, clip_on=False)
    right.set(xlabel="bearing's azimuth (°)", ylabel="$r_{max}$", xlim=(0, 180))
    right.set_ylim(0, max(0.5, 1.05 * r[:-1].max()))
    style.title(right, f"The worst correlation is {r[-1]:.2f}")
    return left, right


def draw_units(metres: float = 1000, ax: Axes | None = None, cov: ArrayLike | None = None) -> Axes:
    """Two tracks under R_max, with the position combined in a unit that is this many metres.

    Parameters
    ----------
    metres
        The length, in metres, of the unit in which the position is combined.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    cov : (2, 2, 2)
        Your own two tracks' covariances of position and speed.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_units()
    >>> ax.figure.savefig("figure.png")
    """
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
