"""Chapter 6: the cubic for r_max."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ... import Pair
from ...paper.two_dimensions import cubic
from .. import style
from ..ellipses import draw_ellipse, draw_result, turned
from .pair import draw_both, plane_pair


def draw_cubic(
    turn: float = 0, ax: Sequence[Axes] | None = None, pair: Pair | None = None
) -> tuple[Axes, Axes]:
    """The paper's 2-D example, or `pair`, with its second ellipse turned, beside its cubic."""
    left, right = style.two_axes(ax)
    given = plane_pair(pair or Pair(np.diag([1, 4]), np.diag([3, 2])))
    pair = Pair(given.E1, turned(given.E2, turn))
    draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(pair.r_max), left, **style.WORST.line("$P_{max}$"))
    style.title(left, "95% ellipses", 3)

    r, terms = np.linspace(0, 1, 200), cubic(pair.S, pair.Z)
    right.axhline(0, color=style.INPUT, linewidth=0.6)
    right.plot(r, np.polyval(terms / -terms[-1], r), color=style.INK, label="equation 41")
    right.plot(pair.r_max, 0, "D", color=style.WORST.colour, label="$r_{max}$")
    right.set(xlabel="r", ylabel="the cubic over λ", xlim=(0, 1), ylim=(-1, 0.4))
    style.title(right, f"The root is {pair.r_max:.7g}", 2)
    return left, right
