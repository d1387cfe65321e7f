"""Chapter 5: the weights of two scalars."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ... import Pair
from ...paper.one_dimension import r_max_1d, weights_1d
from .. import style


def draw_weights(
    r: float = 0.25, sigma_2: float = 2, ax: Sequence[Axes] | None = None
) -> tuple[Axes, Axes]:
    """The weights of two scalars against r, and the result at this r. σ1 is 1."""
    left, right = style.two_axes(ax)
    grid, worst = np.linspace(0, 0.99, 100), float(r_max_1d(np.array(1.0), np.array(sigma_2)))
    w1, w2 = weights_1d(1, sigma_2, grid)
    now = weights_1d(1, sigma_2, np.array(r))
    left.axvspan(worst, 1, color="#eeeeee", label="past $r_{max}$")
    left.axhline(0, color=style.INPUT, linewidth=0.6)
    left.plot(grid, w1, color=style.INK, label="$w_1$")
    left.plot(grid, w2, "--", color=style.INK, label="$w_2$")
    left.plot([r, r], now, "o", color=style.INK)
    left.set(xlabel="r", ylabel="weight", xlim=(0, 1), ylim=(-1.5, 2.5))
    style.title(left, f"Weights {now[0]:.2f} and {now[1]:z.2f} at r = {r:.2f}", 3)

    values, std = np.array([10.0, 14.0]), np.sqrt(Pair(1, sigma_2**2).cov(r).item())
    right.axhspan(*values, color="#eeeeee", label="between the measurements")
    right.errorbar([0, 1], values, [1, sigma_2], fmt="o", color=style.INPUT, capsize=4)
    right.errorbar(2, np.dot(now, values), std, fmt="o", color=style.INK, capsize=4)
    right.set(xlim=(-0.5, 2.5), ylim=(3, 19), ylabel="value")
    right.set_xticks(range(3), ["$y_1$", "$y_2$", "result"])
    style.title(right, "One-sigma intervals", 2)
    return left, right
