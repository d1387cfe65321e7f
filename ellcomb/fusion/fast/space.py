"""The sum in equation 54 for k >= 3, with many pairs taken together."""

# LAPACK takes one small matrix at a time, at a price far above the arithmetic. Here a stack of
# matrices is stored as (column, row, pair), so that each step is one long loop over the pairs.
# Both of chapter 4's decompositions are done by Jacobi's rotations, which need no pivots.
# `space_compiled` compiles these functions, with loops for `dot`, `turn`, `add` and `r_max_of`.

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...base import linalg
from ...base.linalg import Array, Real
from ...base.progress import track
from ...paper.pair import worst_r

_BLOCK = 4096  # So many pairs are taken at a time.
Result = TypeVar("Result")


def takes(matrices: Array) -> bool:
    """Whether this route keeps enough digits. The chapter's keeps more of wildly unequal axes."""
    return linalg.spread_of_variances(matrices) <= linalg.WIDE_SPREAD


def dot(a: Array, b: Array, out: Array) -> Array:
    """The dot products of two columns, over as many rows as the second has."""
    return np.einsum("rp,rp->p", a[: len(b)], b, out=out)


def rotation(a: Real, b: Real, both: Real) -> tuple[Real, Real, Real]:
    """For columns with squared lengths a and b and a dot product `both`, the cosine and sine that
    make them orthogonal, and how much of a then passes to b."""
    half = 0.5 * (b - a)
    tan = both / (half + np.copysign(np.sqrt(half * half + both * both + 1e-300), half))
    cos = 1 / np.sqrt(1 + tan * tan)
    return cos, cos * tan, both * tan


def turn(first: Array, second: Array, a: Array, b: Array, both: Array) -> None:
    """Give two columns their `rotation`, and keep a and b up to date."""
    cos, sin, passed = rotation(a, b, both)
    a -= passed
    b += passed
    taken = sin * second
    second *= cos
    second += sin * first
    first *= cos
    first -= taken


def r_max_of(nu: Array) -> Array:
    return worst_r(nu.T)


def add(a: Array, times: Array, b: Array) -> None:
    """Add a multiple of the second column to the first."""
    a += times * b


def orthogonalise(A: Array, tolerance: float) -> Array:
    """Turn the columns until their first k rows are orthogonal, and give their squared lengths.

    A sweep squares the cosines, so it may be the last if it met no squared cosine over `tolerance`.
    """
    k, _, count = A.shape
    lengths, both, settled = np.empty((k, count)), np.empty(count), False
    for sweep in range(30):
        for i in range(k):
            dot(A[i], A[i, :k], lengths[i])
        if settled:
            break
        settled = sweep > 0  # The first sweep is never the last, so it need not look.
        for i in range(k):
            for j in range(i):
                a, b = lengths[i], lengths[j]
                dot(A[i], A[j, :k], both)
                settled = settled and not (both * both > tolerance * np.abs(a * b)).any()
                turn(A[i], A[j], a, b, both)
    return lengths


def terms_of_pairs(F1: Array, F2: Array) -> Array:
    """r_max sqrt(J1 J2), from factors of the two."""
    k, _, count = F1.shape
    # Turning F1ᵀ F2 = U Σ Vᵀ into U Σ turns F2, stored beneath it, into G = F2 V.
    A, ones = np.zeros((k, 2 * k, count)), np.ones(count)
    for j in range(k):
        add(A[j, k:], ones, F2[j])
        for i in range(k):
            dot(F1[i], F2[j], A[j, i])
    sigma = np.sqrt(orthogonalise(A, 1e-14))

    # F1 U and G are aligned factors, and Gᵀ F1 U = Σ. So Gᵀ times their sum and their difference
    # is Σ ± Gᵀ G, and the ν are the squared singular values of (Σ + Gᵀ G)⁻¹ (Σ - Gᵀ G).
    rows, W = np.empty((k, 2 * k, count)), np.zeros((k, k, count))
    for i in range(k):
        for j in range(k):
            np.negative(dot(A[i, k:], A[j, k:], rows[i, k + j]), rows[i, j])
        np.add(rows[i, i], sigma[i], rows[i, i])
        np.add(rows[i, k + i], sigma[i], rows[i, k + i])
    for i in range(k):
        for j in range(k):
            if j != i:
                add(rows[j], -rows[j, k + i] / rows[i, k + i], rows[i])
    for i in range(k):
        add(W[i], 1 / rows[i, k + i], rows[i, :k])
    r = r_max_of(orthogonalise(W, 1e-7))

    terms = np.zeros((k, k, count))
    for j in range(k):
        aligned, scale = np.zeros((k, count)), r / sigma[j]
        for i in range(k):
            add(aligned, A[j, i] * scale, F1[i])
        for i in range(k):
            add(terms[i], A[j, k + i], aligned)
    return terms


def _table(J: Array) -> tuple[Array, float]:
    """Factors of J / unit, as (column, row, fix), and a unit that keeps their powers in range."""
    linalg.expect_large_temporaries()
    unit = J[..., 0, 0].max()
    return linalg.cholesky(J.reshape(-1, *J.shape[-2:]) / unit).T.copy(), unit


def _terms(F: Array, i: Array, j: Array) -> Array:
    return terms_of_pairs(F.take(i, axis=-1), F.take(j, axis=-1))


def _in_turn(job: Callable[[int], Result], starts: Sequence[int]) -> list[Result]:
    return [job(start) for start in track(starts, "pairs")]


def pair_sums(J: Array, terms: Callable[..., Array] = _terms, run: Any = _in_turn) -> Array:
    """The sums for problems (count, n, k, k), with the pairs in the order of `plane`'s ring."""
    count, n, k, _ = J.shape
    (F, unit), each = _table(J), n * (n - 1) // 2

    def job(start: int) -> tuple[int, Array]:
        problem, pair = np.divmod(np.arange(start, min(start + _BLOCK, count * each)), each)
        lag, i = np.divmod(pair, n)
        some = terms(F, problem * n + i, problem * n + (i + lag + 1) % n)
        firsts = np.flatnonzero(np.diff(problem, prepend=-1))
        return problem[0], np.add.reduceat(some, firsts, axis=-1).T

    sums = np.zeros((count, k, k))
    for first, some in run(job, range(0, count * each, _BLOCK)):
        sums[first : first + len(some)] += some
    return unit * (sums + sums.mT)


def symmetric_roots(cov: Array, rotate: Callable[..., Array] = orthogonalise) -> Array:
    """Turning a factor's columns until they are orthogonal gives U Σ, and the root is U Σ Uᵀ."""
    F, unit = _table(cov)
    blocks = [part.copy() for part in np.array_split(F, 1 + F.shape[-1] // _BLOCK, axis=-1)]
    halves = np.concatenate([(A / rotate(A, 1e-14)[:, None] ** 0.25).T for A in blocks])
    return np.sqrt(unit) * (halves @ halves.mT).reshape(cov.shape)


def summed_terms(
    J1: Array, J2: Array, weights: Array, terms: Callable[..., Array] = _terms, run: Any = _in_turn
) -> Array:
    """A weighted sum of pairs' terms."""
    F, unit = _table(np.concatenate([J1, J2]))

    def job(start: int) -> Array:
        i = np.arange(start, min(start + _BLOCK, len(J1)))
        return terms(F, i, i + len(J1)) @ weights[i]

    half = np.sum(run(job, range(0, len(J1), _BLOCK)), axis=0)
    return unit * (half + half.T)
