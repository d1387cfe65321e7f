"""Linear algebra on stacks of small matrices, with shape (..., k, k)."""

# LAPACK pays a fixed price for each matrix, and NumPy for each call. So long stacks of 1 × 1 and
# 2 × 2 matrices take closed forms here, and most else takes the library's routine.

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # The entries are float64, which NumPy's stubs lose track of.
Mask = NDArray[np.bool]
Index = NDArray[np.intp]
# A float or an array of floats, for formulas that use nothing but arithmetic.
Real = Any

# An eigenvalue under this share of the largest counts as zero, everywhere in the package.
RANK_TOLERANCE = 1e-12
# Past the plane, variances further apart than this can cost a pair's formula its digits.
WIDE_SPREAD = 1e20
# An ellipse is thin if its least eigenvalue at a unit diagonal is under this: 450 to 1, at 45°.
THIN = 1e-5


def _closed_form(matrices: Array, from_count: int) -> bool:
    """Whether these are 2 × 2 matrices, and enough of them to repay working entry by entry."""
    return matrices.size >= 4 * from_count and matrices.shape[-2:] == (2, 2)


@lru_cache
def expect_large_temporaries() -> None:
    """Halve the time of loops whose temporaries take a few megabytes, on Linux.

    glibc hands freed memory back to the system, to fault it in again on the next turn, unless it
    has once seen a block of half that size come and go. This one is never touched.
    """
    np.empty(16_000_000, np.uint8)


def entries(matrices: Array) -> tuple[Array, Array, Array]:
    """The entries a, b, c of symmetric matrices [[a, b], [b, c]]."""
    if matrices.ndim == 2:  # Scalars are ten times quicker than arrays with no axes.
        return matrices[0, 0], matrices[0, 1], matrices[1, 1]
    return matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1]


def from_entries(a: Array, b: Array, c: Array, d: Array) -> Array:
    """The matrices [[a, b], [c, d]], stored entry by entry, which is how they are read again."""
    stacked = np.array([[a, b], [c, d]])
    return stacked.transpose(*range(2, stacked.ndim), 0, 1)


def copy_by_entry(matrices: Array) -> Array:
    """A copy. A long stack of 2 × 2 matrices is stored as `from_entries` stores it."""
    if not _closed_form(matrices, 200):
        return matrices.copy()
    return from_entries(*(matrices[..., i, j] for i, j in np.ndindex(2, 2)))


def inverse_2d(a: Real, b: Real, c: Real) -> tuple[Real, Real, Real]:
    scale = 1 / (a * c - b * b)
    return c * scale, -b * scale, a * scale


def quadratic_form_2d(x: Real, y: Real, a: Real, b: Real, c: Real) -> Real:
    return (a * x + 2 * b * y) * x + c * y * y


def symmetric(matrices: Array) -> Array:
    """The symmetric part, which removes what rounding left."""
    return (matrices + matrices.mT) * 0.5


def inverse(matrices: Array) -> Array:
    """The inverses of symmetric positive definite matrices."""
    if matrices.shape[-1] == 1:
        return 1 / matrices
    if matrices.shape[-1] == 2 and 0 < matrices.size <= 40:  # Plain floats are quicker for so few.
        rows = matrices.reshape(-1, 4).tolist()
        if all(a * c > b * b for a, b, _, c in rows):
            each = (inverse_2d(a, b, c) for a, b, _, c in rows)
            return np.array([(a, b, b, c) for a, b, c in each]).reshape(matrices.shape)
    if matrices.shape[-1] == 2:
        a, b, c = inverse_2d(*entries(matrices))
        return from_entries(a, b, b, c)
    # A general inverse is not quite symmetric, and for a thin ellipse not even definite.
    root = inverse_cholesky(matrices)
    return root.mT @ root


def rough_inverse(matrices: Array) -> Array:
    """`inverse` in fewer steps, for a use that needs no exact symmetry."""
    is_few = matrices.size < 30 * matrices.shape[-1] ** 2
    return np.linalg.inv(matrices) if is_few and matrices.shape[-1] > 2 else inverse(matrices)


def inverse_cholesky(matrices: Array) -> Array:
    """L⁻¹, where L is the Cholesky factor."""
    L, k = np.linalg.cholesky(matrices), matrices.shape[-1]
    if L.size < 50 * k * k:
        return np.linalg.inv(L)
    root = np.zeros(L.shape)  # A long stack is quicker row by row.
    for i in range(k):
        row = L[..., i : i + 1, :i] @ root[..., :i, : i + 1]
        row[..., i] = -1
        root[..., i, : i + 1] = row[..., 0, :] / -L[..., i, i, None]
    return root


