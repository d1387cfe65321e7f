"""Figures for a pair of estimates, the paper's six among them."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..core.linalg import Array
from ..paper.model import ellipse_size, ellipse_to_cov
from ..paper.one_dimension import r_max_1d, weights_1d
from ..paper.pair import Pair, aligned_factors
from ..paper.two_dimensions import cubic
from . import style
from .ellipses import draw_ellipse, draw_inputs, draw_result

_CONVOLVE, _WORST = style.METHOD_STYLES["convolve"], style.METHOD_STYLES["max_entropy"]


def _example(turn: float = 45) -> Pair:
    return Pair(ellipse_to_cov(2, 1, 20, sigma=1), ellipse_to_cov(2.4, 1.2, 20 + turn, sigma=1))


def _draw_both(pair: Pair, ax: Axes) -> None:
    draw_inputs(np.zeros((2, 2)), np.array([pair.E1, pair.E2]), ax)
    largest = np.linalg.eigvalsh([pair.E1, pair.E2]).max()
    style.plane(ax, 2.6 * np.sqrt(largest))


def draw_mismatch(assumed: float = 0, true: float = 0.6, ax: Axes | None = None) -> Axes:
    """The reported, real and best possible ellipses of a pair whose r we may have wrong."""
    ax, pair, origin = style.new_axes(ax), _example(), np.zeros(2)
    draw_ellipse(origin, pair.cov(assumed, true), ax, color="#bbbbbb", linewidth=5, label="real")
    draw_ellipse(origin, pair.cov(assumed), ax, color=style.INK, linewidth=1.5, label="reported")
    draw_ellipse(
        origin, pair.cov(true), ax, color=style.INK, ls=":", linewidth=1.5, label="best possible"
    )
    alpha, beta = pair.alpha(assumed, true), pair.beta(assumed, true)
    style.title(ax, f"95% ellipses: α = {alpha:.2f}, β = {beta:.2f}")
    style.plane(ax, 4.5)
    style.legend(ax, 3)
    return ax


def draw_coupling(pair: Pair | None = None, ax: Axes | None = None) -> Axes:
    """Which error of the second ellipse goes with each error of the first, at r = 1."""
    ax, pair = style.new_axes(ax), pair or _example()
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    noise = ellipse_size(0.95, None) * np.array([np.cos(angles), np.sin(angles)])
    first, second = (L @ noise for L in aligned_factors(pair.E1, pair.E2))

    _draw_both(pair, ax)
    ax.plot(*np.stack([first, second], axis=1), color=style.INK, linewidth=0.8)
    ax.plot(*first, "o", color=style.INK, markersize=4, label="first error")
    ax.plot(*second, "o", color=style.INK, markersize=4, mfc="white", label="its partner")
    style.title(ax, "Errors paired at r = 1, on 95% ellipses")
    style.legend(ax, 3)
    return ax


def draw_determinant(pair: Pair, ax: Axes | None = None) -> Axes:
    """|P| against r: solid up to r_max, and dotted past it."""
    ax = style.new_axes(ax)
    for start, stop, linestyle, label in (
        (0, pair.r_max, "-", "$r \\leq r_{max}$"),
        (pair.r_max, 1, ":", "$r > r_{max}$"),
    ):
        r = np.linspace(start, stop, 120)
        ax.plot(r, np.linalg.det(pair.cov(r)), linestyle, color=style.INK, label=label)
    peak = np.linalg.det(pair.cov(pair.r_max))
    ax.plot(pair.r_max, peak, "D", color=_WORST.colour, label="$r_{max}$")
    ax.set(xlabel="r", ylabel="|P|", xlim=(0, 1), ylim=(0, 1.1 * peak))
    style.title(ax, f"The BLUE is largest at r = {pair.r_max:.4f}")
    style.legend(ax, 3)
    return ax


def _draw_score(pair: Pair, score: Callable[[Array, Array], Array], name: str, ax: Axes) -> Axes:
    gap = np.linspace(0, pair.r_max, 100)
    ax.axhline(1, color=style.INPUT, linewidth=0.6)
    ax.plot(gap, score(0 * gap, gap), linewidth=2, **_CONVOLVE.line("presume $r_p = 0$"))
    ax.plot(
        gap, score(pair.r_max, pair.r_max - gap), lw=2, **_WORST.line("presume $r_p = r_{max}$")
    )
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
    r: float = 0.3, pair: Pair | None = None, ax: Sequence[Axes] | None = None
) -> tuple[Axes, Axes]:
    """Two ellipses and their BLUE at r, beside |P| against r."""
    (left, right), pair = style.two_axes(ax), pair or _example()
    _draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(r), left, color=style.INK, label="BLUE at r")
    style.title(left, f"95% ellipses at r = {r:.2f}")
    style.legend(left, 3)
    draw_determinant(pair, right)
    right.plot(r, np.linalg.det(pair.cov(r)), "o", color=style.INK, clip_on=False)
    return left, right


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
    style.title(left, f"Weights {now[0]:.2f} and {round(float(now[1]), 2) + 0:.2f} at r = {r:.2f}")
    style.legend(left, 3)

    values, std = np.array([10.0, 14.0]), np.sqrt(Pair(1, sigma_2**2).cov(r).item())
    right.axhspan(*values, color="#eeeeee", label="between the measurements")
    right.errorbar([0, 1], values, [1, sigma_2], fmt="o", color=style.INPUT, capsize=4)
    right.errorbar(2, np.dot(now, values), std, fmt="o", color=style.INK, capsize=4)
    right.set(xlim=(-0.5, 2.5), ylim=(3, 19), ylabel="value")
    right.set_xticks(range(3), ["$y_1$", "$y_2$", "result"])
    style.title(right, "One-sigma intervals")
    style.legend(right)
    return left, right


def draw_cubic(turn: float = 0, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """The paper's 2-D example with its second ellipse turned, beside the cubic for r_max."""
    left, right = style.two_axes(ax)
    pair = Pair(np.diag([1, 4]), ellipse_to_cov(3**0.5, 2**0.5, 90 + turn, sigma=1))
    _draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(pair.r_max), left, **_WORST.line("$P_{max}$"))
    style.title(left, "95% ellipses")
    style.legend(left, 3)

    r = np.linspace(0, 1, 100)
    right.axhline(0, color=style.INPUT, linewidth=0.6)
    right.plot(r, np.polyval(cubic(pair.S, pair.Z), r), color=style.INK, label="equation 41")
    right.plot(pair.r_max, 0, "D", color=_WORST.colour, label="$r_{max}$")
    right.set(xlabel="r", ylabel="the cubic", xlim=(0, 1), ylim=(-0.6, 0.2))
    style.title(right, f"The root is {pair.r_max:.7f}")
    style.legend(right)
    return left, right
