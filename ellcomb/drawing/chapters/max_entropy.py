"""The worst case: the ellipses that carry its weight, its solver, and a cap on r."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import ellipse_to_cov, error_integral
from ...base.checks import check_cov_list
from ...base.linalg import Array, log_det
from ...beyond.max_det import Programme, central_path
from ...beyond.max_entropy import certify, max_entropy, whiten
from .. import style
from ..ellipses import draw_ellipse, fitted, outline

_ORIGIN = (0, 0)


def draw_carriers(cov: Array, ax: Axes | None = None) -> tuple[Axes, Array]:
    """Ellipses about one centre, the bolder the more weight R_max gives them, and their shares."""
    outlines = outline(_ORIGIN, cov)
    result = max_entropy(np.zeros((len(cov), 2)), cov)
    # The weights' traces add up to 2.
    shares, carries = result.weights.trace(0, 1, 2) / 2, result.weights.any(axis=(1, 2))
    ax = style.new_axes(ax)
    ax.plot([], color=style.INK, label="carries weight")
    ax.plot([], color=style.INPUT, linestyle=":", label="idle")
    for points, share in zip(outlines[carries], shares[carries], strict=True):
        ax.plot(*points.T, color=style.INK, linewidth=0.5 + 3 * abs(share))
    for points in outlines[~carries]:
        ax.plot(*points.T, color=style.INPUT, linestyle=":", linewidth=1.2)
    label = rf"$\sqrt{{|P_{{max}}|}}$ = {error_integral(result.cov):.3g}"
    ax.fill(*outline(_ORIGIN, result.cov).T, color=style.WORST.colour, label=label, zorder=3)
    style.plane(ax, 1.05 * np.abs(outlines).max())
    style.title(ax, f"{carries.sum()} of {len(cov)} carry weight, 95% ellipses", 2)
    return ax, shares


def draw_newcomer(
    azimuth: float = 135, width: float = 1.1, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """Which ellipses carry weight when a newcomer joins three fixed ones, or those of `cov`.

    The newcomer has one-sigma axes 5 and `width` (0.3 to 3 shows every case), along `azimuth`.

    Parameters
    ----------
    azimuth
        The newcomer's direction, in degrees clockwise from north.
    width
        Its standard deviation across that direction.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_newcomer()
    >>> ax.figure.savefig("figure.png")
    """
    fixed, unit = fitted(cov, ellipse_to_cov([4, 4, 3], [1, 1, 2.5], [25, 65, 45], sigma=1))
    cov = np.array([*fixed, ellipse_to_cov(5, width, azimuth, sigma=1)])
    ax, shares = draw_carriers(cov, ax)
    colour = style.METHOD_STYLES["components"].colour
    label = "newcomer: " + ("under 1%" if 0 < abs(shares[-1]) < 0.01 else f"{shares[-1]:.0%}")
    draw_ellipse(_ORIGIN, cov[-1], ax, color=colour, linewidth=6, alpha=0.4, zorder=1, label=label)
    style.plane(ax, 13, unit=unit)  # fixed, so that the figure holds still under a slider
    style.legend(ax)
    return ax


def draw_central_path(cov: ArrayLike, ax: Axes | None = None) -> Axes:
    """The gap between the solver's two bounds on log|P|, step by step."""
    programme = Programme(*whiten(check_cov_list("cov", cov))[:2])
    points = [point for point, _ in central_path(programme)]
    gaps = [log_det(certify(programme, point.Y)[1]) - log_det(point.P) for point in points]
    ax = style.new_axes(ax)
    ax.semilogy(gaps, "o-", color=style.WORST.colour, markersize=4)
    ax.set(xlabel="Newton step", ylabel=r"gap between the bounds on $\log|P|$")
    return style.title(ax, f"The bounds meet in {len(gaps) - 1} steps")


def draw_convergence(n: int = 10, ax: Axes | None = None) -> Axes:
    """How the bounds on R_max close in, for n random ellipses. Keep n within a few dozen.

    Parameters
    ----------
    n
        The number of ellipses.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_convergence()
    >>> ax.figure.savefig("figure.png")
    """
    major, minor, azimuth = np.random.default_rng(12).uniform((3, 1, 0), (8, 2, 180), (n, 3)).T
    ax = draw_central_path(ellipse_to_cov(major, minor, azimuth, sigma=1), ax)
    ax.set(xlim=(0, 20), ylim=(1e-10, 1e2), xticks=range(0, 21, 5))
    return ax
