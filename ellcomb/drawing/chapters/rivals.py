"""Covariance intersection beside the worst case, and its best shares."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov, error_integral
from ...base.chapter_inputs import ellipses
from ...base.linalg import Array, inverse, symmetric, total
from ...beyond.intersection import ci_credit
from ...fusion.method_names import MethodName
from .. import style
from ..ellipses import draw_inputs, draw_methods, draw_result, reach_of, turned
from ..style import Panels, TwoAxes

_RIVALS: tuple[MethodName, ...] = ("ci", "ici", "max_entropy", "convolve")
_TURNS = np.arange(0.0, 91, 5)


@lru_cache
def _areas(entries: tuple[float, ...], method: MethodName) -> Array:
    """The result's area over the smaller input's, for each of the turns."""
    y, cov = np.zeros((2, 2)), np.reshape(entries, (2, 2, 2))
    results = [combine(y, [cov[0], turned(cov[1], -turn)], method).cov for turn in _TURNS]
    return error_integral(results) / error_integral(cov).min()


def draw_rivals(turn: float = 25, ax: Panels = None, cov: ArrayLike | None = None) -> TwoAxes:
    """Four methods on a pair whose second ellipse is turned, beside their areas at every turn.

    The pair is two copies of one ellipse, or `cov`.

    Parameters
    ----------
    turn
        Degrees by which the second ellipse is turned.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    cov : (2, 2, 2)
        Your own pair of covariances.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_rivals()
    >>> left.figure.savefig("figure.png")
    """
    given = ellipses([np.diag([16, 1])] * 2 if cov is None else cov, 2, 2)
    left, right = style.two_axes(ax)
    y, cov = np.zeros((2, 2)), np.array([given[0], turned(given[1], -turn)])
    draw_inputs(y, cov, left)
    draw_methods(_RIVALS, y, cov, left)
    for method in _RIVALS:
        areas = _areas(tuple(given.flat), method)
        right.plot(_TURNS, areas, linewidth=2, **style.METHOD_STYLES[method].line())
    style.plane(left, reach_of(given))
    style.title(left, "95% ellipses")
    right.axvline(turn, color=style.INPUT, linewidth=0.8)
    right.set(xlabel="turn (°)", xlim=(0, 90))
    right.set(ylabel="area over the smaller input's", ylim=(0, 1.05))
    style.title(right, "Each result's area", 2)
    return left, right


def draw_shares(share: float = 0.2, ax: Panels = None, cov: ArrayLike | None = None) -> TwoAxes:
    """Covariance intersection with this share for the first of two ellipses, beside its size.

    Parameters
    ----------
    share
        The first ellipse's share, from 0 to 1. The second has the rest.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    cov : (2, 2, 2)
        Your own pair of covariances.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_shares()
    >>> left.figure.savefig("figure.png")
    """
    left, right = style.two_axes(ax)
    example = ellipse_to_cov([3, 4], [1, 1.3], [20, 95], sigma=1)
    y, cov = np.zeros((2, 2)), ellipses(example if cov is None else cov, 2, 2)
    information = inverse(cov)

    def result(first: float) -> Array:
        return symmetric(inverse(total(ci_credit(information, np.array([first, 1 - first])))))

    draw_inputs(y, cov, left)
    draw_result("ci", y[0], result(share), left)
    style.plane(left, reach_of(cov))
    style.title(left, f"95% ellipses at a share of {share:g}", 2)

    shares, best = np.linspace(0, 1, 101), error_integral(combine(y, cov, "ci").cov)
    right.plot(shares, error_integral([result(first) for first in shares]), color=style.INK)
    right.plot(share, error_integral(result(share)), "o", color=style.INK, clip_on=False)
    right.axhline(float(best), **style.METHOD_STYLES["ci"].line("what the search finds"))
    right.set(xlabel="first share", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1))
    right.set_ylim(0, 1.05 * error_integral(cov).max())
    style.title(right, "One lowest point", 2)
    return left, right