def spread_of_variances(matrices: Array) -> float:
    """The largest entry on any diagonal over the smallest."""
    variances = matrices.diagonal(0, -2, -1)
    if variances.size > 40:
        return variances.max() / variances.min()
    few = variances.ravel().tolist() or [1.0]  # Plain floats are quicker for so few.
    return max(few) / min(few)


def cholesky(matrices: Array) -> Array:
    """L with L Lᵀ = E and a positive determinant: Cholesky's, unless the axes differ greatly.

    It then takes the axes from the longest down, so that each column has a size of its own, and
    products and decompositions of L keep the digits of the short ones.
    """
    if matrices.shape[-1] < 3 or spread_of_variances(matrices) < 1e6:
        return np.linalg.cholesky(matrices)
    order = np.eye(matrices.shape[-1])[np.argsort(-matrices.diagonal(0, -2, -1))]
    L = order.mT @ np.linalg.cholesky(order @ matrices @ order.mT)
    L[..., -1] *= np.linalg.det(order)[..., None]
    return L


def turn_cov(cov: Array, axes: Array, factorise: Callable[[Array], Array] = cholesky) -> Array:
    """Covariances along other axes, the columns of `axes`. Turning a factor keeps them valid."""
    L = axes.mT @ factorise(cov)
    return symmetric(L @ L.mT)


def solver(matrices: Array) -> Callable[[Array], Array]:
    """A function that solves M x = b. Raises LinAlgError unless every M is positive definite."""
    try:
        from scipy.linalg.lapack import dpotrf, dpotrs
    except ImportError:  # A browser has only NumPy, which has no triangular solver.
        root = np.linalg.inv(np.linalg.cholesky(matrices))
        return lambda b: (b[..., None, :] @ root.mT @ root)[..., 0, :]
    size = matrices.shape[-1]
    each = [dpotrf(M.T, clean=False, overwrite_a=True) for M in matrices.reshape(-1, size, size)]
    if any(failed for _, failed in each):
        raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def solve(vectors: Array) -> Array:
        both = zip(each, vectors.reshape(-1, size), strict=True)
        return np.array([dpotrs(U, b)[0] for (U, _), b in both]).reshape(vectors.shape)

    return solve


def log_det(matrices: Array) -> Array:
    """The logarithms of the determinants of symmetric positive definite matrices."""
    if matrices.shape[-1] == 2:
        a, b, c = entries(matrices)
        return np.log(np.maximum(a * c - b * b, 1e-300))
    return np.linalg.slogdet(matrices)[1]


def product(left: Array, right: Array) -> Array:
    """The matrix product, which is quicker entry by entry for long stacks of 2 × 2 matrices."""
    if not _closed_form(right, 200):
        return left @ right
    A, B = np.moveaxis(left, (-2, -1), (0, 1)), np.moveaxis(right, (-2, -1), (0, 1))
    return from_entries(*(A[i, 0] * B[0, j] + A[i, 1] * B[1, j] for i, j in np.ndindex(2, 2)))


def quadratic_form(vectors: Array, matrices: Array) -> Array:
    """vᵀ M v for symmetric matrices."""
    if not _closed_form(matrices, 200):
        return np.einsum("...i,...ij,...j->...", vectors, matrices, vectors)
    return quadratic_form_2d(vectors[..., 0], vectors[..., 1], *entries(matrices))


def total(matrices: Array) -> Array:
    """The sum over n of matrices (..., n, k, k)."""
    if matrices.size < 400:
        return np.add.reduce(matrices, -3)
    return np.einsum("...nij->...ij", matrices)


def earlier(matrices: Array) -> Array:
    """For each of the matrices (..., n, k, k), the sum of those that come before it."""
    sums = np.zeros_like(matrices)
    np.add.accumulate(matrices[..., :-1, :, :], axis=-3, out=sums[..., 1:, :, :])
    return sums


def of_the_others(matrices: Array) -> Array:
    """For each, the sum of all the others. Taking one away from the total would lose its digits."""
    return earlier(matrices) + earlier(matrices[..., ::-1, :, :])[..., ::-1, :, :]


def clipped(values: Real, low: Real, high: Real) -> Real:
    """`np.clip`, which is slow on one number."""
    if values.ndim:
        return np.minimum(np.maximum(values, low), high)
    return np.float64(min(max(values, low), high))


