"""What an error that the fixes share does to each method."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, combine_components, joint_covariance
from ...base.chapter_inputs import ellipses
from ...base.linalg import Array, unit_diagonal
from ...fusion.method_names import MethodName
from ...fusion.methods import METHODS
from ...paper.convolving import convolve
from ...paper.model import cov_to_ellipse, ellipse_to_cov, error_integral
from ...paper.third_alternative import Shared, as_term, term_covariance
from .. import style
from ..ellipses import draw_methods, draw_result, draw_truth, in_turn, reach_of
from ..style import Panels, TwoAxes

_COUNTS = (1, 2, 3, 5, 8, 12, 20, 32, 50, 80, 128, 200)


def draw_running_error(
    y: Array, cov: Array, truth: Array, ax: Axes | None = None, unit: str | None = None
) -> Axes:
    """Convolving's claimed and real error as more and more of the fixes are used.

    Parameters
    ----------
    y : (n, 2)
        The fixes, in the order in which they are used.
    cov : (n, 2, 2)
        Their covariances.
    truth : (2,)
        The true position.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    unit
        The unit of length, for the axes' labels.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> day = ec.example()
    >>> ax = ec.drawing.draw_running_error(day.y, day.cov, day.truth, unit="m")
    """
    ax = style.new_axes(ax)
    counts = np.unique(np.geomspace(1, len(y), 120).round().astype(int))
    results = [convolve(y[:n], cov[:n]) for n in counts]
    claimed = cov_to_ellipse([result.cov for result in results]).semi_major
    real = [np.linalg.norm(result.mean - truth) for result in results]

    ax.loglog(counts, claimed, **style.CONVOLVE.line("claimed: 95% semi-major axis"))
    ax.loglog(counts, real, color=style.INK, label="real: distance to the truth")
    ax.set(xlabel="fixes combined", ylabel=style.with_unit("error", unit))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter("{x:g}")
    return style.title(ax, "Convolving's claim outruns its real error", 1)


def draw_common_bias(
    n: int = 30,
    shared_fraction: float = 0.5,
    ax: Axes | None = None,
    methods: Sequence[MethodName] = ("convolve", "conservative", "max_entropy"),
    cov: ArrayLike | None = None,
) -> Axes:
    """Up to 1000 fixes that share this fraction of their variance, under several methods.

    They have like ellipses, or those of `cov` in turn.

    Parameters
    ----------
    n
        The number of fixes.
    shared_fraction
        The share of each variance that the fixes have in common, from 0 to 1.
    ax : Axes
        Where to draw. A new figure is made if it is left out.
    methods : sequence of str
        The methods to draw, as `combine` names them.
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = ec.drawing.draw_common_bias()
    >>> ax.figure.savefig("figure.png")
    """
    ax, rng = style.new_axes(ax), np.random.default_rng(3)
    major, minor = rng.uniform([[1.5], [0.9]], [[2.2], [1.3]], (2, 1000))
    like = ellipse_to_cov(major, minor, rng.normal(50, 20, 1000), sigma=1)
    series = in_turn(like if cov is None else cov, 1000)
    reach = reach_of(series)
    own, common = rng.normal(size=(1000, 2))[:n], np.array([1.3, -0.5])
    noise = np.sqrt(1 - shared_fraction) * own + np.sqrt(shared_fraction) * common
    y = np.einsum("nij,nj->ni", np.linalg.cholesky(series[:n]), noise)

    ax.plot(*y.T, ".", color=style.INPUT, markersize=3.5, label="fixes")
    draw_methods(methods, y, series[:n], ax)
    draw_truth((0, 0), ax)
    style.plane(ax, 1.15 * reach, centre=(reach / 5, 0))
    return style.title(ax, f"n = {n}, 95% ellipses", 3)


def draw_instruments(
    decay_time: float = 4,
    instruments: int = 2,
    ax: Panels = None,
    cov: ArrayLike | None = None,
    shared_fraction: float = 0.9,
) -> TwoAxes:
    """The correlations of hourly fixes, beside the result. The instruments take equal turns.

    There are 24 fixes, or one for each ellipse in `cov`.

    Parameters
    ----------
    decay_time
        The hours in which the sharing fades by a factor e.
    instruments
        The number of instruments.
    ax : two Axes
        The left and right panels. A new figure is made if they are left out.
    cov : (n, 2, 2)
        Your own covariances, in place of the example's.
    shared_fraction
        The share of each variance that the fixes have in common, from 0 to 1.

    Returns
    -------
    two Axes
        The left and right panels.

    Examples
    --------
    >>> left, right = ec.drawing.draw_instruments()
    >>> left.figure.savefig("figure.png")
    """
    cov = ellipses(ellipse_to_cov(2, 1.2, range(30, 78, 2), sigma=1) if cov is None else cov)
    (left, right), n, f = style.two_axes(ax), len(cov), shared_fraction
    y, hours, instrument = np.zeros((n, 2)), np.arange(n), np.arange(n) * instruments // n
    shared = Shared(f * cov, instrument, hours, decay_time)
    result = combine_components(y, (1 - f) * cov, shared)
    R = term_covariance(as_term(shared, y.shape))[0] + (1 - f) * joint_covariance(cov, np.eye(n))

    image = left.imshow(unit_diagonal(R)[0][::2, ::2], cmap="Greys", vmin=0, vmax=1)
    left.figure.colorbar(image, cax=left.inset_axes((1.04, 0, 0.04, 1)))
    left.set(xlabel="hour", ylabel="hour")
    left.locator_params(integer=True)
    style.title(left, "Correlation of the east errors")

    _, second = draw_methods(("convolve", "conservative"), y, cov, right)
    draw_result("components", y[0], result.cov, right)
    style.plane(right, 1.1 * reach_of(second.cov))
    style.title(right, "95% ellipses", 2)
    return left, right


@lru_cache
def _sizes(entries: tuple[float, ...], method: MethodName, shared_fraction: float | None) -> Array:
    """Each result's width, |P|^(1/4), as ever more of the ellipses are combined."""
    y, cov = np.zeros((200, 2)), np.reshape(entries, (200, 2, 2))
    fixes = [combine(y[:n], cov[:n], method, shared_fraction=shared_fraction) for n in _COUNTS]
    return np.sqrt(error_integral([fix.cov for fix in fixes]))


