"""Chapter 11: each method as n grows."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ... import combine, ellipse_to_cov, error_integral
from ...core.linalg import Array
from .. import style

_COUNTS = (1, 2, 3, 5, 8, 12, 20, 32, 50, 80, 128, 200)


@cache
def _sizes(method: str, shared_fraction: float | None = None) -> Array:
    """Each result's width, |P|^(1/4), as ever more of 200 like ellipses are combined."""
    shapes = np.random.default_rng(11).uniform((1.8, 1, 20), (2.4, 1.3, 70), (200, 3))
    y, cov = np.zeros((200, 2)), ellipse_to_cov(*shapes.T, sigma=1)
    fixes = [combine(y[:n], cov[:n], method, shared_fraction=shared_fraction) for n in _COUNTS]
    return np.sqrt(error_integral([fix.cov for fix in fixes]))


def draw_growth(shared_fraction: float = 0.3, ax: Axes | None = None) -> Axes:
    """The size of each method's result as n grows."""
    ax = style.new_axes(ax)
    for method in ("conservative", "max_entropy", "pairwise_max", "components", "convolve"):
        sizes = _sizes(method, shared_fraction if method == "components" else None)
        ax.semilogx(_COUNTS, sizes, linewidth=2, **style.METHOD_STYLES[method].line())
    floor = np.sqrt(shared_fraction) * _sizes("pairwise_max")[-1]
    ax.axhline(floor, color=style.INPUT, linewidth=0.8, label="the shared part alone")
    ax.set(xlabel="n", ylabel="typical standard deviation, $|P|^{1/4}$", ylim=(0, 1.8))
    ax.xaxis.set_major_formatter("{x:g}")
    return style.title(ax, f"Like ellipses; shared_fraction = {shared_fraction:g}", 3)
