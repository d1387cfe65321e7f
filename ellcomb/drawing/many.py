"""Figures for chapters 7 to 11: many ellipses under the three alternatives."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ..core.linalg import Array, unit_diagonal
from ..fusion.combining import combine
from ..paper.least_squares import gls
from ..paper.many_ellipses import counterexample, joint_covariance, pairwise_max_correlations
from ..paper.model import ellipse_to_cov, error_integral
from ..paper.third_alternative import Shared, as_term, term_covariance
from . import style
from .ellipses import draw_ellipse, draw_inputs, draw_result


def _scaled_R_pm(cov: Array, t: float = 1) -> Array:
    r = t * pairwise_max_correlations(cov)
    np.fill_diagonal(r, 1)
    return joint_covariance(cov, r)


def _least_eigenvalue(axis_ratio: float) -> float:
    return float(np.linalg.eigvalsh(_scaled_R_pm(counterexample(axis_ratio)))[0])


@cache
def _eigenvalue_curve() -> tuple[Array, Array]:
    ratios = np.linspace(1, 14, 66)
    return ratios, np.array([_least_eigenvalue(ratio) for ratio in ratios])


def draw_counterexample(
    axis_ratio: float = 10, ax: Sequence[Axes] | None = None
) -> tuple[Axes, Axes]:
    """Five ellipses and two circles, beside the least eigenvalue of their R_pm."""
    left, right = style.two_axes(ax)
    draw_inputs(np.zeros((7, 2)), counterexample(axis_ratio) / axis_ratio**2, left)
    style.plane(left, 2.6)
    style.title(left, f"95% ellipses, axes 1 and 1/{axis_ratio:g}")

    (ratios, least), now = _eigenvalue_curve(), _least_eigenvalue(axis_ratio)
    right.axhspan(1.1 * least.min(), 0, color="#eeeeee", label="no covariance")
    right.plot(ratios, least, color=style.INK, label="least eigenvalue of $R_{pm}$")
    right.plot(axis_ratio, now, "o", color=style.INK, clip_on=False)
    right.set(xlabel="axis ratio", xlim=(1, 14), ylim=(1.1 * least.min(), 1.2 * least.max()))
    style.title(right, f"Least eigenvalue {now:.4f}")
    style.legend(right)
    return left, right


@cache
def _repair_curve() -> tuple[Array, Array]:
    """t up to the end of its valid range, and the counterexample's sqrt|P| there."""
    seven = counterexample()
    whitener = np.linalg.inv(np.linalg.cholesky(_scaled_R_pm(seven, 0)))
    limit = 1 / (1 - np.linalg.eigvalsh(whitener @ _scaled_R_pm(seven) @ whitener.T)[0])
    t = limit * (1 - np.geomspace(1, 1e-5, 100))
    return t, error_integral([gls(np.zeros((7, 2)), _scaled_R_pm(seven, x)).cov for x in t])


def draw_repair(t: float = 0.7, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """The counterexample's BLUE with R_pm's correlations scaled by t, beside its size against t."""
    (left, right), (scales, sizes) = style.two_axes(ax), _repair_curve()
    seven, y = counterexample(), np.zeros((7, 2))
    draw_inputs(y, seven, left)
    draw_result("convolve", y[0], combine(y, seven, "convolve").cov, left)
    valid = t <= scales[-1]
    if valid:
        P = gls(y, _scaled_R_pm(seven, t)).cov
        draw_ellipse(y[0], P, left, color=style.INK, label="BLUE at t")
        right.plot(t, error_integral(P), "o", color=style.INK, clip_on=False)
    style.plane(left, 3.5)
    style.title(left, f"t = {t:g}: " + ("95% ellipses, close up" if valid else "R is not valid"))
    style.legend(left, 3)

    right.axvspan(scales[-1], 1, color="#dddddd", label="not valid")
    right.plot(scales, sizes, color=style.INK)
    best = style.METHOD_STYLES["pairwise_max"]
    right.plot(scales[sizes.argmax()], sizes.max(), "D", color=best.colour, label=best.label)
    right.set(xlabel="t", ylabel=r"$\sqrt{|P|}$", xlim=(0, 1), ylim=(0, 1.1 * sizes.max()))
    style.title(right, "The repair takes the peak")
    style.legend(right)
    return left, right


def draw_crowd(wide: int = 30, ax: Axes | None = None) -> Axes:
    """One tight ellipse among `wide` copies of one ten times as large."""
    ax, tight = style.new_axes(ax), ellipse_to_cov(1.4, 0.8, 60, sigma=1)
    y, cov = np.zeros((wide + 1, 2)), np.array([tight] + [100 * np.eye(2)] * wide)
    draw_inputs(y[:2], cov[:2], ax)
    fixes = {name: combine(y, cov, name) for name in ("conservative", "max_entropy")}
    for name, fix in fixes.items():
        draw_result(name, fix.mean, fix.cov, ax)
    ratio = error_integral(fixes["conservative"].cov) / error_integral(tight)
    style.title(ax, f"95% ellipses: {ratio:.1f} times the best input's area")
    style.plane(ax, 26)
    style.legend(ax, 3)
    return ax


def draw_instruments(
    decay_time: float = 4, instruments: int = 2, ax: Sequence[Axes] | None = None
) -> tuple[Axes, Axes]:
    """The correlations of 24 hourly fixes that share 90% of their variance, beside the result."""
    (left, right), hours = style.two_axes(ax), np.arange(24)
    y, cov = np.zeros((24, 2)), ellipse_to_cov(2, 1.2, 30 + 2 * hours, sigma=1)
    instrument = hours * instruments // 24
    shared = as_term(Shared(0.9 * cov, instrument, hours, decay_time), y.shape)
    R = term_covariance(shared)[0] + joint_covariance(0.1 * cov, np.eye(24))

    image = left.imshow(unit_diagonal(R)[0][::2, ::2], cmap="Greys", vmin=0, vmax=1)
    left.figure.colorbar(image, cax=left.inset_axes((1.04, 0, 0.04, 1)))
    left.set(xlabel="hour", ylabel="hour")
    style.title(left, "Correlation of the east errors")

    for method in ("convolve", "conservative"):
        draw_result(method, y[0], combine(y, cov, method).cov, right)
    draw_result("components", y[0], gls(y, R).cov, right)
    style.plane(right, 5)
    style.title(right, "95% ellipses")
    style.legend(right)
    return left, right


_COUNTS = (1, 2, 3, 5, 8, 12, 20, 32, 50, 80, 128, 200)


@cache
def _sizes(method: str, shared_fraction: float | None = None) -> Array:
    """Each result's width, |P|^(1/4), as ever more of 200 like ellipses are combined."""
    major, minor, azimuth = (
        np.random.default_rng(11).uniform((1.8, 1, 20), (2.4, 1.3, 70), (200, 3)).T
    )
    y, cov = np.zeros((200, 2)), ellipse_to_cov(major, minor, azimuth, sigma=1)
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
    style.title(ax, f"Like ellipses; components has shared_fraction = {shared_fraction:g}")
    style.legend(ax, 3)
    return ax
