"""Figures for inputs that cannot be taken at their word: outliers, and understated ellipses."""

import numpy as np
from matplotlib.axes import Axes

from ..core.linalg import Array
from ..fusion.combining import combine
from ..fusion.result import Fix
from ..paper.model import ellipse_to_cov
from . import style
from .ellipses import draw_ellipse, draw_inputs, draw_truth

_MOST_FIXES = 30


def _sound_fixes(n: int) -> tuple[Array, Array]:
    """The first n of a fixed series of honest, independent fixes of the origin."""
    rng = np.random.default_rng(6)
    major, azimuth = rng.uniform((1.1, 0), (1.7, 180), (_MOST_FIXES, 2)).T
    cov = ellipse_to_cov(major, 1, azimuth, sigma=1)
    y = np.einsum("nij,nj->ni", np.linalg.cholesky(cov), rng.normal(size=(_MOST_FIXES, 2)))
    return y[:n], cov[:n]


def _before_and_after(plain: Fix, mended: Fix, label: str, ax: Axes) -> None:
    draw_inputs(plain.y, plain.input_cov, ax)
    draw_ellipse(mended.mean, mended.cov, ax, **style.METHOD_STYLES["conservative"].line(label))
    draw_ellipse(plain.mean, plain.cov, ax, color=style.INK, ls="--", lw=1.5, label="plain")
    draw_truth((0, 0), ax)
    style.legend(ax, 4)


def draw_outlier(distance: float = 12, tightness: float = 10, ax: Axes | None = None) -> Axes:
    """Eight sound fixes, and one that is `distance` to the east and `tightness` times tighter."""
    ax, (y, cov) = style.new_axes(ax), _sound_fixes(9)
    y[8], cov[8] = (distance, 0), np.eye(2) / tightness**2
    robust = combine(y, cov, robust=True)
    _before_and_after(combine(y, cov), robust, "robust", ax)
    ax.annotate(
        "the wrong fix", y[8], (distance, 6.5), ha="center", arrowprops={"arrowstyle": "->"}
    )
    style.plane(ax, 14, (7, 0))
    ax.set_ylim(-7.5, 8)
    style.title(ax, f"95% ellipses; robust {'keeps it' if robust.kept[8] else 'leaves it out'}")
    return ax


def draw_widening(understated: float = 6, n: int = 3, ax: Axes | None = None) -> Axes:
    """Up to 30 fixes whose errors are `understated` times as large as they claim."""
    ax, (y, cov) = style.new_axes(ax), _sound_fixes(n)
    cov = cov / understated**2
    wide = combine(y, cov, widen=True)
    _before_and_after(combine(y, cov), wide, "widened", ax)
    style.plane(ax, 6.5)
    style.title(
        ax, f"95% ellipses; χ²/dof = {wide.chi2 / max(wide.dof, 1):.1f}, scale = {wide.scale:.1f}"
    )
    return ax
