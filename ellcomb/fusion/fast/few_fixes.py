"""The default method for a few fixes, where NumPy's cost a call outweighs all the arithmetic."""

# Each route equals `conservative` in chapter 9. Where that would reject the result, or find it too
# large, the route returns None and leaves the problem to the chapter's function.

import math
from functools import cache

import numpy as np

from ...base.estimate import Estimate
from ...base.linalg import Array, Real, cholesky, inverse_2d, nearest_orthogonal, quadratic_form_2d
from ...beyond.many_pairs import plane_row, plane_terms
from ...paper.pair import STEPS_TO_R_MAX, better_u, unlikeness, worst_r
from ...paper.second_alternative import IS_TIGHTER, TIGHTER, TOO_LARGE
from ...paper.two_dimensions import couple_2d

MOST_FIXES = 8


def in_the_plane(y: Array, cov: Array) -> Estimate | None:
    """Equations 53 to 56 on plain floats."""
    points, inputs = y.tolist(), cov.tolist()
    J = [inverse_2d(a, b, c) for (a, b), (_, c) in inputs]
    p, q, s = inverse_2d(*map(sum, zip(*J, strict=True)))  # These are the entries of P_c.
    weights = [[[p * a + q * b, p * b + q * c], [q * a + s * b, q * b + s * c]] for a, b, c in J]

    east = north = 0.0
    for _ in range(2):  # The second pass keeps the last digits, as in `weighted_sum`.
        offsets = [(u - east, v - north) for u, v in points]
        for ((a, b), (c, d)), (u, v) in zip(weights, offsets, strict=True):
            east, north = east + (a * u + b * v), north + (c * u + d * v)

    rows = [plane_row(*own) for own in J]
    xx = xy = yy = 0.0
    for i, own in enumerate(rows):
        for other in rows[:i]:
            r, over_t = couple_2d(own.shape, other.shape)
            a, b, c = plane_terms(own.parts, other.parts)
            xx, xy, yy = xx + r * over_t * a, xy + r * over_t * b, yy + r * over_t * c

    a, c = p + quadratic_form_2d(p, q, xx, xy, yy), s + quadratic_form_2d(q, s, xx, xy, yy)
    b = q + p * (xx * q + xy * s) + q * (xy * q + yy * s)
    best = min(a * c - b * b for (a, b), (_, c) in inputs)
    if not (a > 0 and p * s - q * q <= a * c - b * b <= TOO_LARGE**2 * best):
        return None
    notes = (IS_TIGHTER,) * ((a - TIGHTER * p) * (c - TIGHTER * s) <= (b - TIGHTER * q) ** 2)
    return Estimate(np.array([east, north]), np.array([[a, b], [b, c]]), np.array(weights), notes)


def scatter(y: Array, cov: Array, mean: Array) -> tuple[Real, int]:
    """Chapter 3's `scatter`, about a mean that is known already."""
    if len(mean) != 2:
        residuals = (y - mean)[..., None]
        return np.vdot(residuals, np.linalg.solve(cov, residuals)), y.size - len(mean)
    (east, north), chi2 = mean.tolist(), 0.0
    for (u, v), ((a, b), (_, c)) in zip(y.tolist(), cov.tolist(), strict=True):
        chi2 += quadratic_form_2d(u - east, v - north, *inverse_2d(a, b, c))
    return np.float64(chi2), 2 * (len(y) - 1)


def in_space(y: Array, cov: Array) -> Estimate | None:
    """Equations 53 to 56 for k >= 3, with each decomposition done once for all the fixes."""
    F = np.linalg.inv(cholesky(cov)).mT[..., ::-1]  # This puts the longest column first.
    J = F @ F.mT
    P_c = np.linalg.inv(np.add.reduce(J))
    gain = P_c.dot(J.reshape(y.size, -1).T)
    rough = gain.dot(y.ravel())
    mean = rough + gain.dot((y - rough).ravel())  # This pass keeps the last digits.

    half = P_c.dot(_half_term(F, P_c) if len(F) == 2 else _half_sum(F)).dot(P_c) + 0.5 * P_c
    P = half + half.T
    stack = np.concatenate([(P - TIGHTER * P_c)[None], P[None], P_c[None], cov])
    for tighter in (False, True):  # One call usually shows that all of them are definite.
        try:
            factors = np.linalg.cholesky(stack[tighter:])[not tighter :]
            break
        except np.linalg.LinAlgError:
            continue
    else:
        return None
    size, floor, *inputs = map(sum, np.log(factors.diagonal(0, 1, 2)).tolist())
    if not floor <= size <= math.log(TOO_LARGE) + min(inputs):
        return None
    return Estimate(mean, P, P_c @ J, (IS_TIGHTER,) * tighter)


def pair_sums(J: Array) -> Array:
    """The sums in equation 54 for problems (count, n, k, k), all the pairs in one call."""
    half = _half_sum(cholesky(J).swapaxes(0, 1))
    return half + half.mT


def _half_sum(F: Array) -> Array:
    """The sum of r_max sqrt(J_i J_j), from factors (n, ..., k, k)."""
    F1, F2 = F[_pairs(len(F))]
    F2 = F2 @ nearest_orthogonal(F2.mT @ F1)
    return (worst_r(unlikeness(F1, F2))[..., None, None] * F1 @ F2.mT).sum(axis=0)


def _half_term(F: Array, P_c: Array) -> Array:
    """`_half_sum` for one pair. For Δ = F1 - F2, Δᵀ P_c Δ has the eigenvalues 2 ν / (1 + ν)."""
    F1, F2 = F[0], F[1].dot(nearest_orthogonal(F[1].T.dot(F[0])))
    apart = np.linalg.eigvalsh((F1 - F2).T.dot(P_c).dot(F1 - F2)).tolist()
    k, nu = len(apart), [abs(x / (2 - x)) + 1e-60 for x in apart]
    u = min(sum(nu) / k, 1) ** 0.5
    for _ in range(STEPS_TO_R_MAX):  # This is `worst_r` on plain floats.
        w = [x / (u + x) for x in nu]
        u = min(better_u(u, k, sum(w), math.hypot(*w) ** 2), 1)
    return (1 - u) / (1 + u) * F1.dot(F2.T)


@cache
def _pairs(n: int) -> Array:
    return np.array(np.tril_indices(n, -1))
