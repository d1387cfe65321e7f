"""How much shared error a result can bear."""

from typing import TYPE_CHECKING

import numpy as np

from ..beyond import sharing
from ..beyond.partial import Partial, completed
from ..beyond.unit_free import whitening
from ..core.linalg import Array, inverse, turn_cov
from ..core.notes import Note

if TYPE_CHECKING:
    from .result import Fix

LEAST_SAFE_COVERAGE = 0.85
FIGURE_OF_RISK = "holds the truth only {}% of the time"  # `difference` finds the figure by this.


def coverage(fix: "Fix", shared_fraction: Array, confidence: float) -> Array:
    """`Fix.coverage`. The fractions' axes come before the batch's."""
    weights, cov = _whole_inputs(fix)
    if fix.unit_free:
        A, B = whitening(np.where(fix.kept[..., None, None], inverse(cov), 0))
        weights, cov = weights @ B[..., None, :, :], turn_cov(cov, A[..., None, :, :])
    f = shared_fraction.reshape(shared_fraction.shape + (1,) * fix.cov.ndim)
    real = sharing.real_covariance(weights, cov, f, _draws(fix))
    return sharing.coverage(fix.cov / np.asarray(fix.scale)[..., None, None], real, confidence)


def _whole_inputs(fix: "Fix") -> tuple[Array, Array]:
    """Each input's weight and floored covariance, as if it measured the whole position."""
    variance, k = np.square(fix.floor), fix.mean.shape[-1]
    if fix.design is None:
        added = variance[..., None, None, None] * np.eye(k)
        return fix.weights, fix.input_cov + added if variance.any() else fix.input_cov
    cov = [E + variance * H @ H.T for E, H in zip(fix.input_cov, fix.design, strict=True)]
    weights = [W @ H for W, H in zip(fix.weights, fix.design, strict=True)]
    return np.array(weights), completed(Partial(list(fix.y), cov, fix.design).J)


def _draws(fix: "Fix") -> Array | None:
    """Which shared error each input has. If any instrument is unknown, all have the same."""
    if fix.instrument is None:
        return None
    return np.where(((fix.instrument < 0) & fix.kept).any(-1, keepdims=True), 0, fix.instrument)


def at_risk(fix: "Fix", applies: Array) -> list[Note]:
    """Notes on the problems where it `applies`, and where full sharing would fail the result."""
    held = coverage(fix, np.array(1.0), 0.95)
    places = np.flatnonzero(applies & (held < LEAST_SAFE_COVERAGE))
    # Rounding down keeps the figure under the limit that it is said to have missed.
    percents = (100 * held.ravel()[places]).astype(int)
    remedy = "The method max_entropy is safe, or say what you know with `correlation`."
    remedy = remedy if fix.design is None else "The method ci is safe."
    return [
        Note(
            "at_risk",
            "If these unlike inputs share all of their error, the 95% ellipse "
            f"{FIGURE_OF_RISK.format(percent)}. {remedy}",
            places[percents == percent],
        )
        for percent in np.unique(percents)
    ]
