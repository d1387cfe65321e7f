"""Chapter 13: one wrong fix."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import Fix, combine, ellipse_to_cov
from ...core.linalg import Array
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_truth, fitted, in_turn

_MOST_FIXES = 30


def sound_fixes(n: int, cov: ArrayLike | None) -> tuple[Array, Array, str | None]:
    """The first n of a fixed series of honest, independent fixes of the origin, and their unit."""
    rng = np.random.default_rng(6)
    major, azimuth = rng.uniform((1.1, 0), (1.7, 180), (_MOST_FIXES, 2)).T
    given, unit = fitted(cov, ellipse_to_cov(major, 1, azimuth, sigma=1))
    series = in_turn(given, _MOST_FIXES)
    y = np.einsum("nij,nj->ni", np.linalg.cholesky(series), rng.normal(size=(_MOST_FIXES, 2)))
    return y[:n], series[:n], unit


def before_and_after(plain: Fix, mended: Fix, label: str, ax: Axes) -> None:
    draw_inputs(plain.y, plain.input_cov, ax)
    draw_ellipse(mended.mean, mended.cov, ax, **style.METHOD_STYLES["conservative"].line(label))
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
    """
    ax, (y, cov, unit) = style.new_axes(ax), sound_fixes(9, cov)
    y[8], cov[8] = (distance, 0), np.eye(2) / tightness**2
    robust = combine(y, cov, robust=True)
    before_and_after(combine(y, cov), robust, "robust", ax)
    arrow = {"arrowstyle": "->", "shrinkB": 7}
    ax.annotate("the wrong fix", y[8], (distance, 6.5), ha="center", arrowprops=arrow)
    style.plane(ax, 14, (7, 0), unit)
    ax.set_ylim(-7.5, 8)
    verdict = "keeps it" if robust.kept[8] else "leaves it out"
    return style.title(ax, f"95% ellipses; robust {verdict}")
