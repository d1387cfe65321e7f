"""The ellipses that a reader gives to a chapter, a figure or a widget."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .checks import check_cov, check_numbers
from .errors import InputError
from .linalg import Array

THINNEST = 100_000


def ellipses(cov: ArrayLike, least: int = 1, most: int | None = None) -> Array:
    """Covariances in the plane, as (n, 2, 2). A lone matrix counts as one."""
    checked = check_cov("cov", cov)
    if checked.shape[-1] != 2 or checked.ndim > 3:
        raise InputError(f"cov has shape {checked.shape}. Give 2 × 2 matrices, as (n, 2, 2).")
    checked = checked.reshape(-1, 2, 2)
    if not least <= len(checked) <= (most or len(checked)):
        wanted = least if least == most else f"{least} to {most}" if most else f"{least} or more"
        raise InputError(f"The number of ellipses in cov is {len(checked)}. Give {wanted}.")
    return checked


def fixes(y: ArrayLike, cov: ArrayLike) -> tuple[Array, Array]:
    """Two or more points in the plane, and the covariance of each."""
    y, cov = check_numbers("y", y), ellipses(cov, least=2)
    if y.shape != (len(cov), 2):
        raise InputError(f"y has shape {y.shape}. Give a point for each ellipse: ({len(cov)}, 2).")
    return y, cov


def within_rounding(cov: ArrayLike) -> Callable[..., None]:
    """An assertion that two results for these ellipses differ by rounding alone.

    The gap is measured against the largest entry, or `scale`, so that neither the unit nor an
    entry of zero matters. A formula taken as printed loses two digits for each factor of ten in
    an ellipse's axis ratio, so the allowance grows from 1e-9 once that ratio passes about 100.
    """
    ratio = np.max(np.linalg.cond(np.asarray(cov))) ** 0.5
    if ratio > 1.001 * THINNEST:
        cause = f"An ellipse is {ratio:.3g} times as long as it is wide, leaving too few digits"
        raise InputError(f"{cause} to check. Give an axis ratio up to {THINNEST:,}.")
    allowed = max(1e-9, 1e-13 * ratio**2)

    def assert_same(actual: ArrayLike, expected: ArrayLike, scale: float | None = None) -> None:
        size = np.abs(expected).max() if scale is None else scale
        actual, expected = np.asarray(actual), np.asarray(expected)
        np.testing.assert_allclose(actual, expected, 0, allowed * size, equal_nan=False)

    return assert_same
