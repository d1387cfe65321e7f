"""The ellipses that a reader gives to a chapter, a figure or a widget."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .checks import check_cov, check_number, check_numbers
from .errors import InputError
from .linalg import Array

THINNEST = 100_000

Rule = tuple[Callable[[float], bool], str]
_ANY: Rule = (lambda value: True, "")
_POSITIVE: Rule = (lambda value: value > 0, "a number above 0")
_COEFFICIENT: Rule = (lambda value: abs(value) < 1, "a number strictly between -1 and 1")
_FRACTION: Rule = (lambda value: 0 <= value <= 1, "a fraction from 0 to 1, such as 0.9 for 90%")
_RULES: dict[str, Rule] = {
    **dict.fromkeys(["semi_major", "semi_minor", "sigma_1", "sigma_2", "decay_time"], _POSITIVE),
    **dict.fromkeys(["r", "assumed", "true"], _COEFFICIENT),
    **dict.fromkeys(["shared_fraction", "cap"], _FRACTION),
    "confidence": (lambda value: 0 < value < 1, "a fraction between 0 and 1, such as 0.95"),
    "instruments": (lambda value: value >= 1 and value % 1 == 0, "a whole number, 1 or more"),
}


def check_inputs(**given: ArrayLike) -> None:
    """Refuse, by its name, any of a chapter's own numbers that the chapter cannot work with."""
    for name, value in given.items():
        if name in ("E1", "E2", "cov"):
            within_rounding(ellipses(value, most=None if name == "cov" else 1, name=name))
        elif name == "y":
            fixes(value, given["cov"])
        else:
            is_allowed, wanted = _RULES.get(name, _ANY)
            if not is_allowed(number := check_number(name, value)):
                raise InputError(f"{name} is {number:g}. Give {wanted}.")


def ellipses(cov: ArrayLike, least: int = 1, most: int | None = None, name: str = "cov") -> Array:
    """Covariances in the plane, as (n, 2, 2). A lone matrix counts as one."""
    checked = check_cov(name, cov)
    if checked.shape[-1] != 2 or checked.ndim > 3:
        raise InputError(f"{name} has shape {checked.shape}. Give 2 × 2 matrices, as (n, 2, 2).")
    checked = checked.reshape(-1, 2, 2)
    if not least <= len(checked) <= (most or len(checked)):
        wanted = least if least == most else f"{least} to {most}" if most else f"{least} or more"
        raise InputError(f"The number of ellipses in {name} is {len(checked)}. Give {wanted}.")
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
        raise InputError(
            f"An ellipse is {ratio:.3g} times as long as it is wide, leaving too few digits to "
            f"check. Give an axis ratio up to {THINNEST:,}."
        )
    allowed = max(1e-9, 1e-13 * ratio**2)

    def assert_same(actual: ArrayLike, expected: ArrayLike, scale: float | None = None) -> None:
        size = np.abs(expected).max() if scale is None else scale
        actual, expected = np.asarray(actual), np.asarray(expected)
        np.testing.assert_allclose(actual, expected, 0, allowed * size, equal_nan=False)

    return assert_same
