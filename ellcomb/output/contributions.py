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

_COVERAGE_FACTOR = 2  # Key comparisons state U(d) at k = 2.
_NEGLIGIBLE = 1e-6  # A residual with so small a part of its input's variance has none.


def _sizes(residuals: Array, cov: Array, residual_cov: Array) -> Array:
    """Their lengths: plain, under `cov`, and under their own. One number keeps its sign."""
    root, sign = inverse_cholesky(cov), np.sign(residuals[..., 0]) if cov.shape[-1] == 1 else 1
    whitened = root @ residuals[..., None]
    pull = np.linalg.norm(whitened, axis=(-2, -1))
    left, axes = np.linalg.eigh(root @ residual_cov @ root.mT)
    left = np.where(left > _NEGLIGIBLE, left, np.nan)
    equivalence = np.sqrt(np.nansum((axes.mT @ whitened)[..., 0] ** 2 / left, axis=-1))
    equivalence = np.where(np.isnan(left).all(axis=-1), np.nan, equivalence)
    return sign * np.array([np.linalg.norm(residuals, axis=-1), pull, equivalence])


def _residual_cov(fix: Fix) -> Array:
    """Each residual's covariance, which allows for the input's own part in the result.

    A BLUE's covariance with each of its inputs is its own. Any other method states no
    correlations, so its weights are taken with independent errors. With a design this is a list.
    """
    cov, is_blue = fix._floored(), traits_of(fix.method).is_blue
    if fix.design:
        pairs = list(zip(fix.weights, cov, strict=True))
        result = fix._unscaled() if is_blue else sum(W @ E @ W.T for W, E in pairs)
        found = []
        for (W, E), H, kept in zip(pairs, fix.design, fix.kept, strict=True):
            cross = kept * (H @ result @ H.T if is_blue else H @ W @ E)
            found.append(E - cross - cross.T + H @ result @ H.T)
        return found  # type: ignore[return-value]
    if is_blue:
        result = fix._unscaled()[..., None, :, :]
        cross = fix.kept[..., None, None] * result
    else:
        cross = fix.weights @ cov
        result = (cross @ fix.weights.mT).sum(axis=-3, keepdims=True)
    return cov - cross - cross.mT + result


def _along_axes(residual: Array, H: Array) -> Array:
    """A partial measurement's residual along each axis that it measures directly, or NaN."""
    is_direct = (H == 1) & (np.count_nonzero(H, axis=1) == 1)[:, None]
    return np.where(is_direct.any(axis=0), residual[is_direct.argmax(axis=0)], np.nan)


def contributions(fix: Fix) -> pd.DataFrame:
    k, shares = fix.mean.shape[-1], weight_shares(fix.weights, fix.design)
    cov, residual_cov = fix._floored(), _residual_cov(fix)
    if fix.design:
        seen = [y - H @ fix.mean for y, H in zip(fix.y, fix.design, strict=True)]
        sizes = np.transpose([*map(_sizes, seen, cov, residual_cov)])
        residuals = np.array([*map(_along_axes, seen, fix.design)])
    else:
        residuals = fix.y - fix.mean[..., None, :]
        sizes = _sizes(residuals, cov, residual_cov)
    columns = {"share": shares / k, "residual": sizes[0], "pull": sizes[1], "kept": fix.kept}
    columns["equivalence"] = sizes[2]
    if k == 1 and not fix.design:
        limit = _COVERAGE_FACTOR * np.sqrt(residual_cov[..., 0, 0].clip(0))
        columns |= {"deviation": residuals[..., 0], "deviation_limit": limit}
    else:
        axes = enumerate(fix.axes or axis_names(k))
        columns |= {f"residual_{name}": residuals[..., axis] for axis, name in axes}
    labels = fix.naming.of(np.unravel_index(np.arange(shares.size), shares.shape))
    return _table("label", labels, columns)


def breakdown(fix: Fix) -> pd.DataFrame:
    if fix.parts is None or np.isnan(fix.parts).any():
        raise InputError(
            "A breakdown needs a result of combine_budget or combine_components, and with several "
            "parts at most 600 numbers in y. Try contributions."
        )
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