def weighted_total(weights: Array, matrices: Array) -> Array:
    """Σ weights[i] matrices[i], for numbers (..., n) and matrices (..., n, k, k)."""
    shape = matrices.shape
    if len(shape) > 3:
        return np.einsum("...n,...nij->...ij", weights, matrices)
    return weights.dot(matrices.reshape(shape[0], -1)).reshape(shape[1:])


def traces(P: Array, matrices: Array) -> Array:
    """tr(P M) for one symmetric P (..., k, k) and each of the matrices (..., n, k, k)."""
    if P.ndim > 2:
        return np.einsum("...ij,...nij->...n", P, matrices)
    return matrices.reshape(len(matrices), -1).dot(P.ravel())


def applied(matrices: Array, vectors: Array) -> Array:
    """M v for each matrix and its vector."""
    if matrices.ndim == 2:
        return vectors.dot(matrices.T)
    if vectors.size < 400:
        return (matrices @ vectors[..., None])[..., 0]
    if matrices.shape[-1] != 2:
        return np.einsum("...ij,...j->...i", matrices, vectors)
    x, y = vectors[..., 0], vectors[..., 1]
    rows = np.array([matrices[..., i, 0] * x + matrices[..., i, 1] * y for i in (0, 1)])
    return rows.transpose(*range(1, rows.ndim), 0)


def dots(left: Array, right: Array) -> Array:
    """The dot product of each pair of vectors."""
    return np.einsum("...i,...i->...", left, right)


def weighted_mean(shares: Array, vectors: Array) -> Array:
    """Σ shares[i] vectors[i], for shares (..., n) and vectors (..., n, k)."""
    if shares.ndim == 1:
        return shares.dot(vectors)
    return np.einsum("...n,...ni->...i", shares, vectors)


def row_dots(left: Array, right: Array) -> Real:
    """Σ left[i] · right[i], for vectors (..., n, k)."""
    if left.ndim == 2 and left.size < 400:
        return np.vdot(left, right)
    return np.einsum("...ni,...ni->...", left, right)


def count(marks: Mask | np.bool) -> int:
    """How many are true. NumPy is slow to count a lone one."""
    return int(np.count_nonzero(marks) if marks.ndim else marks)


def row_sums(values: Array) -> Array:
    """The sums along the last axis, in a shape that broadcasts against the values."""
    return np.add.reduce(values) if values.ndim == 1 else np.einsum("...n->...", values)[..., None]


def row_maxima(values: Array) -> Array:
    """The largest values along the last axis. NumPy is slow to reduce many short rows."""
    if values.ndim == 1 or values.shape[-1] > 30:
        return np.maximum.reduce(values, -1)
    return reduce(np.maximum, np.moveaxis(values, -1, 0))


