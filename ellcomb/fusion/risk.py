"""How much shared error a result can bear."""

from typing import TYPE_CHECKING

import numpy as np

from ..base.linalg import Array, inverse, turn_cov
from ..base.notes import Note
from ..beyond import sharing
from ..beyond.partial import Partial, completed
from ..beyond.unit_free import whitening
from . import fast
from .fast.plane import BLOCK

if TYPE_CHECKING:
    from .result import Fix

LEAST_SAFE_COVERAGE = 0.85
FIGURE_OF_RISK = "holds the truth only {}% of the time"  # `difference` finds the figure by this.


def coverage(fix: "Fix", shared_fraction: Array, confidence: float) -> Array:
    """`Fix.coverage`. The fractions' axes come before the batch's."""
    f = shared_fraction.reshape(shared_fraction.shape + (1,) * fix.cov.ndim)
    weights, cov = _whole_inputs(fix)
    if fix.unit_free:
        A, B = whitening(np.where(fix.kept[..., None, None], inverse(cov), 0))
        weights, cov = weights @ B[..., None, :, :], turn_cov(cov, A[..., None, :, :])
    real = sharing.real_covariance(weights, fast.symmetric_root(cov), f, _draws(fix))
    return sharing.coverage(_claimed(fix), real, confidence)


def _fully_shared(fix: "Fix") -> Array:
    """`coverage` at a fraction of 1, by a quicker route in the plane."""
    if fix.mean.shape[-1] != 2 or fix.unit_free or fix.instrument is not None:
        return coverage(fix, np.array(1.0), 0.95)
    parts = *_whole_inputs(fix), _claimed(fix)
    if fix.mean.ndim != 2 or fix.kept.size <= BLOCK:
        return sharing.fully_shared_2d(*parts)
    blocks = (np.array_split(part, min(len(part), fix.kept.size // BLOCK)) for part in parts)
    return np.concatenate([*map(sharing.fully_shared_2d, *blocks)])


def _claimed(fix: "Fix") -> Array:
    """The covariance before any widening, which stands for larger errors in the inputs."""
    return fix.cov / np.asarray(fix.scale)[..., None, None]


def _whole_inputs(fix: "Fix") -> tuple[Array, Array]:
    """Each input's weight and floored covariance, as if it measured the whole position."""
    variance, k = np.square(fix.floor), fix.mean.shape[-1]
    if fix.design is None:
        added = variance[..., None, None, None] * np.eye(k) if variance.any() else None
        return fix.weights, fix.input_cov if added is None else fix.input_cov + added
    cov = [E + variance * H @ H.T for E, H in zip(fix.input_cov, fix.design, strict=True)]
    weights = [W @ H for W, H in zip(fix.weights, fix.design, strict=True)]
    return np.array(weights), completed(Partial(list(fix.y), cov, fix.design).J)


def _draws(fix: "Fix") -> Array | None:
    """Which shared error each input has. If any instrument is unknown, all have the same."""
    if fix.instrument is None:
        return None
    return np.where(((fix.instrument < 0) & fix.kept).any(-1, keepdims=True), 0, fix.instrument)


def at_risk(fix: "Fix", applies: Array | bool) -> list[Note]:
    """Notes on the problems where it `applies`, and where full sharing would fail the result."""
    held = _fully_shared(fix)
    places = np.flatnonzero(applies & (held < LEAST_SAFE_COVERAGE))
    if not len(places):
        return []
    # Rounding down keeps the figure under the limit that it is said to have missed.
    percents = (100 * held.ravel()[places]).astype(int)
    remedy = "The method max_entropy is safe, or say what you know with `correlation`."
    remedy = remedy if fix.design is None else "The method ci is safe."
    sentence = f"If these unlike inputs share all of their error, the 95% ellipse {FIGURE_OF_RISK}."
    by_percent = {p: places[percents == p] for p in np.bincount(percents).nonzero()[0]}
    return [Note("at_risk", f"{sentence.format(p)} {remedy}", at) for p, at in by_percent.items()]
