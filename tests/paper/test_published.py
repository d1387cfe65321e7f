"""Other people's answers, and simulation."""

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose

import ellcomb as ec


def test_lyons_gibaut_and_clifford_1988():
    R = [
        [2.74, 1.15, 0.86, 1.31],
        [1.15, 1.67, 0.82, 1.32],
        [0.86, 0.82, 2.12, 1.05],
        [1.31, 1.32, 1.05, 2.93],
    ]
    weights = ec.gls([9.5, 11.9, 11.1, 8.9], R).weights.ravel()
    assert_allclose(weights, [0.14507476, 0.46957738, 0.34729705, 0.03805081], atol=1e-8)


def test_peelles_puzzle():
    result = ec.gls([1, 1.5], [[0.05, 0.06], [0.06, 0.1125]])
    assert_allclose([result.mean[0], result.cov[0, 0] ** 0.5], [0.88235294, 0.21828206], atol=1e-8)


@pytest.mark.parametrize(
    ("i", "j", "covariance", "mean", "std"),
    [
        (0, 2, 0, [10.8, 11.75], [0.95, 2.12]),
        (0, 2, 0.45, [10.68, 11.75], [0.98, 2.12]),
        (2, 3, 8.955, [10.64, 11.14], [0.91, 0.94]),
    ],
)
def test_valassi_2003(i, j, covariance, mean, std):
    R = np.diag([1.0, 9, 9, 9])
    R[i, j] = R[j, i] = covariance
    result = ec.gls([[10.5, 9.5], [13.5, 14]], R)
    assert_allclose(result.mean, mean, atol=0.005)
    assert_allclose(np.sqrt(np.diag(result.cov)), std, atol=0.005)


def test_blue_py_reduced_correlations():
    independent = np.square([[0.2, 0.3], [0.05, 0.09], [0.01, 0.05]]).sum(axis=0)
    shared = np.square([[0.15, 0.16], [0.25, 0.32], [0.35, 0.4], [0.02, 0.01]])
    fix = ec.combine_components([172.25, 172.8], independent, [ec.Shared(B) for B in shared])
    assert_allclose(fix.weights.ravel(), [0.80848214, 0.19151786], atol=1e-8)
    assert fix.std[0] == pytest.approx(0.492223, abs=5e-7)


def test_particle_data_group_pion_lifetime():
    y = [2.60361, 2.60231, 2.609, 2.602, 2.604, 2.602]
    sigma = np.array([0.00052, 0.000977547952787995, 0.008, 0.004, 0.005, 0.004])
    assert ec.combine(y, sigma**2, "convolve").mean[0] == pytest.approx(
        2.603313199949126, abs=1e-13
    )


@pytest.mark.parametrize("k", [1, 2, 3])
def test_simulated_errors_reproduce_the_covariance_for_any_weight(k):
    rng, draws = np.random.default_rng(k), 200_000
    R = ec.joint_covariance(random_covs(rng, 3, k), [[1, 0.3, -0.1], [0.3, 1, 0.4], [-0.1, 0.4, 1]])
    result = ec.gls(np.zeros((3, k)), R, weight=random_covs(rng, 1, 3 * k)[0])
    errors = rng.multivariate_normal(np.zeros(3 * k), R, draws).reshape(draws, 3, k)
    whitener = np.linalg.inv(np.linalg.cholesky(result.cov))
    points = np.einsum("nij,snj->si", result.weights, errors) @ whitener.T
    assert_allclose(points.T @ points / draws, np.eye(k), atol=4 * np.sqrt(2 / draws))
