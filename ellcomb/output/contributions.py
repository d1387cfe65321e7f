"""Who drove a result: a row for each input."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.estimate import weight_shares
from ..core.linalg import Array, inverse, quadratic_form

if TYPE_CHECKING:
    from ..fusion.result import Fix


def _sizes(residuals: Array, cov: Array) -> tuple[Array, Array]:
    """Their lengths, plain and in their own deviations. A single number keeps its sign."""
    sign = np.sign(residuals[..., 0]) if residuals.shape[-1] == 1 else 1
    pulls = np.sqrt(np.abs(quadratic_form(residuals, inverse(cov))))
    return sign * np.linalg.norm(residuals, axis=-1), sign * pulls


def contributions(fix: "Fix") -> pd.DataFrame:
    k, added = fix.mean.shape[-1], np.square(fix.floor)
    shares = weight_shares(fix.weights, fix.design)
    if fix.design:
        parts = zip(fix.y, fix.input_cov, fix.design, strict=True)
        residuals, pulls = np.transpose(
            [_sizes(y - H @ fix.mean, E + added * H @ H.T) for y, E, H in parts]
        )
    else:
        cov = fix.input_cov + added[..., None, None, None] * np.eye(k)
        residuals, pulls = _sizes(fix.y - fix.mean[..., None, :], cov)
    inputs = np.unravel_index(np.arange(shares.size), shares.shape)
    columns = {"share": shares / k, "residual": residuals, "pull": pulls, "kept": fix.kept}
    table = pd.DataFrame(
        {"label": fix.naming.of(inputs)} | {n: v.ravel() for n, v in columns.items()}
    )
    if shares.ndim > 1:
        table.insert(0, "problem", np.arange(shares.size) // shares.shape[-1])
    return table
