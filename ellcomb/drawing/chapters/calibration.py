"""Chapter 19: making 95% mean 95%."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ... import combine
from ...beyond.calibration import area, conformal_factor, required_scale
from ...core.linalg import Array
from ...paper.model import ellipse_to_cov
from .. import style
from ..ellipses import draw_ellipse, draw_inputs, draw_truth

FLOORS = (0, 10, 20, 35, 50, 75, 100, 150, 200, 300, 500)
_SHOWN = 43  # the group that is drawn


def needles(groups: int) -> tuple[Array, Array]:
    """Groups of three thin fixes of the origin, with an error of 150 m that they leave out."""
    rng = np.random.default_rng(19)
    major, minor, turn = rng.random((groups, 3, 3)).transpose(2, 0, 1)
    cov = ellipse_to_cov(300 * 10**major, 10 * 10**minor, 180 * turn, sigma=1)
    own, left_out = rng.normal(size=(2, groups, 3, 2))
    return np.einsum("gnij,gnj->gni", np.linalg.cholesky(cov), own) + 150 * left_out, cov


@cache
def _cost(floor: float) -> tuple[float, float]:
    """The factor that 95% coverage takes with this floor, and the median area then, in km²."""
    fix = combine(*needles(2000), floor=floor)
    factor = float(conformal_factor(required_scale(fix.mean, fix.cov, 0.95), 0.95))
    return factor, float(np.median(area(factor * fix.cov, 0.95))) / 1e6


def draw_floor(floor: float = 150, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Three needles, calibrated with this floor in metres, beside what each floor costs."""
    (left, right), (factor, cost) = style.two_axes(ax), _cost(floor)
    y, cov = (part[_SHOWN] for part in needles(2000))
    plain, floored = combine(y, cov), combine(y, cov, floor=floor)
    look = style.METHOD_STYLES["conservative"]
    draw_inputs(y, cov, left)
    draw_ellipse(plain.mean, plain.cov, left, color=style.INK, ls="--", lw=1.5, label="plain")
    draw_ellipse(floored.mean, factor * floored.cov, left, **look.line("calibrated"))
    draw_truth((0, 0), left)
    style.plane(left, 1200, unit="m")
    left.locator_params(nbins=4)
    style.title(left, f"95% ellipses; floor {floor:g} m, factor {factor:.3g}")
    style.legend(left, 2)

    right.plot(FLOORS, [_cost(each)[1] for each in FLOORS], color=look.colour)
    right.plot(floor, cost, "o", color=style.INK, clip_on=False)
    right.set(xlabel="floor (m)", ylabel="median area (km²)", xlim=(0, FLOORS[-1]), ylim=(0, None))
    style.title(right, f"Holding 95% costs {cost:.2f} km²")
    return left, right
