"""Chapter 16: a line of bearing across a fix."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ... import combine
from ...core.linalg import Array, inverse
from ...core.your_numbers import ellipses
from ...paper.model import ellipse_size, ellipse_to_cov
from ...paper.third_alternative import couple, factors
from .. import style
from ..ellipses import draw_inputs, draw_result, fitted


def _across(azimuth: Array | float) -> Array:
    return np.stack([np.cos(np.radians(azimuth)), -np.sin(np.radians(azimuth))], axis=-1)


def draw_bearing(
    azimuth: float = 120, ax: Sequence[Axes] | None = None, cov: ArrayLike | None = None
) -> tuple[Axes, Axes]:
    """A fix, whose ellipse may be `cov`, and a line of bearing, beside r_max at every azimuth."""
    (left, right), across = style.two_axes(ax), _across(azimuth)
    given, unit = fitted(cov, ellipse_to_cov(3, 1.2, 40, sigma=1))
    fix, cov, offset = np.zeros(2), ellipses(given, most=1)[0], np.ones(1)
    along, half_width = 20 * _across(azimuth - 90), ellipse_size(0.95, None) * across
    corners = [along + half_width, along - half_width, -along - half_width, half_width - along]
    left.fill(*(offset * across + corners).T, color="#eeeeee", label="bearing")
    draw_inputs([fix], [cov], left, label="fix")
    for method in ("ci", "conservative", "convolve"):
        result = combine([fix, offset], [cov, np.eye(1)], method, design=[np.eye(2), across])
        draw_result(method, result.mean, result.cov, left)
    style.plane(left, 8, unit=unit)
    style.title(left, "95% ellipses", 3)

    azimuths = np.append(np.arange(181.0), azimuth)
    J, bearings = inverse(cov[None]), np.einsum("ni,nj->nij", _across(azimuths), _across(azimuths))
    r, _ = couple(J, bearings, factors(J), factors(bearings))
    right.plot(azimuths[:-1], r[:-1], color=style.INK)
    right.plot(azimuth % 180, r[-1], "o", color=style.INK, clip_on=False)
    right.set(xlabel="bearing's azimuth (°)", ylabel="$r_{max}$", xlim=(0, 180))
    right.set_ylim(0, max(0.5, 1.05 * r[:-1].max()))
    style.title(right, f"The worst correlation is {r[-1]:.2f}")
    return left, right
