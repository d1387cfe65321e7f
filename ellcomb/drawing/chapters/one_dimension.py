"""Chapter 5: the weights of two scalars."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ... import Pair
from ...core.checks import check_positive
from .. import style


def draw_weights(
    r: float = 0.25,
    sigma_2: float = 2,
    ax: Sequence[Axes] | None = None,
    sigma_1: float = 1,
    values: tuple[float, float] = (10, 14),
    least_r: float = 0,
) -> tuple[Axes, Axes]:
    """The weights of two measured `values` against r, and the result at this r."""
    pair = Pair(check_positive("sigma_1", sigma_1) ** 2, check_positive("sigma_2", sigma_2) ** 2)
    (left, right), grid = style.two_axes(ax), np.linspace(min(least_r, r), 0.99, 100)
    (w1, w2), now = pair.weights(grid)[..., 0, 0].T, pair.weights(r).ravel()
    left.axvspan(float(pair.r_max), 1, color="#eeeeee", label="past $r_{max}$")
    left.axhline(0, color=style.INPUT, linewidth=0.6)
    left.plot(grid, w1, color=style.INK, label="$w_1$")
    left.plot(grid, w2, "--", color=style.INK, label="$w_2$")
    left.plot([r, r], now, "o", color=style.INK)
    left.set(xlabel="r", ylabel="weight", xlim=(grid[0] - 0.02, 1), ylim=(-1.5, 2.5))
    style.title(left, f"Weights {now[0]:z.2f} and {now[1]:z.2f} at r = {r:.2f}", 3)

    reach = 2 * max(np.ptp(values), sigma_1)
    right.axhspan(*values, color="#eeeeee", label="between the measurements")
    right.errorbar([0, 1], values, [sigma_1, sigma_2], fmt="o", color=style.INPUT, capsize=4)
    right.errorbar(2, now @ values, pair.cov(r).item() ** 0.5, fmt="o", color=style.INK, capsize=4)
    right.set(xlim=(-0.5, 2.5), ylim=np.mean(values) + np.array([-reach, reach]), ylabel="value")
    right.set_xticks(range(3), ["$y_1$", "$y_2$", "result"])
    style.title(right, "One-sigma intervals", 2)
    return left, right
