"""Inputs that mislead: one wrong fix, ellipses that are too small, and thin ones."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import Fix, combine, ellipse_to_cov
from ...base.linalg import Array
from ...beyond.calibration import area, conformal_factor, required_scale
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_truth, fitted, in_turn
from ..style import Panels, TwoAxes

_MOST_FIXES = 30
FLOORS = (0, 10, 20, 35, 50, 75, 100, 150, 200, 300, 500)
_SHOWN = 43  # the group of thin ellipses that is drawn


def sound_fixes(n: int, cov: ArrayLike | None) -> tuple[Array, Array, str | None]:
    """The first n of a fixed series of honest, independent fixes of the origin, and their unit."""
    rng = np.random.default_rng(6)
    major, azimuth = rng.uniform((1.1, 0), (1.7, 180), (_MOST_FIXES, 2)).T
    given, unit = fitted(cov, ellipse_to_cov(major, 1, azimuth, sigma=1))
    series = in_turn(given, _MOST_FIXES)
    y = np.einsum("nij,nj->ni", np.linalg.cholesky(series), rng.normal(size=(_MOST_FIXES, 2)))
    return y[:n], series[:n], unit


def _before_and_after(plain: Fix, mended: Fix, label: str, ax: Axes, factor: float = 1) -> None:
    draw_inputs(plain.y, plain.input_cov, ax)
    line = style.METHOD_STYLES["conservative"].line(label)
    draw_ellipse(mended.mean, factor * mended.cov, ax, **line)
    draw_ellipse(plain.mean, plain.cov, ax, color=style.INK, ls="--", lw=1.5, label="plain")
    draw_truth((0, 0), ax)
    style.legend(ax, 4)


def draw_outlier(
    distance: float = 12,
    tightness: float = 10,
    ax: Axes | None = None,
    cov: ArrayLike | None = None,
) -> Axes:
    """Eight sound fixes, and one that is `distance` to the east and `tightness` times tighter.

    With `cov`, the sound fixes take its ellipses in turn.

    Parameters
    ----------
    distance
        How far to the east the outlier lies.
    tightness
        How many times tighter its ellipse is than a sound fix's.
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
    >>> ax = ec.drawing.draw_outlier()
    >>> ax.figure.savefig("figure.png")
    """
    ax, (y, cov, unit) = style.new_axes(ax), sound_fixes(9, cov)
    y[8], cov[8] = (distance, 0), np.eye(2) / tightness**2
    robust = combine(y, cov, "conservative", robust=True)
    _before_and_after(combine(y, cov, "conservative"), robust, "robust", ax)
    arrow = {"arrowstyle": "->", "shrinkB": 7}
    ax.annotate("the wrong fix", y[8], (distance, 6.5), ha="center", arrowprops=arrow)
    style.plane(ax, 14, (7, 0), unit)
    ax.set_ylim(-7.5, 8)
    verdict = "keeps it" if robust.kept[8] else "leaves it out"
    return style.title(ax, f"95% ellipses; robust {verdict}")


def draw_widening(
    understated: float = 6, n: int = 3, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """Up to 30 fixes whose errors are `understated` times as large as they claim.

    With `cov`, the errors come from its ellipses in turn.

    Parameters
    ----------
    understated
        The errors' real size over their claimed size.
    n
        The number of fixes.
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
    >>> ax = ec.drawing.draw_widening()
    >>> ax.figure.savefig("figure.png")
    """
    ax, (y, cov, unit) = style.new_axes(ax), sound_fixes(n, cov)
    cov = cov / understated**2
    wide = combine(y, cov, "conservative", widen=True)
    _before_and_after(combine(y, cov, "conservative"), wide, "widened", ax)
    style.plane(ax, 6.5, unit=unit)
    scatter = wide.chi2 / max(wide.dof, 1)
    return style.title(ax, f"95% ellipses; χ²/dof = {scatter:.1f}, scale = {wide.scale:.1f}")


def thin_ellipses(groups: int) -> tuple[Array, Array]:
    """Groups of three thin fixes of the origin, with an error of 150 m that they leave out."""
    rng = np.random.default_rng(19)
    major, minor, turn = rng.random((groups, 3, 3)).transpose(2, 0, 1)
    cov = ellipse_to_cov(300 * 10**major, 10 * 10**minor, 180 * turn, sigma=1)
    own, left_out = rng.normal(size=(2, groups, 3, 2))
    return np.einsum("gnij,gnj->gni", np.linalg.cholesky(cov), own) + 150 * left_out, cov


@cache
def _cost(floor: float) -> tuple[float, float]:
    """The factor that 95% coverage takes with this floor, and the median area then, in km²."""
    fix = combine(*thin_ellipses(2000), "conservative", floor=floor)
    factor = float(conformal_factor(required_scale(fix.mean, fix.cov, 0.95), 0.95))
    return factor, float(np.median(area(factor * fix.cov, 0.95))) / 1e6


def draw_floor(floor: float = 150, ax: Panels = None) -> TwoAxes:
    """Three thin ellipses, calibrated with this floor in metres, beside what each floor costs.

    Parameters
    ----------
    floor
        The standard deviation that is added to every fix, in metres.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_floor()
    >>> left.figure.savefig("figure.png")
    """
    (left, right), (factor, cost) = style.two_axes(ax), _cost(floor)
    y, cov = (part[_SHOWN] for part in thin_ellipses(2000))
    floored, look = (
        combine(y, cov, "conservative", floor=floor),
        style.METHOD_STYLES["conservative"],
    )
    _before_and_after(combine(y, cov, "conservative"), floored, "calibrated", left, factor)
    style.plane(left, 1200, unit="m")
    left.locator_params(nbins=4)
    style.title(left, f"95% ellipses; floor {floor:g} m, factor {factor:.3g}", 2)

    right.plot(FLOORS, [_cost(each)[1] for each in FLOORS], color=look.colour)
    right.plot(floor, cost, "o", color=style.INK, clip_on=False)
    right.set(xlabel="floor (m)", ylabel="median area (km²)", xlim=(0, FLOORS[-1]), ylim=(0, None))
    style.title(right, f"Holding 95% costs {cost:.2f} km²")
    return left, right
