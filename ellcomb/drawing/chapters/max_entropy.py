"""The worst case: the ellipses that carry its weight, its solver, and a cap on r."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine, ellipse_to_cov, error_integral
from ...beyond.max_det import Programme, central_path
from ...beyond.max_entropy import certify, max_entropy, whiten
from ...core.checks import check_cov_list
from ...core.estimate import Estimate
from ...core.linalg import Array, log_det
from ...core.your_numbers import ellipses
from .. import style
from ..ellipses import draw_ellipse, fitted, outline, reach_of

_ORIGIN = (0, 0)
CAPS = [step / 10 for step in range(11)]
_SENSORS = ellipse_to_cov([4, 5, 6, 3], [2, 2, 3, 2.5], [10, 60, 120, 90], sigma=1)


def draw_carriers(cov: ArrayLike, ax: Axes | None = None) -> Axes:
    """Ellipses about one centre, the bolder the more weight R_max gives them, and its result."""
    return _draw_carriers(check_cov_list("cov", cov), ax)[0]


def _draw_carriers(cov: Array, ax: Axes | None) -> tuple[Axes, Array]:
    outlines = outline(_ORIGIN, cov)
    result = max_entropy(np.zeros((len(cov), 2)), cov)
    # The weights' traces add up to 2.
    shares, carries = result.weights.trace(0, 1, 2) / 2, result.weights.any(axis=(1, 2))
    ax = style.new_axes(ax)
    ax.plot([], color=style.INK, label="carries weight")
    ax.plot([], color=style.INPUT, linestyle=":", label="idle")
    for points, share in zip(outlines[carries], shares[carries], strict=True):
        ax.plot(*points.T, color=style.INK, linewidth=0.5 + 3 * abs(share))
    for points in outlines[~carries]:
        ax.plot(*points.T, color=style.INPUT, linestyle=":", linewidth=1.2)
    label = rf"$\sqrt{{|P_{{max}}|}}$ = {error_integral(result.cov):.3g}"
    ax.fill(*outline(_ORIGIN, result.cov).T, color=style.WORST.colour, label=label, zorder=3)
    style.plane(ax, 1.05 * np.abs(outlines).max())
    style.title(ax, f"{carries.sum()} of {len(cov)} carry weight, 95% ellipses", 2)
    return ax, shares


def draw_newcomer(
    azimuth: float = 135, width: float = 1.1, ax: Axes | None = None, cov: ArrayLike | None = None
) -> Axes:
    """Which ellipses carry weight when a newcomer joins three fixed ones, or those of `cov`.

    The newcomer has one-sigma axes 5 and `width` (0.3 to 3 shows every case), along `azimuth`.
    """
    fixed, unit = fitted(cov, ellipse_to_cov([4, 4, 3], [1, 1, 2.5], [25, 65, 45], sigma=1))
    cov = np.array([*fixed, ellipse_to_cov(5, width, azimuth, sigma=1)])
    ax, shares = _draw_carriers(cov, ax)
    colour = style.METHOD_STYLES["components"].colour
    label = "newcomer: " + ("under 1%" if 0 < abs(shares[-1]) < 0.01 else f"{shares[-1]:.0%}")
    draw_ellipse(_ORIGIN, cov[-1], ax, color=colour, linewidth=6, alpha=0.4, zorder=1, label=label)
    style.plane(ax, 13, unit=unit)  # fixed, so that the figure holds still under a slider
    style.legend(ax)
    return ax


def draw_carriers_in_time(
    time: Array, cov: Array, result: Estimate, ax: Axes | None = None
) -> Axes:
    """The size of each fix's ellipse in square metres, with those that carry weight marked."""
    ax = style.new_axes(ax)
    hours = (time - time.min()) / np.timedelta64(1, "h")
    sizes, carries = error_integral(cov), result.weights.any(axis=(1, 2))
    ax.plot(hours, sizes, color=style.INPUT, linewidth=0.8, label="each fix")
    ax.plot(hours[carries], sizes[carries], "o", color=style.INK, ms=5, label="carries weight")
    ax.axhline(float(error_integral(result.cov)), **style.WORST.line("$P_{max}$"))
    ax.set(xlabel="hours since the first fix", ylabel=r"$\sqrt{|E|}$ (m²)", ylim=(0, None))
    return style.title(ax, f"{carries.sum()} of {len(cov)} fixes carry weight", 3)


def draw_misses(
    convolved: Array, worst_case: Array, ax: Axes | None = None, label: str = "groups"
) -> Axes:
    """How far R_max's point is from the truth, against convolving's, in metres, for each group."""
    ax = style.new_axes(ax)
    reach = 1.05 * max(convolved.max(), worst_case.max())
    ax.plot(convolved, worst_case, "o", color=style.WORST.colour, markersize=3.5, label=label)
    ax.plot([0, reach], [0, reach], color=style.INPUT, linewidth=1, label="equally far")
    ax.set(xlim=(0, reach), ylim=(0, reach), aspect="equal")
    ax.set(xlabel="convolving's miss (m)", ylabel="$R_{max}$'s miss (m)")
    further = (worst_case > convolved).sum()
    return style.title(ax, f"$R_{{max}}$ is further off in {further} of {len(convolved)}", 2)


def draw_central_path(cov: ArrayLike, ax: Axes | None = None) -> Axes:
    """The gap between the solver's two bounds on log|P|, step by step."""
    programme = Programme(*whiten(check_cov_list("cov", cov))[:2])
    points = [point for point, _ in central_path(programme)]
    gaps = [log_det(certify(programme, point.Y)[1]) - log_det(point.P) for point in points]
    ax = style.new_axes(ax)
    ax.semilogy(gaps, "o-", color=style.WORST.colour, markersize=4)
    ax.set(xlabel="Newton step", ylabel=r"gap between the bounds on $\log|P|$")
    return style.title(ax, f"The bounds meet in {len(gaps) - 1} steps")


def draw_convergence(n: int = 10, ax: Axes | None = None) -> Axes:
    """How the bounds on R_max close in, for n random ellipses. Keep n within a few dozen."""
    major, minor, azimuth = np.random.default_rng(12).uniform((3, 1, 0), (8, 2, 180), (n, 3)).T
    ax = draw_central_path(ellipse_to_cov(major, minor, azimuth, sigma=1), ax)
    ax.set(xlim=(0, 20), ylim=(1e-10, 1e2), xticks=range(0, 21, 5))
    return ax


@lru_cache(maxsize=50)  # A slider's frames share all but one cap.
def _results(cov_bytes: bytes, cap: float) -> Array:
    """The covariances of max_entropy and of the default, with every r from 0 to the cap."""
    cov = np.frombuffer(cov_bytes).reshape(-1, 2, 2)
    y = np.zeros((len(cov), 2))
    worst = combine(y, cov, "max_entropy", correlation=(0, cap))
    return np.array([worst.cov, combine(y, cov, correlation=(0, cap)).cov])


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
