"""How often each method's ellipse holds the truth, as more of the error is shared."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov
from .. import style
from ..ellipses import in_turn


def draw_sharing(
    n: int = 10, axis_ratio: float = 10, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """Coverage against the shared fraction, for n ellipses that point every way, or for `cov`."""
    azimuths = np.random.default_rng(0).uniform(0, 180, n)
    cov = ellipse_to_cov(axis_ratio, 1, azimuths, sigma=1) if cov is None else in_turn(cov, n)
    ax, shared = style.new_axes(ax), np.linspace(0, 1, 41)
    for method in ("convolve", "conservative", "max_entropy", "ci"):
        held = combine(np.zeros((n, 2)), cov, method).coverage(shared)
        ax.plot(shared, 100 * held, **style.METHOD_STYLES[method].line())
    ax.axhline(95, color=style.INPUT, linewidth=0.8, zorder=0)
    ax.set(xlim=(0, 1), ylim=(0, 102), xlabel="shared fraction f", ylabel="holds the truth (%)")
    return style.title(ax, f"95% ellipses from {n} inputs", columns=4)
