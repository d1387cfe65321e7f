"""Turn what users pass into checked float64 arrays, or say what is wrong with it."""

import math
import sys
from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import linalg
from .errors import InputError
from .linalg import RANK_TOLERANCE, Array, Index, Mask, is_definite, is_semidefinite

Given = ArrayLike | Iterable[ArrayLike | Hashable] | None  # It may be ragged, or hold labels.
# Products of two variances, and of their inverses, must stay inside float64.
SMALLEST_VARIANCE = 1e-100
LARGEST_NUMBER = 1e100
# Relative to the two standard deviations. Wide enough for float32 arithmetic.
ASYMMETRY_TOLERANCE = 1e-6
# A matrix of this many rows takes 288 MB, and the dense methods hold several.
DENSE_ROWS = 6000
# A level over 1 and under this could be a percentage or a number of sigmas.
LEAST_PERCENTAGE = 10
_CONFIDENCE_RULE = "that is no confidence. Write it as 0.95, 95 or 95%"


def first_fault(name: str, faulty: Mask | np.bool) -> tuple[str, tuple[int, ...]]:
    """The first faulty element as users would write it, such as `cov[3]`, and its index."""
    index = tuple(int(i) for i in np.argwhere(faulty)[0])
    return (f"{name}[{', '.join(map(str, index))}]" if index else name), index


def require(name: str, values: Array, holds: Mask | np.bool, rule: str) -> None:
    """Refuse the first of `values` for which `holds` is false."""
    if not holds.all():
        place, index = first_fault(name, ~holds)
        raise InputError(f"{place} is {values[index]:g}: {rule}.")


def refuse_masked(name: str, value: Given) -> None:
    """Refuse a masked entry. NumPy would drop the mask as it converts, also from a list's rows."""
    if isinstance(value, list | tuple):
        for index, row in enumerate(value if "numpy.ma" in sys.modules else ()):
            if not isinstance(row, float | int | str):
                refuse_masked(f"{name}[{index}]", row)
    elif hasattr(value, "mask") and isinstance(value, np.ma.MaskedArray) and value.mask.any():
        place, _ = first_fault(name, value.mask)
        raise InputError(f"{place} is masked. Leave that measurement out.")


