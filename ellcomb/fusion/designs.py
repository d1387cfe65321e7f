"""Measurements that see only part of the position: their checks, and their result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..beyond.partial import Partial, partial_ci, partial_conservative, partial_convolve
from ..core.checks import LARGEST_NUMBER, SMALLEST_VARIANCE, check_cov, check_numbers
from ..core.errors import InputError
from ..core.linalg import RANK_TOLERANCE, Array, is_definite, total
from .fast import pair_sum
from .result import Fix
from .steps import as_fix, check_labels, widened

PARTIAL_METHODS: dict[str, Any] = {
    "convolve": partial_convolve,
    "conservative": partial(partial_conservative, pair_sum=pair_sum),
    "ci": partial_ci,
}


def combine_partial(
    y: Any,
    cov: Any,
    design: Any,
    method: str,
    options: dict[str, Any],
    *,
    robust: bool,
    widen: bool,
    labels: Sequence[str] | None,
) -> Fix:
    if method not in PARTIAL_METHODS:
        raise InputError(
            f"The method {method} does not take design. Use one of: {', '.join(PARTIAL_METHODS)}."
        )
    if robust:
        raise InputError(
            "robust does not take design: a partial measurement names no place to vote for. "
            "Leave robust out; widen allows for scatter."
        )
    measured = check_partial(y, cov, design)
    n, k, _ = measured.J.shape
    check_labels(labels, n)

    estimate = PARTIAL_METHODS[method](measured, **options)
    residuals = measured.residuals(partial_convolve(measured).mean)
    chi2 = sum(r @ np.linalg.solve(E, r) for r, E in zip(residuals, measured.cov, strict=True))
    ends = np.cumsum([len(r) for r in residuals])
    kept, untried = np.ones(n, bool), ("widen",) * (not widen)
    fix = as_fix(
        method, estimate, chi2, int(ends[-1]) - k, n, kept, measured.y, measured.cov, untried
    )
    fix = replace(fix, weights=np.split(estimate.weights, ends[:-1], axis=1))
    if not widen:
        return fix
    pulls = np.array([G @ r for G, r in zip(measured.G, residuals, strict=True)])
    return widened(fix, measured.J, pulls)


def check_partial(y: Any, cov: Any, design: Any) -> Partial:
    """Sequences of measurements, covariances and matrices that together fix the position."""
    y, cov, design = _listed("y", y), _listed("cov", cov), _listed("design", design)
    if not len(y) == len(cov) == len(design) > 0:
        raise InputError(
            f"y, cov and design have {len(y)}, {len(cov)} and {len(design)} entries. "
            "Give one of each for every measurement, and at least one measurement."
        )
    values, covs, H = zip(*map(_check_one, range(len(y)), y, cov, design), strict=True)
    k = H[0].shape[1]
    for i, seen in enumerate(H):
        if seen.shape[1] != k:
            raise InputError(
                f"design[{i}] has {seen.shape[1]} columns and design[0] has {k}. "
                "Give each a column for every axis of the position."
            )
    measured, rows = Partial(list(values), list(covs), H), np.vstack(H)
    directions = rows / np.abs(rows).max(axis=1, keepdims=True)
    rank = np.linalg.matrix_rank(directions, rtol=RANK_TOLERANCE)
    if rank < k or not is_definite(total(measured.J)):
        unseen = ", ".join(
            f"{x:g}" for x in np.linalg.eigh(total(measured.J))[1][:, 0].round(3) + 0
        )
        raise InputError(
            f"design leaves the direction ({unseen}) unseen, so the position is not fixed. "
            "Add a measurement that sees it, or leave that axis out."
        )
    return measured


def _listed(name: str, value: Any) -> list[Any]:
    try:
        return list(value)
    except TypeError:
        raise InputError(
            f"{name} is no sequence. With design, give a list with an entry for each measurement."
        ) from None


def _check_one(i: int, y: Any, cov: Any, design: Any) -> tuple[Array, Array, Array]:
    y, H = check_numbers(f"y[{i}]", y), check_numbers(f"design[{i}]", design)
    cov, size = check_numbers(f"cov[{i}]", cov), y.size
    given = f"y[{i}], cov[{i}] and design[{i}] have shapes {y.shape}, {cov.shape} and {H.shape}"
    if size == 1:
        cov, H = np.atleast_2d(cov, H)
    is_vector = y.shape in ((), (size,), (size, 1))
    if not (is_vector and cov.shape == (size, size) and H.shape[:-1] == (size,) and H.size):
        raise InputError(
            f"{given}. Give a measurement of m numbers as (m,), (m, m) and (m, k). "
            "With design there is no batch."
        )
    cov = check_cov(f"cov[{i}]", cov).copy()
    if not H.any(axis=1).all():
        raise InputError(f"design[{i}] has a row of zeros, which measures nothing. Leave it out.")
    information = np.square(H).max(axis=1) / cov.diagonal()
    if information.min() < 1 / LARGEST_NUMBER or information.max() > 1 / SMALLEST_VARIANCE:
        raise InputError(
            f"design[{i}] and cov[{i}] give the position a variance outside "
            f"{SMALLEST_VARIANCE:g} to {LARGEST_NUMBER:g}. Use other units."
        )
    return y.flatten(), cov, H
