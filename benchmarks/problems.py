"""Seeded inputs for the benchmarks."""

import numpy as np

import ellcomb as ec


def fixes(*shape, ratio=10, seed=0):
    """Rotated ellipses with axes from 1 to `ratio`, and a point drawn from each."""
    rng = np.random.default_rng(seed)
    cov = ec.ellipse_to_cov(*ratio ** rng.random((2, *shape)), rng.uniform(0, 180, shape), sigma=1)
    cov = np.ascontiguousarray(cov)
    return (np.linalg.cholesky(cov) @ rng.normal(size=(*shape, 2, 1)))[..., 0], cov


def tracks(*shape, k):
    """States of k / 2 positions and as many velocities, with a point drawn from each."""
    rng = np.random.default_rng(0)
    factors = np.repeat([10, 1], k // 2)[:, None] * (
        np.eye(k) + 0.3 * rng.normal(size=(*shape, k, k))
    )
    factors = np.linalg.cholesky(factors @ factors.mT + 0.1 * np.eye(k))
    cov = factors @ factors.mT
    return (factors @ rng.normal(size=(*shape, k, 1)))[..., 0], (cov + cov.mT) / 2


def ellipsoids(n, k, ratio):
    """Rotated ellipsoids with axes from 1 to `ratio`, all centred on the origin."""
    rng = np.random.default_rng(0)
    factors = np.linalg.qr(rng.normal(size=(n, k, k)))[0] * np.geomspace(1, ratio, k)
    cov = factors @ factors.mT
    return np.zeros((n, k)), (cov + cov.mT) / 2


def day_with_heights():
    """The example day's ellipses, each with a made-up height error that is correlated with it."""
    factors = np.tile(np.eye(3), (2880, 1, 1))
    factors[:, :2, :2] = np.linalg.cholesky(ec.example().cov)
    factors[:, 2] = [0.5, -0.3, 3] * factors[::-1, 0, :1]
    white = np.random.default_rng(0).normal(size=(2880, 3, 1))
    return (factors @ white)[..., 0], factors @ factors.mT


def as_table(y, cov, target):
    import pandas as pd  # here, so that pandas is no part of the other inputs' peak memory

    columns = {"x": y[:, 0], "y": y[:, 1], "var_x": cov[:, 0, 0], "var_y": cov[:, 1, 1]}
    return pd.DataFrame({"target": target, **columns, "cov_xy": cov[:, 0, 1]})