def median(values: Array, counted: Mask | None = None) -> Array:
    """The median of the `counted` values along the last axis, which is kept with length one."""
    if counted is None:
        n, ordered = values.shape[-1], np.sort(values)
        return (ordered[..., (n - 1) // 2, None] + ordered[..., n // 2, None]) / 2
    count, ordered = counted.sum(-1, keepdims=True), np.sort(np.where(counted, values, np.inf))
    low, high = (np.take_along_axis(ordered, at, -1) for at in ((count - 1) // 2, count // 2))
    return (low + high) / 2


def offsets(y: Array, origin: Array) -> Array:
    """y - origin for points (..., n, k), stored coordinate by coordinate."""
    if y.size < 400:
        return y - (origin if origin.ndim == 1 else origin[..., None, :])
    moved = np.array([y[..., i] - origin[..., i, None] for i in range(y.shape[-1])])
    return np.moveaxis(moved, 0, -1)


def weighted_sum(weights: Array, y: Array) -> Array:
    """Σ weights[i] @ y[i] for weights (..., n, k, k) that sum to I.

    A second pass over the residuals keeps the digits of coordinates far from the origin.
    """
    rough = summed_products(weights, y)
    return rough + summed_products(weights, offsets(y, rough))


def summed_products(weights: Array, y: Array) -> Array:
    """Σ weights[i] @ y[i], in one pass."""
    if y.ndim == 2 and weights.ndim == 3 and y.size < 400:  # One small problem is a flat product.
        return weights.swapaxes(0, 1).reshape(weights.shape[1], -1).dot(y.ravel())
    if not _closed_form(weights, 200):
        return np.einsum("...nij,...nj->...i", weights, y)
    (xx, xy), (yx, yy) = (
        [np.einsum("...n,...n->...", weights[..., i, j], y[..., j]) for j in (0, 1)] for i in (0, 1)
    )
    return np.stack([xx + xy, yx + yy], axis=-1)


def nearest_orthogonal(matrices: Array) -> Array:
    """U Vᵀ from the singular value decomposition U Σ Vᵀ, for positive determinants."""
    if matrices.shape[-1] == 1:
        return np.ones_like(matrices)
    if matrices.shape[-1] == 2:
        cos = matrices[..., 0, 0] + matrices[..., 1, 1]
        sin = matrices[..., 1, 0] - matrices[..., 0, 1]
        length = np.hypot(cos, sin)
        cos, sin = cos / length, sin / length
        return from_entries(cos, -sin, sin, cos)
    U, strengths, Vt = np.linalg.svd(matrices)
    # The sign that goes with a vanishing singular value may be noise.
    if np.count_nonzero(strengths.T[-1] < RANK_TOLERANCE * strengths.T[0]):
        U[..., -1] *= np.sign(np.linalg.det(U @ Vt))[..., None]
    return U @ Vt


def unit_diagonal(matrices: Array) -> tuple[Array, Array]:
    """The matrices scaled to ones on the diagonal, so that units do not matter, and the scales."""
    scales = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    scales = np.where(scales > 0, scales, 1.0)
    return matrices / scales[..., :, None] / scales[..., None, :], scales


def all_clear_of_singular(matrices: Array, margin: float) -> bool:
    """Whether every eigenvalue is over `margin`, once the matrices have a unit diagonal."""
    k, kept = matrices.shape[-1], 1 - margin
    if k == 2 and matrices.size <= 64:  # Plain floats are quicker for so few.
        rows = matrices.reshape(-1, 4).tolist()
        return all(a > 0 and a * c * kept**2 > b * b for a, b, _, c in rows)
    if k <= 2:
        a, b, c = entries(matrices) if k == 2 else (matrices, 0.0, matrices)
        return bool(a.min(initial=1) > 0 and (a * c * kept**2 > b * b).all())
    try:
        np.linalg.cholesky(matrices * _less_on_the_diagonal(k, margin))
    except np.linalg.LinAlgError:
        return False
    return True


@lru_cache(maxsize=4)
def _less_on_the_diagonal(k: int, margin: float) -> Array:
    return 1 - margin * np.eye(k)


def is_clear(matrices: Array, margin: float = THIN) -> bool:
    """Whether no ellipse is thin enough to need care."""
    if not all_clear_of_singular(matrices, margin):
        return False
    return matrices.shape[-1] < 3 or spread_of_variances(matrices) <= WIDE_SPREAD


def is_definite(matrices: Array) -> NDArray[np.bool]:
    """Which symmetric matrices are positive definite by more than rounding."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0, 0] > 0
    if matrices.shape[-1] == 2:
        a, b, c = entries(matrices)
        return (a > 0) & (a * c * (1 - 4 * RANK_TOLERANCE) > b * b)
    k = matrices.shape[-1]
    if k <= 100 and all_clear_of_singular(matrices, 2 * k * RANK_TOLERANCE):
        return np.ones(matrices.shape[:-2], bool)
    eigenvalues = np.linalg.eigvalsh(unit_diagonal(matrices)[0])
    return eigenvalues[..., 0] > RANK_TOLERANCE * np.abs(eigenvalues[..., -1])


def is_semidefinite(matrices: Array) -> NDArray[np.bool]:
    """Which symmetric matrices are positive semidefinite, up to rounding."""
    eigenvalues = np.linalg.eigvalsh(unit_diagonal(matrices)[0])
    return eigenvalues[..., 0] >= -RANK_TOLERANCE * eigenvalues[..., -1]


def kinds_of(matrices: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each different matrix first occurs, in sorted order, and which of those each one is.

    This is np.unique along the first axis, at a fifth of the price.
    """
    rows = matrices.reshape(len(matrices), -1)
    order, new = np.lexsort(rows.T[::-1]), np.ones(len(rows), bool)
    new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    kind = np.empty_like(order)
    kind[order] = new.cumsum() - 1
    return order[new], kind


def from_blocks(blocks: Array) -> Array:
    """Blocks (..., n, m, k, k) laid out as matrices (..., nk, mk)."""
    *batch, n, m, k, _ = blocks.shape
    return blocks.swapaxes(-3, -2).reshape(*batch, n * k, m * k)
