"""What you know of the correlations: the worst case as a cap on r rises."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov, error_integral
from ...core.linalg import Array
from ...core.your_numbers import ellipses
from .. import style
from ..ellipses import draw_ellipse, reach_of

CAPS = [step / 10 for step in range(11)]
_SENSORS = ellipse_to_cov([4, 5, 6, 3], [2, 2, 3, 2.5], [10, 60, 120, 90], sigma=1)


@lru_cache(maxsize=50)  # A slider's frames share all but one cap.
def _results(cov_bytes: bytes, cap: float) -> Array:
    """The covariances of max_entropy and of the default, with every r from 0 to the cap."""
    cov = np.frombuffer(cov_bytes).reshape(-1, 2, 2)
    y = np.zeros((len(cov), 2))
    worst, default = (
        combine(y, cov, "max_entropy", correlation=(0, cap)),
        combine(y, cov, correlation=(0, cap)),
    )
    return np.array([worst.cov, default.cov])


def draw_cap(
    cap: float = 0.3, ax: Sequence[Axes] | None = None, cov: ArrayLike | None = None
) -> tuple[Axes, Axes]:
    """The worst case when every r lies between 0 and `cap`, for four ellipses or those of `cov`."""
    cov = ellipses(_SENSORS if cov is None else cov)
    results = np.array([_results(cov.tobytes(), each) for each in (*CAPS, cap)])
    (*worst, chosen), sizes = results[:, 0], error_integral(results) / error_integral(results[0, 0])
    left, right = style.two_axes(ax)
    for P in worst[1:-1]:
        draw_ellipse((0, 0), P, left, color=style.INPUT, linewidth=0.5)
    draw_ellipse((0, 0), worst[0], left, **style.CONVOLVE.line("convolving: r = 0"))
    draw_ellipse((0, 0), worst[-1], left, **style.WORST.line("$R_{max}$: r up to 1"))
    draw_ellipse((0, 0), chosen, left, color=style.INK, label=f"r up to {cap:g}")
    style.plane(left, reach_of(results[:, 0]))
    style.title(left, "The worst case, 95% ellipses", 2)

    for method, size in zip(("max_entropy", "conservative"), sizes.T, strict=True):
        right.plot(CAPS, size[:-1], **style.METHOD_STYLES[method].line())
    right.plot([cap, cap], sizes[-1], "o", color=style.INK)
    right.set(xlabel="cap on r", ylabel="area over convolving's", ylim=(0, None))
    return left, style.title(right, f"The worst case is {sizes[-1, 0]:.2f} times convolving's", 2)
