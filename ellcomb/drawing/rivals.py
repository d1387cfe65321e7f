"""Figures for covariance intersection, and for measurements that see one direction."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from ..core.linalg import Array, inverse
from ..fusion.combining import combine
from ..paper.model import ellipse_size, ellipse_to_cov, error_integral
from ..paper.third_alternative import couple, factors
from . import style
from .ellipses import draw_inputs, draw_result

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
    for method in _RIVALS:
        draw_result(method, y[0], combine(y, cov, method).cov, left)
        right.plot(_TURNS, _areas(method), linewidth=2, **style.METHOD_STYLES[method].line())
    style.plane(left, 10.5)
    style.title(left, "95% ellipses")
    right.axvline(turn, color=style.INPUT, linewidth=0.8)
    right.set(xlabel="turn (°)", ylabel="area over one input's", xlim=(0, 90), ylim=(0, 1.05))
    style.title(right, "Each result's area")
    style.legend(right)
    return left, right


def _across(azimuth: Array | float) -> Array:
    return np.stack([np.cos(np.radians(azimuth)), -np.sin(np.radians(azimuth))], axis=-1)


def draw_bearing(azimuth: float = 120, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """A fix and a line of bearing of unit deviation, beside their r_max at every azimuth."""
    (left, right), across = style.two_axes(ax), _across(azimuth)
    fix, cov, offset = np.zeros(2), ellipse_to_cov(3, 1.2, 40, sigma=1), np.ones(1)
    along, half_width = 20 * _across(azimuth - 90), ellipse_size(0.95, None) * across
    corners = [along + half_width, along - half_width, -along - half_width, half_width - along]
    left.fill(*(offset * across + corners).T, color="#eeeeee", label="bearing")
    draw_inputs([fix], [cov], left, label="fix")
    for method in ("ci", "conservative", "convolve"):
        result = combine([fix, offset], [cov, np.eye(1)], method, design=[np.eye(2), across])
        draw_result(method, result.mean, result.cov, left)
    style.plane(left, 8)
    style.title(left, "95% ellipses")
    style.legend(left, 3)

    azimuths = np.append(np.arange(181.0), azimuth)
    J, bearings = inverse(cov[None]), np.einsum("ni,nj->nij", _across(azimuths), _across(azimuths))
    r, _ = couple(J, bearings, factors(J), factors(bearings))
    right.plot(azimuths[:-1], r[:-1], color=style.INK)
    right.plot(azimuth % 180, r[-1], "o", color=style.INK, clip_on=False)
    right.set(xlabel="bearing's azimuth (°)", ylabel="$r_{max}$", xlim=(0, 180), ylim=(0, 0.5))
    style.title(right, f"The worst correlation is {r[-1]:.2f}")
    return left, right