def draw_growth(
    shared_fraction: float = 0.3, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """The size of each method's result as n grows, for like ellipses or those of `cov` in turn.

    Parameters
    ----------
    shared_fraction
        The share of each variance that the fixes have in common, from 0 to 1.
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
    >>> ax = ec.drawing.draw_growth()
    >>> ax.figure.savefig("figure.png")
    """
    shapes = np.random.default_rng(11).uniform((1.8, 1, 20), (2.4, 1.3, 70), (200, 3))
    entries = tuple(in_turn(ellipse_to_cov(*shapes.T, sigma=1) if cov is None else cov, 200).flat)
    ax, sizes = style.new_axes(ax), {}
    for method in ("conservative", "max_entropy", "pairwise_max", "components", "convolve"):
        sizes[method] = _sizes(
            entries, method, shared_fraction if METHODS[method].required else None
        )
        ax.semilogx(_COUNTS, sizes[method], linewidth=2, **style.METHOD_STYLES[method].line())
    floor = np.sqrt(shared_fraction) * sizes["pairwise_max"][-1]
    ax.axhline(floor, color=style.INPUT, linewidth=0.8, label="the shared part alone")
    top = 1.1 * sizes["conservative"].max()
    ax.set(xlabel="n", ylabel="typical standard deviation, $|P|^{1/4}$", ylim=(0, top))
    ax.xaxis.set_major_formatter("{x:g}")
    return style.title(ax, f"components has shared_fraction = {shared_fraction:g}", 2)


def draw_sharing(
    n: int = 10, axis_ratio: float = 10, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """Coverage against the shared fraction, for n ellipses that point every way, or for `cov`.

    Parameters
    ----------
    n
        The number of inputs.
    axis_ratio
        Each ellipse's long axis over its short one.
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
    >>> ax = ec.drawing.draw_sharing()
    >>> ax.figure.savefig("figure.png")
    """
    azimuths = np.random.default_rng(0).uniform(0, 180, n)
    cov = ellipse_to_cov(axis_ratio, 1, azimuths, sigma=1) if cov is None else in_turn(cov, n)
    ax, shared = style.new_axes(ax), np.linspace(0, 1, 41)
    for method in ("convolve", "conservative", "max_entropy", "bounded"):
        held = combine(np.zeros((n, 2)), cov, method).coverage(shared)
        ax.plot(shared, 100 * held, **style.METHOD_STYLES[method].line())
    ax.axhline(95, color=style.INPUT, linewidth=0.8, zorder=0)
    ax.set(xlim=(0, 1), ylim=(0, 102), xlabel="shared fraction f", ylabel="holds the truth (%)")
    return style.title(ax, f"95% ellipses from {n} inputs", columns=4)
