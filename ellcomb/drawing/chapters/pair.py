"""One ellipse, and a pair with its correlation. The paper's six figures are among these."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from ... import Pair
from ...base.chapter_inputs import ellipses
from ...base.checks import check_positive, one_confidence
from ...base.linalg import Array, inverse
from ...paper.model import ellipse_size, ellipse_to_cov, squared_distance
from ...paper.pair import aligned_factors
from ...paper.two_dimensions import cubic
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_result, reach_of, turned
from ..style import Panels, TwoAxes


def draw_confidence(
    azimuth: float = 30,
    confidence: float = 0.95,
    semi_minor: float = 1,
    ax: Axes | None = None,
    semi_major: float = 3,
) -> Axes:
    """An ellipse with these one-sigma semi-axes, its covariance, and sampled errors.

    Parameters
    ----------
    azimuth
        The major axis's direction, in degrees clockwise from north.
    confidence
        The share of errors that each ellipse holds.
    semi_minor
        The standard deviation across the major axis.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    semi_major
        The standard deviation along the major axis.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_confidence()
    >>> ax.figure.savefig("figure.png")
    """
    ax, cov = style.new_axes(ax), ellipse_to_cov(semi_major, semi_minor, azimuth, sigma=1)
    along, across = np.random.default_rng(1).normal(size=(2, 400)) * [[semi_major], [semi_minor]]
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    errors = np.column_stack([along * sin + across * cos, along * cos - across * sin])
    confidence, size = one_confidence("confidence", confidence), ellipse_size(confidence, None)
    inside = squared_distance(errors, inverse(cov)) < size**2

    ax.plot(*errors[inside].T, ".", color=style.INPUT, ms=3, label=f"inside: {inside.mean():.0%}")
    ax.plot(*errors[~inside].T, "x", color=style.INK, ms=3, mew=0.7, label="outside")
    label = f"{100 * confidence:g}% ellipse, {size:.2f} σ"
    draw_ellipse((0, 0), cov, ax, confidence, color=style.INK, linewidth=1.5, label=label)
    (xx, xy), (_, yy) = cov * (np.abs(cov) > 1e-15 * cov.max())
    style.plane(ax, max(3.3, 1.05 * float(size)) * max(semi_major, semi_minor))
    return style.title(ax, f"E = [[{xx:.3g}, {xy:z.3g}], [{xy:z.3g}, {yy:.3g}]]", 3)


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
    """Which error of the second ellipse goes with each error of the first, at r = 1.

    Parameters
    ----------
    pair : Pair
        Two ellipses of your own. An example is drawn if it is left out.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_coupling()
    >>> ax.figure.savefig("figure.png")
    """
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
    """|P| against r from `least_r`: solid up to r_max, and dotted past it.

    Parameters
    ----------
    pair : Pair
        The two ellipses.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    least_r
        Where the axis of r starts, unless `r` is lower.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_determinant(ec.Pair([[9, 2], [2, 4]], [[2, -1], [-1, 6]]))
    """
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
    """α as the true r moves away from the presumed one.

    Parameters
    ----------
    pair : Pair
        The two ellipses.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_alpha(ec.Pair([[9, 2], [2, 4]], [[2, -1], [-1, 6]]))
    """
    return _draw_score(pair, pair.alpha, "α: real size over reported", style.new_axes(ax))


def draw_beta(pair: Pair, ax: Axes | None = None) -> Axes:
    """β as the true r moves away from the presumed one.

    Parameters
    ----------
    pair : Pair
        The two ellipses.
    ax : Axes
        Where to draw. A new figure is made if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_beta(ec.Pair([[9, 2], [2, 4]], [[2, -1], [-1, 6]]))
    """
    return _draw_score(pair, pair.beta, "β: real size over best possible", style.new_axes(ax))


def draw_pair(
    r: float = 0.3, pair: Pair | None = None, ax: Panels = None, least_r: float = 0
) -> TwoAxes:
    """Two ellipses and their BLUE at r, beside |P| against r.

    Parameters
    ----------
    r
        The pair's correlation coefficient, from -1 to 1.
    pair : Pair
        Two ellipses of your own. An example is drawn if it is left out.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    least_r
        Where the axis of r starts, unless `r` is lower.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_pair()
    >>> left.figure.savefig("figure.png")
    """
    (left, right), pair = style.two_axes(ax), plane_pair(pair)
    draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(r), left, color=style.INK, label="BLUE at r")
    style.title(left, f"95% ellipses at r = {r:.2f}", 3)
    draw_determinant(pair, right, min(least_r, r))
    right.plot(r, np.linalg.det(pair.cov(r)), "o", color=style.INK, clip_on=False)
    return left, right


def draw_mismatch(
    assumed: float = 0, true: float = 0.6, ax: Axes | None = None, pair: Pair | None = None
) -> Axes:
    """The reported, real and best possible ellipses of a pair whose r we may have wrong.

    Parameters
    ----------
    assumed
        The coefficient for which the weights are chosen.
    true
        The coefficient that the errors really have.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    pair : Pair
        Two ellipses of your own. An example is drawn if it is left out.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_mismatch()
    >>> ax.figure.savefig("figure.png")
    """
    ax, pair, origin = style.new_axes(ax), plane_pair(pair), np.zeros(2)
    draw_ellipse(origin, pair.cov(assumed, true), ax, color="#bbbbbb", linewidth=5, label="real")
    draw_ellipse(origin, pair.cov(assumed), ax, color=style.INK, linewidth=1.5, label="reported")
    draw_ellipse(origin, pair.cov(true), ax, color=style.INK, ls=":", lw=1.5, label="best possible")
    alpha, beta = pair.alpha(assumed, true), pair.beta(assumed, true)
    worst = float(pair.r_max)
    extremes = pair.cov([0, 0.7, worst, assumed], [0.7, 0, worst, true])
    style.plane(ax, reach_of(extremes))
    return style.title(ax, f"95% ellipses: α = {alpha:.2f}, β = {beta:.2f}", 3)


def draw_weights(
    r: float = 0.25,
    sigma_2: float = 2,
    ax: Panels = None,
    sigma_1: float = 1,
    values: tuple[float, float] = (10, 14),
    least_r: float = 0,
) -> TwoAxes:
    """The weights of two measured `values` against r, and the result at this r.

    Parameters
    ----------
    r
        The two errors' correlation coefficient, from -1 to 1.
    sigma_2
        The second measurement's standard deviation.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    sigma_1
        The first measurement's standard deviation.
    values : two floats
        The two measured values.
    least_r
        Where the axis of r starts, unless `r` is lower.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_weights()
    >>> left.figure.savefig("figure.png")
    """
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


def draw_cubic(turn: float = 0, ax: Panels = None, pair: Pair | None = None) -> TwoAxes:
    """The paper's 2-D example, or `pair`, with its second ellipse turned, beside its cubic.

    Parameters
    ----------
    turn
        Degrees by which the second ellipse is turned.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    pair : Pair
        Two ellipses of your own. An example is drawn if it is left out.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_cubic()
    >>> left.figure.savefig("figure.png")
    """
    left, right = style.two_axes(ax)
    given = plane_pair(pair or Pair(np.diag([1, 4]), np.diag([3, 2])))
    pair = Pair(given.E1, turned(given.E2, turn))
    draw_both(pair, left)
    draw_result("convolve", np.zeros(2), pair.cov(0), left)
    draw_ellipse((0, 0), pair.cov(pair.r_max), left, **style.WORST.line("$P_{max}$"))
    style.title(left, "95% ellipses", 3)

    r, terms = np.linspace(0, 1, 200), cubic(pair.S, pair.Z)
    right.axhline(0, color=style.INPUT, linewidth=0.6)
    right.plot(r, np.polyval(terms / -terms[-1], r), color=style.INK, label="equation 41")
    right.plot(pair.r_max, 0, "D", color=style.WORST.colour, label="$r_{max}$")
    right.set(xlabel="r", ylabel="the cubic over λ", xlim=(0, 1), ylim=(-1, 0.4))
    style.title(right, f"The root is {pair.r_max:.7g}", 2)
    return left, right
