"""The sum in equation 54 for k >= 3, with many pairs abreast."""

# LAPACK takes one small matrix at a time, at a price far above the arithmetic. Here a stack of
# matrices is stored as (column, row, pair), so that each step is one long loop over the pairs.
# Both of chapter 4's decompositions are done by Jacobi's rotations, which need no pivots.
# `space_compiled` compiles these same functions, with plain loops for `dot`, `turn` and `add`.

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...core.linalg import WIDE_SPREAD, Array, factor, spread_of_variances
from ...core.progress import track
from ...paper.pair import STEPS_TO_R_MAX, better_u

_BLOCK = 4096  # pairs at a time


def takes(matrices: Array) -> bool:
    """Whether this route keeps enough digits. The chapter's keeps more of wildly unequal axes."""
    return spread_of_variances(matrices) <= WIDE_SPREAD


def dot(a: Array, b: Array) -> Array:
    """The dot products of two columns, over as many rows as the second has."""
    return np.einsum("rp,rp->p", a[: len(b)], b)


def turn(a: Array, b: Array, cos: Array, sin: Array) -> None:
    """Rotate two columns in their plane."""
    taken = sin * b
    b *= cos
    b += sin * a
    a *= cos
    a -= taken


def add(a: Array, times: Array, b: Array) -> None:
    """Add a multiple of the second column to the first."""
    a += times * b


def orthogonalise(A: Array, tolerance: float) -> Array:
    """Turn the columns until their first k rows are orthogonal, and give their squared lengths.

    A sweep squares the cosines, so it may be the last if it met no squared cosine over `tolerance`.
    """
    k, lengths = len(A), np.empty((len(A), A.shape[-1]))
    for _ in range(30):
        settled = True
        for i in range(k):
            for j in range(i):
                a, b, both = dot(A[i], A[i, :k]), dot(A[j], A[j, :k]), dot(A[i], A[j, :k])
                settled = settled and not (both * both > tolerance * a * b).any()
                half = 0.5 * (b - a)
                tan = both / (half + np.copysign(np.sqrt(half * half + both * both) + 1e-300, half))
                cos = 1 / np.sqrt(1 + tan * tan)
                turn(A[i], A[j], cos, cos * tan)
        if settled:
            break
    for i in range(k):
        lengths[i] = dot(A[i], A[i, :k])
    return lengths


def terms_abreast(F1: Array, F2: Array) -> Array:
    """r_max sqrt(J1 J2), from factors of the two."""
    k, _, count = F1.shape
    # Turning F1ᵀ F2 = U Σ Vᵀ into U Σ turns F2, stored beneath it, into G = F2 V.
    A = np.empty((k, 2 * k, count))
    for j in range(k):
        for i in range(k):
            A[j, i], A[j, k + i] = dot(F1[i], F2[j]), F2[j, i]
    size = np.sqrt(dot(A[0], A[0, :k]))  # out of the way of overflow
    for j in range(k):
        for i in range(k):
            A[j, i] = A[j, i] / size
    lengths = np.sqrt(orthogonalise(A, 1e-14))

    # F1 U and G are aligned factors, and Gᵀ F1 U = Σ. So Gᵀ times their sum and their difference
    # is Σ ± Gᵀ G, and the ν are the squared singular values of (Σ + Gᵀ G)⁻¹ (Σ - Gᵀ G).
    rows = np.empty((k, 2 * k, count))
    for i in range(k):
        for j in range(i + 1):
            gram = dot(A[i, k:], A[j, k:])
            rows[i, j] = rows[j, i] = -gram
            rows[i, k + j] = rows[j, k + i] = gram
        rows[i, i] += lengths[i] * size
        rows[i, k + i] += lengths[i] * size
    for i in range(k):
        for j in range(k):
            if j != i:
                add(rows[j], -rows[j, k + i] / rows[i, k + i], rows[i])
    W = np.zeros((k, k, count))
    for i in range(k):
        add(W[i], 1 / rows[i, k + i], rows[i, :k])
    nu = orthogonalise(W, 1e-8) + 1e-60

    ones = np.ones_like(nu)
    u = np.sqrt(np.minimum(dot(nu, ones) / k, 1.0))
    for _ in range(STEPS_TO_R_MAX):
        w = nu / (u + nu)
        u = np.minimum(better_u(u, k, dot(w, ones), dot(w, w)), 1.0)

    terms = np.zeros((k, k, count))
    for j in range(k):
        aligned, scale = np.zeros((k, count)), (1 - u) / (1 + u) / lengths[j]
        for i in range(k):
            add(aligned, A[j, i] * scale, F1[i])
        for i in range(k):
            add(terms[i], A[j, k + i], aligned)
    return terms


def _terms(F: Array, i: Array, j: Array) -> Array:
    return terms_abreast(F.take(i, axis=-1), F.take(j, axis=-1))


def _in_turn(job: Callable[[int], Any], starts: Sequence[int]) -> list[Any]:
    return [job(start) for start in track(starts, "pairs")]


def pair_sums(J: Array, terms: Callable[..., Array] = _terms, run: Any = _in_turn) -> Array:
    """The sums for problems (count, n, k, k), with the pairs in the order of `plane`'s ring."""
    count, n, k, _ = J.shape
    F, each = factor(J.reshape(-1, k, k)).T.copy(), n * (n - 1) // 2

    def job(start: int) -> tuple[int, Array]:
        problem, pair = np.divmod(np.arange(start, min(start + _BLOCK, count * each)), each)
        lag, i = np.divmod(pair, n)
        some = terms(F, problem * n + i, problem * n + (i + lag + 1) % n)
        firsts = np.flatnonzero(np.diff(problem, prepend=-1))
        return problem[0], np.add.reduceat(some, firsts, axis=-1).T

    sums = np.zeros((count, k, k))
    for first, some in run(job, range(0, count * each, _BLOCK)):
        sums[first : first + len(some)] += some
    return sums + sums.mT


def summed_terms(
    J1: Array, J2: Array, weights: Array, terms: Callable[..., Array] = _terms, run: Any = _in_turn
) -> Array:
    """A weighted sum of pairs' terms."""
    F = factor(np.concatenate([J1, J2])).T.copy()

    def job(start: int) -> Array:
        i = np.arange(start, min(start + _BLOCK, len(J1)))
        return terms(F, i, i + len(J1)) @ weights[i]

    half = np.sum(run(job, range(0, len(J1), _BLOCK)), axis=0)
    return half + half.T
