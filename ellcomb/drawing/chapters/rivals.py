"""Chapter 15 and its appendix: covariance intersection, and its best shares."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ... import combine, ellipse_to_cov, error_integral
from ...beyond.intersection import ci_pulls
from ...core.linalg import Array, inverse, total
from .. import style
from ..ellipses import draw_inputs, draw_methods, draw_result

_RIVALS = ("ci", "ici", "max_entropy", "convolve")
_TURNS = np.arange(0.0, 91, 5)


def _turned_pair(turn: float) -> tuple[Array, Array]:
    return np.zeros((2, 2)), ellipse_to_cov(4, 1, [90, 90 - turn], sigma=1)


@cache
def _areas(method: str) -> Array:
    """The result's area over one input's, for each of the turns."""
    return error_integral([combine(*_turned_pair(turn), method).cov for turn in _TURNS]) / 4


def draw_rivals(turn: float = 25, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Four methods on two like ellipses `turn` degrees apart, beside their areas at every turn."""
    (left, right), (y, cov) = style.two_axes(ax), _turned_pair(turn)
    draw_inputs(y, cov, left)
    draw_methods(_RIVALS, y, cov, left)
    for method in _RIVALS:
        right.plot(_TURNS, _areas(method), linewidth=2, **style.METHOD_STYLES[method].line())
    style.plane(left, 10.5)
    style.title(left, "95% ellipses")
    right.axvline(turn, color=style.INPUT, linewidth=0.8)
    right.set(xlabel="turn (°)", ylabel="area over one input's", xlim=(0, 90), ylim=(0, 1.05))
    style.title(right, "Each result's area", 2)
    return left, right


def draw_shares(share: float = 0.2, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Covariance intersection with this share for the first of two ellipses, beside its size."""
    left, right = style.two_axes(ax)
    y, cov = np.zeros((2, 2)), ellipse_to_cov([3, 4], [1, 1.3], [20, 95], sigma=1)

    def result(first: float) -> Array:
        return inverse(total(ci_pulls(inverse(cov), np.array([first, 1 - first]))))

    draw_inputs(y, cov, left)
    draw_result("ci", y[0], result(share), left)
    style.plane(left, 10.5)
    style.title(left, f"95% ellipses at a share of {share:g}", 2)

    shares, best = np.linspace(0, 1, 101), error_integral(combine(y, cov, "ci").cov)
    right.plot(shares, error_integral([result(first) for first in shares]), color=style.INK)
    right.plot(share, error_integral(result(share)), "o", color=style.INK, clip_on=False)
    right.axhline(float(best), **style.METHOD_STYLES["ci"].line("what the search finds"))
    right.set(xlabel="first share", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1), ylim=(0, 5.5))
    style.title(right, "One lowest point", 2)
    return left, right