def as_floats(name: str, value: Given) -> Array:
    """`value` as float64, refusing what NumPy would quietly convert or drop."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    refuse_masked(name, value)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iufO":
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{name} is not a rectangular array of numbers. Give every row the same length, and "
            "numbers only."
        ) from error
    raise InputError(f"{name} holds {array.dtype.name} values. Give real numbers.")


def check_finite(name: str, array: Array, item_axes: int = 0) -> Array:
    """Refuse NaN and infinity, naming the item whose last `item_axes` axes hold one."""
    if array.size <= 72 and math.hypot(*array.ravel().tolist()) <= LARGEST_NUMBER:
        return array  # Plain floats are quicker for so few.
    if array.size and not (array.min() >= -LARGEST_NUMBER and array.max() <= LARGEST_NUMBER):
        faulty = ~(np.abs(array) <= LARGEST_NUMBER)
        place, _ = first_fault(name, faulty.any(axis=tuple(range(-item_axes, 0))))
        value = array[faulty][0]
        remedy = "Use larger units" if np.isfinite(value) else "Correct it, or leave it out"
        raise InputError(
            f"{place} holds {value:g}, and must be finite and within ±{LARGEST_NUMBER:g}. {remedy}."
        )
    return array


def check_numbers(name: str, value: Given) -> Array:
    """`value` as finite float64."""
    return check_finite(name, as_floats(name, value))


def check_number(name: str, value: Given) -> float:
    """`value` as one finite number."""
    number = check_numbers(name, value)
    if number.ndim:
        raise InputError(f"{name} has shape {number.shape}. Give one number.")
    return float(number)


def check_positive(name: str, value: Given) -> float:
    number = check_number(name, value)
    if number <= 0:
        raise InputError(f"{name} is {number:g}. Give a number above zero.")
    return number


def check_fraction(name: str, value: ArrayLike) -> float:
    fraction = check_number(name, value)
    if not 0 <= fraction <= 1:
        raise InputError(f"{name} is {fraction:g}. Give a fraction from 0 to 1, like 0.4.")
    return fraction


def check_confidence(name: str, value: Given) -> Array:
    """Levels as fractions. Each may be written as 0.95 or 95, and a single one as "95%"."""
    percent = isinstance(value, str) and value.strip().endswith("%")
    try:
        given = float(value.strip().removesuffix("%")) if isinstance(value, str) else value
    except ValueError:
        raise InputError(f"{name} is {value!r}: {_CONFIDENCE_RULE}.") from None
    p = check_numbers(name, given)
    percentage = (p >= LEAST_PERCENTAGE) & (p < 100)
    require(name, p, percentage | ((p > 0) & (p < 1) & (not percent)), _CONFIDENCE_RULE)
    # Dividing alone would turn 68.3 into 0.6829999999999999.
    return np.where(percentage, np.round(p / 100, 14), p) if percentage.any() else p


def one_confidence(name: str, value: ArrayLike) -> float:
    return check_number(name, check_confidence(name, value))


def check_symmetric(name: str, value: ArrayLike) -> Array:
    """Finite symmetric matrices (..., k, k). A plain number is a 1 × 1 matrix."""
    matrices = as_floats(name, value)
    if matrices.ndim == 0:
        matrices = matrices.reshape(1, 1)
    if matrices.ndim < 2 or not 0 < matrices.shape[-1] == matrices.shape[-2]:
        raise InputError(
            f"{name} has shape {matrices.shape}. Give square matrices, with shape (..., k, k)."
        )
    check_finite(name, matrices, item_axes=2)
    if matrices.size < 200 and matrices.tobytes() == matrices.mT.tobytes():  # This is quickest.
        return matrices
    plane = matrices.shape[-1] == 2
    if (matrices[..., 0, 1] == matrices[..., 1, 0] if plane else matrices == matrices.mT).all():
        return matrices
    scaled, _ = linalg.unit_diagonal(matrices)
    lopsided = np.abs(scaled - scaled.mT) > ASYMMETRY_TOLERANCE
    if lopsided.any():
        place, index = first_fault(name, lopsided.any(axis=(-2, -1)))
        i, j = np.argwhere(lopsided[index])[0]
        raise InputError(
            f"{place} is not symmetric: [{i}, {j}] is {matrices[index][i, j]:g} and [{j}, {i}] is "
            f"{matrices[index][j, i]:g}. Give one covariance in both places."
        )
    return linalg.symmetric(matrices)


def check_cov(name: str, value: ArrayLike, *, singular: bool = False) -> Array:
    """Covariances (..., k, k): positive definite, or semidefinite where `singular` is allowed."""
    return _check_cov(name, value, singular)[0]


def _check_cov(name: str, value: ArrayLike, singular: bool) -> tuple[Array, bool]:
    """The covariances, and whether none of them is thin. One test usually shows both."""
    cov = check_symmetric(name, value)
    variances = cov.diagonal(0, -2, -1)
    if not singular and np.minimum.reduce(variances, None, initial=1) < SMALLEST_VARIANCE:
        tiny = ((variances > 0) & (variances < SMALLEST_VARIANCE)).any(axis=-1)
        if tiny.any():
            place, _ = first_fault(name, tiny)
            raise InputError(
                f"{place} has a variance under {SMALLEST_VARIANCE:g}. Use smaller units."
            )
    if not singular and linalg.is_clear(cov):
        return cov, True
    valid = is_definite(cov)
    if singular and not valid.all():
        valid = is_semidefinite(cov)
    if not valid.all():
        place, index = first_fault(name, ~valid)
        if not singular and is_semidefinite(cov[index]) and cov[index].diagonal().min() > 0:
            raise InputError(
                f"{place} is not positive definite by more than rounding: its ellipse is flat, or "
                "too thin, with axes that differ a million times or more. Widen its short axis, "
                "or leave that measurement out."
            )
        values = [f"{value:.3g}" for value in np.linalg.eigvalsh(cov[index])]
        eigenvalues = ", ".join(values) if len(values) < 5 else f"{values[0]} to {values[-1]}"
        raise InputError(
            f"{place} is not positive {'semi' * singular}definite (eigenvalues {eigenvalues}). "
            f"Give variances {'of zero or more' if singular else 'above zero'} and "
            "correlations that can hold together, or leave that measurement out."
        )
    return cov, False


def is_plainly_valid(a: float, b: float, b_again: float, c: float) -> bool:
    """Whether `check_cov` would pass [[a, b], [b_again, c]]. Loops use it to check as they go."""
    in_range = (a >= SMALLEST_VARIANCE) & (c >= SMALLEST_VARIANCE) & (a + c <= LARGEST_NUMBER)
    mean, gap = 0.5 * (b + b_again), b - b_again  # A power of a huge float would raise an error.
    definite = a * c * (1 - 4 * RANK_TOLERANCE) > mean * mean
    return in_range & definite & (gap * gap <= ASYMMETRY_TOLERANCE**2 * a * c)


def check_cov_pair(E1: ArrayLike, E2: ArrayLike) -> tuple[Array, Array]:
    """Two stacks of covariances, broadcast against each other."""
    first, second = check_cov("E1", E1), check_cov("E2", E2)
    if first.shape[-1] != second.shape[-1]:
        raise InputError(
            f"E1 has k = {first.shape[-1]} and E2 has k = {second.shape[-1]}. Give covariances of "
            "one size."
        )
    shape = common_shape(E1=first.shape, E2=second.shape)
    return np.broadcast_to(first, shape), np.broadcast_to(second, shape)


def check_cov_list(name: str, value: ArrayLike) -> Array:
    """One problem's covariances (n, k, k), or its variances (n,)."""
    cov = as_floats(name, value)
    cov = cov[:, None, None] if cov.ndim == 1 else cov
    if cov.ndim != 3 or not len(cov):
        raise InputError(f"{name} has shape {cov.shape}. Give n >= 1 matrices, as (n, k, k).")
    return check_cov(name, cov)


