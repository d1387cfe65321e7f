"""Linear algebra on stacks of small matrices, with shape (..., k, k).

LAPACK pays a fixed price for each matrix, and NumPy for each call. So long stacks of 1 × 1 and
2 × 2 matrices take closed forms here, and everything else takes the library's routine.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# An eigenvalue under this share of the largest counts as zero, everywhere in the package.
RANK_TOLERANCE = 1e-12

_LONG_STACK = 200  # numbers in a stack from which the closed forms are quicker


def _long_2x2(matrices: Array) -> bool:
    return matrices.size > _LONG_STACK and matrices.shape[-2:] == (2, 2)


def entries(matrices: Array) -> tuple[Array, Array, Array]:
    """The entries a, b, c of symmetric matrices [[a, b], [b, c]]."""
    return matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1]


def from_entries(a: Array, b: Array, c: Array, d: Array) -> Array:
    """The matrices [[a, b], [c, d]]."""
    matrices = np.empty((*np.broadcast(a, b, c, d).shape, 2, 2))
    matrices[..., 0, 0], matrices[..., 0, 1] = a, b
    matrices[..., 1, 0], matrices[..., 1, 1] = c, d
    return matrices


def symmetric(matrices: Array) -> Array:
    """The symmetric part, which removes what rounding left."""
    return (matrices + matrices.mT) * 0.5


def inverse(matrices: Array) -> Array:
    """The inverses of symmetric positive definite matrices."""
    if matrices.shape[-1] == 1:
        return 1 / matrices
    if _long_2x2(matrices):
        a, b, c = entries(matrices)
        scale = 1 / (a * c - b * b)
        off_diagonal = -b * scale
        return from_entries(c * scale, off_diagonal, off_diagonal, a * scale)
    return np.linalg.inv(matrices)


def log_det(matrices: Array) -> Array:
    """The logarithms of the determinants of symmetric positive definite matrices."""
    if _long_2x2(matrices):
        a, b, c = entries(matrices)
        return np.log(a * c - b * b)
    return np.linalg.slogdet(matrices)[1]


def product(left: Array, right: Array) -> Array:
    """left @ right."""
    return left @ right


def total(matrices: Array) -> Array:
    """The sum over n of matrices (..., n, k, k)."""
    return np.einsum("...nij->...ij", matrices)


def weighted_sum(weights: Array, y: Array) -> Array:
    """Σ weights[i] @ y[i] for weights (..., n, k, k) that sum to I.

    A second pass over the residuals keeps the digits of coordinates far from the origin.
    """
    rough = np.einsum("...nij,...nj->...i", weights, y)
    return rough + np.einsum("...nij,...nj->...i", weights, y - rough[..., None, :])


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
    U, _, Vt = np.linalg.svd(matrices)
    return U @ Vt


def unit_diagonal(matrices: Array) -> tuple[Array, Array]:
    """The matrices scaled to ones on the diagonal, so that units do not matter, and the scales."""
    scales = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    scales = np.where(scales > 0, scales, 1.0)
    return matrices / scales[..., :, None] / scales[..., None, :], scales


def is_definite(matrices: Array) -> NDArray[np.bool]:
    """Which symmetric matrices are positive definite by more than rounding."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0, 0] > 0
    if matrices.shape[-1] == 2:
        a, b, c = entries(matrices)
        return (a > 0) & (a * c * (1 - 4 * RANK_TOLERANCE) > b * b)
    eigenvalues = np.linalg.eigvalsh(unit_diagonal(matrices)[0])
    return eigenvalues[..., 0] > RANK_TOLERANCE * np.abs(eigenvalues[..., -1])


def is_semidefinite(matrices: Array) -> NDArray[np.bool]:
    """Which symmetric matrices are positive semidefinite, up to rounding."""
    eigenvalues = np.linalg.eigvalsh(unit_diagonal(matrices)[0])
    return eigenvalues[..., 0] >= -RANK_TOLERANCE * eigenvalues[..., -1]


def from_blocks(blocks: Array) -> Array:
    """Blocks (n, m, k, k) laid out as one (nk, mk) matrix."""
    n, m, k, _ = blocks.shape
    return blocks.transpose(0, 2, 1, 3).reshape(n * k, m * k)
