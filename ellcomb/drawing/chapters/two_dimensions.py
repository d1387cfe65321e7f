"""Chapter 6: the cubic for r_max."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ... import Pair, ellipse_to_cov
from ...paper.two_dimensions import cubic
from .. import style
from ..ellipses import draw_ellipse, draw_result
from .pair import draw_both


def draw_cubic(turn: float = 0, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """The paper's 2-D example with its second ellipse turned, beside the cubic for r_max."""
    left, right = style.two_axes(ax)
    pair = Pair(np.diag([1, 4]), ellipse_to_cov(3**0.5, 2**0.5, 90 + turn, sigma=1))
    draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(pair.r_max), left, **style.WORST.line("$P_{max}$"))
    style.title(left, "95% ellipses", 3)

    r = np.linspace(0, 1, 100)
    right.axhline(0, color=style.INPUT, linewidth=0.6)
    right.plot(r, np.polyval(cubic(pair.S, pair.Z), r), color=style.INK, label="equation 41")
    right.plot(pair.r_max, 0, "D", color=style.WORST.colour, label="$r_{max}$")
    right.set(xlabel="r", ylabel="the cubic", xlim=(0, 1), ylim=(-0.6, 0.2))
    style.title(right, f"The root is {pair.r_max:.7f}", 2)
    return left, right