def check_cov_per_measurement(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Semidefinite covariances for positions of this shape: one each, or one for all."""
    cov, k = as_floats(name, value), shape[-1]
    cov = check_cov(name, cov[:, None, None] if cov.ndim == 1 == k else cov, singular=True)
    try:
        if cov.shape[-1] == k:
            return np.broadcast_to(cov, (*shape, k))
    except ValueError:
        pass
    raise InputError(
        f"{name} has shape {cov.shape}. Give one covariance a measurement, {(*shape, k)}, or one "
        f"for all, {(k, k)}."
    )


def require_dense(what: str, n: int, k: int, remedy: str = "Use the method bounded") -> None:
    """Refuse a problem whose dense matrix would not fit."""
    if n * k > DENSE_ROWS:
        raise InputError(
            f"{what} needs a dense matrix, and takes at most {DENSE_ROWS // k} measurements; "
            f"there are {n}. {remedy}, or combine fewer at a time."
        )


def check_joint(name: str, value: ArrayLike, size: int) -> Array:
    """One positive semidefinite matrix over all `size` stacked numbers."""
    matrix = as_floats(name, value)
    if matrix.shape != (size, size):
        raise InputError(
            f"{name} has shape {matrix.shape}. Give ({size}, {size}): a row for each number of y."
        )
    return check_cov(name, matrix, singular=True)


def check_design(value: ArrayLike, rows: int | None = None) -> Array:
    """A design matrix. A flat one is a single column."""
    design = check_numbers("design", value)
    design = design[:, None] if design.ndim == 1 else design
    if design.ndim != 2 or not design.size or rows not in (None, len(design)):
        raise InputError(
            f"design has shape {design.shape}. Give a column for each unknown, and a row for each "
            f"of the {rows or 'n'} numbers."
        )
    return design


def per_measurement(name: str, value: Given, shape: tuple[int, ...]) -> Array:
    """One entry for each measurement, spread over the batch to `shape`, which is (..., n)."""
    refuse_masked(name, value)
    array = np.asarray(value)
    try:
        if array.shape[-1:] == shape[-1:]:
            return np.broadcast_to(array, shape)
    except ValueError:
        pass
    raise InputError(f"{name} has shape {array.shape}. Give one entry a measurement: {shape}.")


def label_codes(name: str, labels: Given) -> Index:
    """Whole numbers that are equal exactly where the labels are."""
    import pandas as pd

    refuse_masked(name, labels)
    # A list that mixes text with NaN or numbers must not be turned into text.
    array = labels if isinstance(labels, np.ndarray) else np.asarray(labels, dtype=object)
    codes = pd.factorize(array.ravel())[0].reshape(array.shape)
    if (codes < 0).any():
        place, _ = first_fault(name, codes < 0)
        raise InputError(f"{place} is missing. Give every measurement a label.")
    return codes


def check_coefficients(name: str, value: ArrayLike) -> Array:
    """Correlation coefficients, of any shape."""
    r = check_numbers(name, value)
    require(name, r, np.abs(r) <= 1 + 1e-12, "a correlation coefficient lies between -1 and 1")
    return np.clip(r, -1, 1)


def check_coefficient_matrix(name: str, value: ArrayLike, n: int) -> Array:
    """A symmetric (n, n) matrix of coefficients, with ones on its diagonal."""
    r = check_coefficients(name, value)
    if r.shape != (n, n):
        raise InputError(f"{name} has shape {r.shape}. Give ({n}, {n}): one row a measurement.")
    require(name, r, (np.abs(r - 1) < 1e-9) | ~np.eye(n, dtype=bool), "the diagonal must be 1")
    return check_symmetric(name, r)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named shapes broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(
            f"The shapes of {listed} do not broadcast. Make each axis equal in all, or of length 1."
        ) from None


def check_measurements(
    y: ArrayLike, cov: ArrayLike, *, name: str = "cov", singular: bool = False
) -> tuple[Array, Array, bool]:
    """Positions (..., n, k) and covariances (..., n, k, k), and whether no ellipse is thin.

    They are copies, so that a result does not change when the user's arrays do.
    """
    y, cov = as_floats("y", y), as_floats(name, cov)
    shapes = y.shape, cov.shape
    if y.shape[:1] == (0,) and y.ndim < 3:
        raise InputError("y is empty. Give at least one measurement.")
    if cov.ndim == 1:
        cov = cov[:, None, None]
    if y.ndim == 1:
        y = y[:, None]
    elif y.ndim > 2 and y.shape[-3:] == (*cov.shape[-3:-1], 1):
        y = y[..., 0]  # The positions were given as column vectors.
    if y.ndim < 2 or cov.shape[-3:] != (*y.shape[-2:], y.shape[-1]) or 0 in y.shape[-2:]:
        raise InputError(
            f"y has shape {shapes[0]} and {name} has shape {shapes[1]}. Give y as (..., n, k) and "
            f"{name} as (..., n, k, k), one matrix for each of n >= 1 measurements; or n values "
            "and n variances."
        )
    y = check_finite("y", y.copy(), item_axes=1)
    cov, is_clear = _check_cov(name, linalg.copy_by_entry(cov), singular)
    if y.shape[:-2] != cov.shape[:-3]:
        batch = common_shape(**{"y's batch": y.shape[:-2], f"{name}'s batch": cov.shape[:-3]})
        y = np.broadcast_to(y, (*batch, *y.shape[-2:])).copy()
        cov = np.broadcast_to(cov, (*batch, *cov.shape[-3:])).copy()
    return y, cov, is_clear
