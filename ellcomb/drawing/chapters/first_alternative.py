"""Chapter 8: the repair of R_pm."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ... import combine, error_integral, gls
from ...core.linalg import Array
from ...paper.many_ellipses import counterexample
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_result
from .many_ellipses import scaled_R_pm


@cache
def _repair_curve() -> tuple[Array, Array]:
    """t up to the end of its valid range, and the counterexample's sqrt|P| there."""
    seven = counterexample()
    whitener = np.linalg.inv(np.linalg.cholesky(scaled_R_pm(seven, 0)))
    limit = 1 / (1 - np.linalg.eigvalsh(whitener @ scaled_R_pm(seven) @ whitener.T)[0])
    t = limit * (1 - np.geomspace(1, 1e-5, 100))
    return t, error_integral([gls(np.zeros((7, 2)), scaled_R_pm(seven, x)).cov for x in t])


def draw_repair(t: float = 0.7, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """The counterexample's BLUE with R_pm's correlations scaled by t, beside its size against t."""
    (left, right), (scales, sizes) = style.two_axes(ax), _repair_curve()
    seven, y = counterexample(), np.zeros((7, 2))
    draw_inputs(y, seven, left)
    draw_result("convolve", y[0], combine(y, seven, "convolve").cov, left)
    valid = t <= scales[-1]
    if valid:
        P = gls(y, scaled_R_pm(seven, t)).cov
        draw_ellipse(y[0], P, left, color=style.INK, label="BLUE at t")
        right.plot(t, error_integral(P), "o", color=style.INK, clip_on=False)
    style.plane(left, 3.5)
    style.title(left, f"t = {t:g}: " + ("95% ellipses, close up" if valid else "R is not valid"), 3)

    right.axvspan(scales[-1], 1, color="#dddddd", label="not valid")
    right.plot(scales, sizes, color=style.INK)
    best = style.METHOD_STYLES["pairwise_max"]
    right.plot(scales[sizes.argmax()], sizes.max(), "D", color=best.colour, label=best.label)
    right.set(xlabel="t", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1), ylim=(0, 1.1 * sizes.max()))
    style.title(right, "The repair takes the peak", 2)
    return left, right
