"""The default method for a few fixes in the plane, on plain floats.

At this size NumPy's cost per call outweighs all the arithmetic. Any result that needs one of the
method's notes is left to the chapter's own function.
"""

import numpy as np

from ...beyond.many_pairs import plane_row, plane_terms
from ...core.estimate import Estimate
from ...core.linalg import Array, inverse_2d, quadratic_form_2d
from ...paper.two_dimensions import couple_2d

MOST_FIXES = 8


def conservative_of_few(y: Array, cov: Array) -> tuple[Estimate, np.float64, int] | None:
    """The estimate, χ² and its degrees of freedom, or None where this route does not apply."""
    if y.shape[1:] != (2,) or len(y) > MOST_FIXES:
        return None
    points, inputs = y.tolist(), cov.tolist()
    J = [inverse_2d(a, b, c) for (a, b), (_, c) in inputs]
    p, q, s = inverse_2d(*map(sum, zip(*J, strict=True)))  # P_c
    weights = [[[p * a + q * b, p * b + q * c], [q * a + s * b, q * b + s * c]] for a, b, c in J]

    east = north = 0.0
    for _ in range(2):  # as in weighted_sum
        offsets = [(u - east, v - north) for u, v in points]
        for ((a, b), (c, d)), (u, v) in zip(weights, offsets, strict=True):
            east, north = east + (a * u + b * v), north + (c * u + d * v)
    chi2 = sum(
        quadratic_form_2d(u - east, v - north, *own) for (u, v), own in zip(points, J, strict=True)
    )

    xx, xy, yy = _pair_sum(J)
    a, c = p + quadratic_form_2d(p, q, xx, xy, yy), s + quadratic_form_2d(q, s, xx, xy, yy)
    b = q + p * (xx * q + xy * s) + q * (xy * q + yy * s)
    best = min(a * c - b * b for (a, b), (_, c) in inputs)
    if not (a > 0 and p * s - q * q <= a * c - b * b <= 4 * best):
        return None
    estimate = Estimate(np.array([east, north]), np.array([[a, b], [b, c]]), np.array(weights))
    return estimate, np.float64(chi2), 2 * (len(J) - 1)


def _pair_sum(J: list[tuple[float, float, float]]) -> tuple[float, float, float]:
    rows = [plane_row(*own) for own in J]
    xx = xy = yy = 0.0
    for i, own in enumerate(rows):
        for other in rows[:i]:
            r, over_t = couple_2d(own[:7], other[:7])
            a, b, c = plane_terms(own[7:], other[7:])
            xx, xy, yy = xx + r * over_t * a, xy + r * over_t * b, yy + r * over_t * c
    return xx, xy, yy
