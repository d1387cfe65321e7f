"""Random problems for the tests."""

import numpy as np


def random_rotations(rng, shape, k):
    return np.linalg.qr(rng.normal(size=(*shape, k, k)))[0]


def random_covs(rng, n, k, ratio=10):
    """n rotated covariances whose axes lie between 1 and `ratio`."""
    factors = random_rotations(rng, (n,), k) * ratio ** rng.random((n, 1, k))
    return factors @ factors.mT


def thin_problem(rng, n, k, kind, ratio):
    """Points and covariances whose axes differ by `ratio`, and which lie as `kind` says.

    "parallel" share their axes, "fanned" nearly do, "crossed" do not, and "mixed" has a round one
    among parallel ones. "alike" are nearly equal. "units" has an axis or more in another unit, and
    "unknown" gives each input its own long and short coordinates.
    """
    long = rng.permuted(np.tile(np.arange(k) < rng.integers(1, k), (n, 1)), axis=1)
    axes = np.where(long if kind == "unknown" else long[0], ratio, 1) * rng.uniform(0.5, 1, (n, k))
    if kind in ("units", "unknown"):
        factors = axes[..., None] * np.linalg.cholesky(random_covs(rng, n, k, ratio=3))
    else:
        turns = random_rotations(rng, (n if kind == "crossed" else 1,), k)
        if kind == "fanned":
            turns = turns @ np.linalg.qr(np.eye(k) + rng.normal(size=(n, k, k)) / ratio**0.7)[0]
        if kind == "mixed":
            axes[0] = ratio ** rng.random()
        factors = turns * axes[:, None]
        if kind == "alike":
            factors = factors[0] @ (np.eye(k) + 0.01 * rng.normal(size=(n, k, k)))
    cov = factors @ factors.mT
    return (factors @ rng.normal(size=(n, k, 1)))[..., 0], (cov + cov.mT) / 2
