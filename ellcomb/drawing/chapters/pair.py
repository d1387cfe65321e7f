"""Chapter 4: a pair of ellipses. The paper's six figures are these for k = 1 and 2."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from ...core.linalg import Array
from ...core.your_numbers import ellipses
from ...paper.model import ellipse_size, ellipse_to_cov
from ...paper.pair import Pair, aligned_factors
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_result, reach_of


def plane_pair(pair: Pair | None) -> Pair:
    """The user's pair, which must lie in the plane, or an example."""
    if pair is None:
        return Pair(*ellipse_to_cov([2, 2.4], [1, 1.2], [20, 65], sigma=1))
    ellipses([pair.E1, pair.E2])
    return pair


def draw_both(pair: Pair, ax: Axes) -> None:
    draw_inputs(np.zeros((2, 2)), np.array([pair.E1, pair.E2]), ax)
    # A huge ellipse may run off the plot, rather than shrink the other to a dot.
    small, large = sorted(map(reach_of, (pair.E1, pair.E2)))
    style.plane(ax, min(large, 5 * small))


def draw_coupling(pair: Pair | None = None, ax: Axes | None = None) -> Axes:
    """Which error of the second ellipse goes with each error of the first, at r = 1."""
    ax, pair = style.new_axes(ax), plane_pair(pair)
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    noise = ellipse_size(0.95, None) * np.array([np.cos(angles), np.sin(angles)])
    first, second = (L @ noise for L in aligned_factors(pair.E1, pair.E2))

    draw_both(pair, ax)
    ax.plot(*np.stack([first, second], axis=1), color=style.INK, linewidth=0.8)
    ax.plot(*first, "o", color=style.INK, markersize=4, label="first error")
    ax.plot(*second, "o", color=style.INK, markersize=4, mfc="white", label="its partner")
    return style.title(ax, "Errors paired at r = 1, on 95% ellipses", 3)


def draw_determinant(pair: Pair, ax: Axes | None = None, least_r: float = 0) -> Axes:
    """|P| against r from `least_r`: solid up to r_max, and dotted past it."""
    ax = style.new_axes(ax)
    below, past = np.linspace(least_r, pair.r_max, 120), np.linspace(pair.r_max, 1, 120)
    ax.plot(below, np.linalg.det(pair.cov(below)), color=style.INK, label=r"$r \leq r_{max}$")
    ax.plot(past, np.linalg.det(pair.cov(past)), ":", color=style.INK, label="$r > r_{max}$")
    peak = np.linalg.det(pair.cov(pair.r_max))
    ax.plot(pair.r_max, peak, "D", color=style.WORST.colour, label="$r_{max}$")
    ax.set(xlabel="r", ylabel="|P|", xlim=(least_r, 1), ylim=(0, 1.1 * peak))
    return style.title(ax, f"The BLUE is largest at r = {pair.r_max:.4g}", 3)


def _draw_score(pair: Pair, score: Callable[[Array, Array], Array], name: str, ax: Axes) -> Axes:
    worst = min(float(pair.r_max), 1 - 1e-12)  # at 1 the BLUE may have no area
    gap = np.linspace(0, worst, 100)
    ax.axhline(1, color=style.INPUT, linewidth=0.6)
    ax.plot(gap, score(0 * gap, gap), linewidth=2, **style.CONVOLVE.line("presume $r_p = 0$"))
    cautious = score(gap[-1], worst - gap)
    ax.plot(gap, cautious, linewidth=2, **style.WORST.line("presume $r_p = r_{max}$"))
    ax.set(xlabel="$|r_p - r_n|$", ylabel=name, xlim=(0, pair.r_max))
    style.legend(ax)
    return ax


def draw_alpha(pair: Pair, ax: Axes | None = None) -> Axes:
    """α as the true r moves away from the presumed one."""
    return _draw_score(pair, pair.alpha, "α: real size over reported", style.new_axes(ax))


def draw_beta(pair: Pair, ax: Axes | None = None) -> Axes:
    """β as the true r moves away from the presumed one."""
    return _draw_score(pair, pair.beta, "β: real size over best possible", style.new_axes(ax))


def draw_pair(
    r: float = 0.3, pair: Pair | None = None, ax: Sequence[Axes] | None = None, least_r: float = 0
) -> tuple[Axes, Axes]:
    """Two ellipses and their BLUE at r, beside |P| against r."""
    (left, right), pair = style.two_axes(ax), plane_pair(pair)
    draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(r), left, color=style.INK, label="BLUE at r")
    style.title(left, f"95% ellipses at r = {r:.2f}", 3)
    draw_determinant(pair, right, min(least_r, r))
    right.plot(r, np.linalg.det(pair.cov(r)), "o", color=style.INK, clip_on=False)
    return left, right
