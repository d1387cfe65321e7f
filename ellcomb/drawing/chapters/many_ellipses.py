"""Pairwise maxima that cannot all hold, their repair, and a crowd that outvotes a good fix."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov, error_integral, pairwise_max_correlations
from ...base.chapter_inputs import ellipses
from ...base.checks import check_positive
from ...base.linalg import Array, from_blocks, inverse, symmetric
from ...paper.first_alternative import best_scale, information_at
from ...paper.many_ellipses import counterexample, joint_covariance, whitened_couplings
from .. import style
from ..ellipses import ONE_SIGMA, draw_ellipse, draw_inputs, draw_methods, outline, reach_of
from ..style import Panels, TwoAxes


def overall_axis_ratio(cov: Array) -> float:
    """The longest axis of all over the shortest."""
    variances = np.linalg.eigvalsh(cov)
    return float(np.sqrt(variances.max() / variances.min()))


def _stretched(cov: Array, axis_ratio: float) -> Array:
    """The same ellipses with their axes raised to a power. The shortest keeps its length."""
    (variances, axes), own = np.linalg.eigh(cov), overall_axis_ratio(cov)
    power = np.log(axis_ratio) / np.log(own) if own > 1 + 1e-9 else 1
    stretched = variances.min() * (variances / variances.min()) ** power
    return symmetric(axes * stretched[:, None] @ axes.mT)


def _least_eigenvalue(cov: Array) -> float:
    values = np.linalg.eigvalsh(joint_covariance(cov, pairwise_max_correlations(cov)))
    return float(values[0]) if abs(values[0]) > 1e-14 * values[-1] else 0


def draw_counterexample(
    axis_ratio: float | None = 10, ax: Panels = None, cov: ArrayLike | None = None
) -> TwoAxes:
    """Five ellipses and two circles, or `cov`, beside the least eigenvalue of their R_pm.

    They are stretched until the longest axis is `axis_ratio` times the shortest. With None they
    stay as they are.

    Parameters
    ----------
    axis_ratio : float or None
        The longest axis over the shortest.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_counterexample()
    >>> left.figure.savefig("figure.png")
    """
    cov = counterexample() if cov is None else ellipses(cov, least=2)
    own, shortest = overall_axis_ratio(cov), np.linalg.eigvalsh(cov).min() ** 0.5
    ratio = own if axis_ratio is None else check_positive("axis_ratio", axis_ratio)
    (left, right), shown, top = style.two_axes(ax), _stretched(cov, ratio), max(14, own, ratio)
    draw_inputs(np.zeros(2), shown, left, ONE_SIGMA)
    style.plane(left, 1.05 * top * shortest)
    longest = shortest * overall_axis_ratio(shown)
    style.title(left, f"One-sigma ellipses, axes {shortest:.3g} to {longest:.3g}")

    ratios, now = np.geomspace(1, top, 50), _least_eigenvalue(shown)
    least = np.array([_least_eigenvalue(_stretched(cov, x)) for x in ratios])
    margin = 0.15 * (np.abs(least).max() or shortest**2)
    right.axhspan(least.min() - margin, 0, color="#eeeeee", label="no covariance")
    right.plot(ratios, least, color=style.INK, label="least eigenvalue of $R_{pm}$")
    right.plot(ratio, now, "o", color=style.INK, clip_on=False)
    right.set(xlabel="longest axis over shortest", xscale="log" if top > 30 else "linear")
    right.set(xlim=(1, top), ylim=(least.min() - margin, least.max() + margin))
    style.title(right, f"Least eigenvalue {now:.3g}", 2)
    return left, right


def draw_repair(t: float = 0.7, ax: Panels = None, cov: ArrayLike | None = None) -> TwoAxes:
    """The BLUE with R_pm's correlations scaled by t, beside its size against t.

    The ellipses are chapter 7's counterexample, or `cov`.

    Parameters
    ----------
    t
        The factor on every correlation, from 0 to 1.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_repair()
    >>> left.figure.savefig("figure.png")
    """
    cov = counterexample() if cov is None else ellipses(cov, least=2)
    (left, right), y, (L, Q) = style.two_axes(ax), np.zeros((len(cov), 2)), whitened_couplings(cov)
    r = pairwise_max_correlations(cov)
    values, vectors = np.linalg.eigh(from_blocks(r[..., None, None] * Q))
    a, limit = vectors.T @ np.linalg.inv(L).reshape(-1, 2), 1 / (1 - min(values[0], 0))

    def blue(scale: float) -> Array:
        return symmetric(inverse(information_at(min(scale, limit - 1e-6), values, a)))

    scales = limit * (1 - np.geomspace(1, 1e-4, 200))
    curve = np.array([blue(scale) for scale in scales])
    sizes, valid = np.sqrt(np.abs(np.linalg.det(curve))), t <= limit + 1e-9
    draw_inputs(y, cov, left)
    draw_methods(["convolve"], y, cov, left)
    if valid:
        draw_ellipse(y[0], blue(t), left, color=style.INK, label="BLUE at t")
        right.plot(t, error_integral(blue(t)), "o", color=style.INK, clip_on=False)
    style.plane(left, 2 * reach_of(curve[sizes.argmax()]))
    style.title(left, f"t = {t:g}: " + ("95% ellipses, close up" if valid else "R is not valid"), 3)

    fix, look = combine(y, cov, "pairwise_max"), style.METHOD_STYLES["pairwise_max"]
    repaired = any(note.code == "correlations_scaled" for note in fix.notes)
    chosen = (best_scale(values, a) if repaired else 1), error_integral(fix.cov)
    right.axvspan(limit, 1, color="#dddddd", label="not valid" if limit < 1 - 1e-9 else None)
    right.plot(scales, sizes, color=style.INK)
    right.plot(*chosen, "D", color=look.colour, label=look.label, clip_on=False)
    right.set(xlabel="t", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1), ylim=(0, 1.1 * sizes.max()))
    style.title(right, "The repair takes the peak" if repaired else "$R_{pm}$ needs no repair", 2)
    return left, right


def draw_crowd(wide: int = 30, ax: Axes | None = None, cov: ArrayLike | None = None) -> Axes:
    """One tight ellipse among `wide` copies of one ten times as large.

    Of the ellipses in `cov`, the smallest is the tight one, and the largest is enlarged tenfold.

    Parameters
    ----------
    wide
        The number of wide ellipses.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_crowd()
    >>> ax.figure.savefig("figure.png")
    """
    given = ellipses(ellipse_to_cov(1.4, 0.8, 60, sigma=1) if cov is None else cov)
    tight, large = given[np.argsort(error_integral(given))[[0, -1]]]
    ax, y, crowd = style.new_axes(ax), np.zeros((wide + 1, 2)), [tight] + [100 * large] * wide
    draw_inputs(y[:1], crowd[1:2], ax, label="wide inputs")
    # It is filled, and lies on top, because max_entropy's result has nearly the same outline.
    ax.fill(*outline(y[0], tight).T, color=style.INK, linewidth=0, label="tight input", zorder=4)
    second, _ = draw_methods(("conservative", "max_entropy"), y, np.array(crowd), ax)
    ratio = error_integral(second.cov) / error_integral(tight)
    style.plane(ax, min(10 * reach_of(large), 20 * reach_of(tight)))
    return style.title(ax, f"conservative: {ratio:.1f} × the best input's 95% area", 2)
