"""Chapter 11: each method as n grows."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov, error_integral
from ...core.linalg import Array
from ...fusion.settings import MethodName
from .. import style
from ..ellipses import in_turn

_COUNTS = (1, 2, 3, 5, 8, 12, 20, 32, 50, 80, 128, 200)


@lru_cache
def _sizes(entries: tuple[float, ...], method: MethodName, shared_fraction: float | None) -> Array:
    """Each result's width, |P|^(1/4), as ever more of the ellipses are combined."""
    y, cov = np.zeros((200, 2)), np.reshape(entries, (200, 2, 2))
    fixes = [combine(y[:n], cov[:n], method, shared_fraction=shared_fraction) for n in _COUNTS]
    return np.sqrt(error_integral([fix.cov for fix in fixes]))


def draw_growth(
    shared_fraction: float = 0.3, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """The size of each method's result as n grows, for like ellipses or those of `cov` in turn."""
    shapes = np.random.default_rng(11).uniform((1.8, 1, 20), (2.4, 1.3, 70), (200, 3))
    entries = tuple(in_turn(ellipse_to_cov(*shapes.T, sigma=1) if cov is None else cov, 200).flat)
    ax, sizes = style.new_axes(ax), {}
    for method in ("conservative", "max_entropy", "pairwise_max", "components", "convolve"):
        sizes[method] = _sizes(entries, method, shared_fraction if method == "components" else None)
        ax.semilogx(_COUNTS, sizes[method], linewidth=2, **style.METHOD_STYLES[method].line())
    floor = np.sqrt(shared_fraction) * sizes["pairwise_max"][-1]
    ax.axhline(floor, color=style.INPUT, linewidth=0.8, label="the shared part alone")
    top = 1.1 * sizes["conservative"].max()
    ax.set(xlabel="n", ylabel="typical standard deviation, $|P|^{1/4}$", ylim=(0, top))
    ax.xaxis.set_major_formatter("{x:g}")
    return style.title(ax, f"components has shared_fraction = {shared_fraction:g}", 2)
