"""Random problems for the tests."""

import numpy as np


def random_rotations(rng, shape, k):
    return np.linalg.qr(rng.normal(size=(*shape, k, k)))[0]


def random_covs(rng, n, k, ratio=10):
    """n rotated covariances whose axes lie between 1 and `ratio`."""
    factors = random_rotations(rng, (n,), k) * ratio ** rng.random((n, 1, k))
    return factors @ factors.mT
