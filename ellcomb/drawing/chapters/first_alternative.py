"""Chapter 8: the repair of R_pm."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, error_integral, pairwise_max_correlations
from ...core.linalg import Array, from_blocks, inverse, symmetric
from ...core.your_numbers import ellipses
from ...paper.first_alternative import best_scale, information_at
from ...paper.many_ellipses import counterexample, whitened_couplings
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_methods, reach_of


def draw_repair(
    t: float = 0.7, ax: Sequence[Axes] | None = None, cov: ArrayLike | None = None
) -> tuple[Axes, Axes]:
    """The BLUE with R_pm's correlations scaled by t, beside its size against t.

    The ellipses are chapter 7's counterexample, or `cov`.
    """
    cov = counterexample() if cov is None else ellipses(cov, least=2)
    (left, right), y, (L, Q) = style.two_axes(ax), np.zeros((len(cov), 2)), whitened_couplings(cov)
    r = pairwise_max_correlations(cov)
    values, vectors = np.linalg.eigh(from_blocks(r[..., None, None] * Q))
    a, limit = vectors.T @ np.linalg.inv(L).reshape(-1, 2), 1 / (1 - min(values[0], 0))

    def blue(scale: float) -> Array:
        return symmetric(inverse(information_at(min(scale, limit - 1e-6), values, a)))

    scales = limit * (1 - np.geomspace(1, 1e-4, 200))
    curve = np.array([blue(scale) for scale in scales])
    sizes, valid = np.sqrt(np.abs(np.linalg.det(curve))), t <= limit + 1e-9
    draw_inputs(y, cov, left)
    draw_methods(["convolve"], y, cov, left)
    if valid:
        draw_ellipse(y[0], blue(t), left, color=style.INK, label="BLUE at t")
        right.plot(t, error_integral(blue(t)), "o", color=style.INK, clip_on=False)
    style.plane(left, 2 * reach_of(curve[sizes.argmax()]))
    style.title(left, f"t = {t:g}: " + ("95% ellipses, close up" if valid else "R is not valid"), 3)

    fix, look = combine(y, cov, "pairwise_max"), style.METHOD_STYLES["pairwise_max"]
    repaired = any(note.code == "correlations_scaled" for note in fix.notes)
    chosen = (best_scale(values, a) if repaired else 1), error_integral(fix.cov)
    right.axvspan(limit, 1, color="#dddddd", label="not valid" if limit < 1 - 1e-9 else None)
    right.plot(scales, sizes, color=style.INK)
    right.plot(*chosen, "D", color=look.colour, label=look.label, clip_on=False)
    right.set(xlabel="t", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1), ylim=(0, 1.1 * sizes.max()))
    style.title(right, "The repair takes the peak" if repaired else "$R_{pm}$ needs no repair", 2)
    return left, right
