"""What made a result: a row for each input, or for each source of error."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.estimate import weight_shares
from ..base.linalg import Array, inverse_cholesky
from ..base.text import axis_names
from ..fusion.methods import traits_of
from ..fusion.result import Fix


def _sizes(residuals: Array, cov: Array, shared: Array, is_blue: bool) -> Array:
    """Their lengths: plain, under `cov`, and under `cov - shared`. One number keeps its sign."""
    root, sign = inverse_cholesky(cov), np.sign(residuals[..., 0]) if cov.shape[-1] == 1 else 1
    whitened = root @ residuals[..., None]
    pull, equivalence = np.linalg.norm(whitened, axis=(-2, -1)), np.full(cov.shape[:-2], np.nan)
    if is_blue:
        taken, axes = np.linalg.eigh(root @ np.nan_to_num(shared) @ root.mT)
        left = np.where((taken < 1 - 1e-6) & ~np.isnan(shared[..., 0]), 1 - taken, np.nan)
        equivalence = np.sqrt(np.nansum((axes.mT @ whitened)[..., 0] ** 2 / left, axis=-1))
        equivalence = np.where(np.isnan(left).all(axis=-1), np.nan, equivalence)
    return sign * np.array([np.linalg.norm(residuals, axis=-1), pull, equivalence])


def contributions(fix: Fix) -> pd.DataFrame:
    k, method = fix.mean.shape[-1], traits_of(fix.method)
    is_blue = method.is_blue
    shares = weight_shares(fix.weights, fix.design)
    P, cov = fix._unscaled(), fix._floored()
    # An outlier has no part in the result, but only convolving says that it is independent of it.
    part = np.where(fix.kept, 1, -1 if method.assumes_independence else np.nan)
    shared = part[..., None, None] * P[..., None, :, :]
    if fix.design:
        each = zip(fix.y, cov, fix.design, shared, strict=True)
        seen = ((y - H @ fix.mean, E, H @ S @ H.T) for y, E, H, S in each)
        sizes = np.transpose([_sizes(*one, is_blue) for one in seen])
    else:
        sizes = _sizes(fix.y - fix.mean[..., None, :], cov, shared, is_blue)
    labels = fix.naming.of(np.unravel_index(np.arange(shares.size), shares.shape))
    columns = {"share": shares / k, "residual": sizes[0], "pull": sizes[1], "kept": fix.kept}
    return _table("label", labels, columns | {"equivalence": sizes[2]})


def breakdown(fix: Fix) -> pd.DataFrame:
    if fix.parts is None or np.isnan(fix.parts).any():
        cause = "A breakdown needs a result of combine_budget or combine_components, and with"
        raise InputError(f"{cause} several parts at most 600 numbers in y. Try contributions.")
    # The parts follow whatever was done to the result, such as widening, or rounding up to a bound.
    stretch = np.linalg.cholesky(fix.cov) @ inverse_cholesky(fix.parts.sum(axis=-3))
    variances = np.einsum("...ij,...ajl,...il->i...a", stretch, fix.parts, stretch).clip(0)
    first = int(not fix.parts[..., 0, :, :].any())  # A budget has no independent part.
    names = [f"sigma_{x}".removesuffix("_value") for x in fix.axes or axis_names(len(variances))]
    columns = dict(zip(names, np.sqrt(variances[..., first:]), strict=True))
    return _table("source", [*fix.sources[first:]] * fix.mean[..., 0].size, columns)


def _table(title: str, labels: Sequence[Hashable], columns: dict[str, Array]) -> pd.DataFrame:
    """Columns (..., rows) laid flat beside their labels. A batch's rows name their problem."""
    table = pd.DataFrame({title: labels} | {name: v.ravel() for name, v in columns.items()})
    *batch, rows = next(iter(columns.values())).shape
    if batch:
        table.insert(0, "problem", np.arange(len(table)) // rows)
    return table
