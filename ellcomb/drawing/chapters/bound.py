"""An attack on the second alternative and on the bound."""

import numpy as np

from ... import combine, ellipse_to_cov
from ...beyond.bounded import worst_along
from .. import style
from ..ellipses import draw_ellipse, reach_of
from ..style import Panels, TwoAxes

_REACH = 7.2  # This holds every setting of the widget, so its frame stays still.


def draw_bound(azimuth: float = 60, n: int = 12, ax: Panels = None) -> TwoAxes:
    """What two methods claim, beside their real error when all errors conspire one way.

    Parameters
    ----------
    azimuth
        The direction along which the errors do most harm, in degrees clockwise from north.
    n
        The number of ellipses, whose axes differ by factors of 2 to 8.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_bound()
    >>> left.figure.savefig("figure.png")
    """
    ratio, turn = np.random.default_rng(12).uniform((2, 0), (8, 180), (n, 2)).T
    cov = ellipse_to_cov(ratio, 1, turn, sigma=1)
    direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    fixes = [combine(np.zeros((n, 2)), cov, method) for method in ("conservative", "bounded")]
    panels, reach = style.two_axes(ax), max(_REACH, 1.25 * reach_of(fixes[1].cov))
    for fix, panel in zip(fixes, panels, strict=True):
        real = worst_along(direction, fix.weights, cov)
        draw_ellipse((0, 0), fix.cov, panel, **style.METHOD_STYLES[fix.method].line("claimed"))
        draw_ellipse((0, 0), real, panel, color=style.INK, linewidth=1.2, label="real")
        panel.axline((0, 0), tuple(direction), color=style.INPUT, linewidth=0.8, label="attack")
        style.plane(panel, reach)
        excess = direction @ real @ direction / (direction @ fix.cov @ direction)
        style.title(panel, f"{fix.method}: real variance {excess:.2f} × claimed", 3)
    return panels
