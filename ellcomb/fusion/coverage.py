"""How often a result's ellipse would hold the truth, if its inputs shared some of their error."""

from typing import NamedTuple

import numpy as np

from ..base.linalg import Array, Mask, inverse, product, total, turn_cov
from ..beyond import sharing
from ..beyond.unit_free import whitening
from . import fast


class Claim(NamedTuple):
    """A result's covariance before any scaling, with each input's weight and covariance."""

    cov: Array
    weights: Array
    input_cov: Array
    kept: Mask
    instrument: Array | None
    unit_free: bool

    def coverage(self, shared_fraction: Array, confidence: float) -> Array:
        """`Fix.coverage`. The fractions' axes come before the batch's."""
        f = shared_fraction.reshape(shared_fraction.shape + (1,) * self.cov.ndim)
        weights, cov = self.weights, self.input_cov
        if self.unit_free:
            A, B = whitening(inverse(cov) * self.kept[..., None, None])
            weights, cov = weights @ B[..., None, :, :], turn_cov(cov, A[..., None, :, :])
        roots, instrument = fast.symmetric_root(cov), self.instrument
        if instrument is not None and (instrument < 0).any():
            instrument = _unknown_placed(instrument, product(weights, roots), self.cov)
        real = sharing.real_covariance(weights, roots, f, instrument)
        return sharing.coverage(self.cov, real, confidence)


def _unknown_placed(instrument: Array, effects: Array, claimed: Array) -> Array:
    """The instruments, with the unknown inputs of each problem put where they do most harm."""
    unknown, n = instrument < 0, instrument.shape[-1]
    push = inverse(claimed) @ total(effects * unknown[..., None, None])
    harm = np.einsum("...ij,...nij->...n", push, effects) * ~unknown
    problem = np.arange(instrument.size) // n
    keys = problem * (instrument.max() + 2) + instrument.ravel()
    which = np.unique(keys, return_inverse=True)[1]
    of_instrument = np.bincount(which, harm.ravel())[which].reshape(instrument.shape)
    worst = np.take_along_axis(instrument, of_instrument.argmax(-1, keepdims=True), -1)
    return np.where(unknown, worst, instrument)
