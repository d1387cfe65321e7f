"""Chapter 14: ellipses that are too small."""

from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine
from .. import style
from .outliers import before_and_after, sound_fixes


def draw_widening(
    understated: float = 6, n: int = 3, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """Up to 30 fixes whose errors are `understated` times as large as they claim.

    With `cov`, the errors come from its ellipses in turn.
    """
    ax, (y, cov, unit) = style.new_axes(ax), sound_fixes(n, cov)
    cov = cov / understated**2
    wide = combine(y, cov, widen=True)
    before_and_after(combine(y, cov), wide, "widened", ax)
    style.plane(ax, 6.5, unit=unit)
    scatter = wide.chi2 / max(wide.dof, 1)
    return style.title(ax, f"95% ellipses; χ²/dof = {scatter:.1f}, scale = {wide.scale:.1f}")
