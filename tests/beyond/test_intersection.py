"""Covariance intersection and its inverse form: published values, optimality, safety and ties."""

import numpy as np
import pytest
from ellipses import random_covs, random_rotations
from numpy.testing import assert_allclose
from scipy.optimize import minimize, minimize_scalar

import ellcomb as ec
from ellcomb.beyond import best_shares

Y, COV = [[1, -2], [-2, -1]], [[[3, 0], [0, 0.4]], [[2, -0.8], [-0.8, 1]]]
LOSSES = {"det": lambda P: np.linalg.slogdet(P)[1], "trace": lambda P: np.log(np.trace(P))}


def shares_of(fix):
    """ω, recovered from covariance intersection's weights ω P E⁻¹."""
    return np.trace(np.linalg.inv(fix.cov) @ fix.weights @ fix.input_cov, 0, 1, 2) / len(fix.mean)


def test_tracker_component_library():
    fix = ec.combine(Y, COV, "ci")
    assert_allclose(shares_of(fix)[0], 0.564516, atol=1e-6)
    assert_allclose(fix.mean, [-0.44515477, -1.88199224], atol=1e-6)
    assert_allclose(fix.cov, [[2.09908999, -0.26208291], [-0.26208291, 0.52012133]], atol=1e-6)
    by_trace = ec.combine(Y, COV, "ci", criterion="trace")
    assert_allclose(by_trace.mean, [-0.83536662, -1.75166687], atol=1e-6)


def test_kit_data_fusion():
    fix = ec.combine(Y, COV, "ici", criterion="trace")
    assert_allclose(fix.mean, [-0.80197751, -2.0177356], atol=1e-5)
    assert_allclose(fix.cov, [[1.68661466, -0.27090199], [-0.27090199, 0.47320878]], atol=1e-5)


def test_stone_soup_agrees_given_the_same_shares():
    reducers = pytest.importorskip("stonesoup.mixturereducer.gaussianmixture")
    from stonesoup.types.state import GaussianState

    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(9, 3)), random_covs(rng, 9, 3)
    fix = ec.combine(y, cov, "ci")
    assert np.count_nonzero(shares_of(fix)) > 1
    states = [GaussianState(*each) for each in zip(y, cov, strict=True)]
    peer = reducers.CovarianceIntersection.merge_components(*states, weights=shares_of(fix))
    assert_allclose(fix.mean, np.ravel(peer.state_vector))
    assert_allclose(fix.cov, peer.covar)


@pytest.mark.parametrize("criterion", LOSSES)
@pytest.mark.parametrize(("n", "k", "ratio"), [(2, 2, 1000), (30, 2, 5), (12, 3, 30), (20, 5, 4)])
def test_ci_is_as_small_as_a_general_optimiser_finds(criterion, n, k, ratio):
    cov = random_covs(np.random.default_rng(n), n, k, ratio)
    J, loss = np.linalg.inv(cov), LOSSES[criterion]
    general = minimize(
        lambda w: loss(np.linalg.inv(np.tensordot(w, J, 1))),
        np.full(n, 1 / n),
        bounds=[(0, 1)] * n,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-13,
    )
    fix = ec.combine(np.zeros((n, k)), cov, "ci", criterion=criterion)
    assert -1e-6 < loss(fix.cov) - general.fun < 1e-9
    assert shares_of(fix).min() >= 0
    assert_allclose(shares_of(fix).sum(), 1)


@pytest.mark.parametrize("criterion", LOSSES)
@pytest.mark.parametrize("k", [2, 3])
def test_ici_of_a_pair_is_the_published_formula_at_its_best_weight(criterion, k):
    rng = np.random.default_rng(k)
    for _ in range(10):
        y, cov = rng.normal(size=(2, k)), random_covs(rng, 2, k, 20)
        J = np.linalg.inv(cov)

        def published(w, y=y, cov=cov, J=J):
            G = np.linalg.inv(w * cov[0] + (1 - w) * cov[1])
            P = np.linalg.inv(J[0] + J[1] - G)
            return P @ ((J[0] - w * G) @ y[0] + (J[1] - (1 - w) * G) @ y[1]), P

        best = minimize_scalar(
            lambda w: LOSSES[criterion](published(w)[1]), bounds=(0, 1), options={"xatol": 1e-10}
        )
        fix = ec.combine(y, cov, "ici", criterion=criterion)
        assert_allclose(fix.mean, published(best.x)[0], atol=1e-4)
        assert -1e-5 < LOSSES[criterion](fix.cov) - best.fun < 1e-10


@pytest.mark.parametrize("criterion", LOSSES)
@pytest.mark.parametrize(("k", "ratio"), [(1, 10), (2, 3), (2, 1e4), (4, 100)])
def test_ici_lies_between_convolving_and_ci(criterion, k, ratio):
    cov, loss = random_covs(np.random.default_rng(k), 40, k, ratio), LOSSES[criterion]
    y = np.zeros((40, k))
    ici, ci = (ec.combine(y, cov, method, criterion=criterion) for method in ("ici", "ci"))
    assert loss(ec.combine(y, cov, "convolve").cov) < loss(ici.cov) <= loss(ci.cov) + 1e-10
    assert {note.code for note in ici.notes + ci.notes} <= {"single_input", "dominant_input"}


def test_ici_is_safe_when_estimates_are_built_on_common_data():
    rng = np.random.default_rng(1)
    for _ in range(40):
        sources = np.linalg.inv(random_covs(rng, 7, 2, 30))
        used = rng.random((4, 7)) < rng.uniform(0.2, 0.9)
        used[range(4), range(4)] = True
        cov = np.linalg.inv(np.tensordot(used, sources, 1))
        fix = ec.combine(np.zeros((4, 2)), cov, "ici")
        reach = np.tensordot(used.T, fix.weights @ cov, 1)  # how each source moves the result
        real = (reach @ sources @ reach.mT).sum(axis=0)
        assert np.linalg.eigvals(np.linalg.solve(fix.cov, real)).real.max() < 1 + 1e-9


def fan(count):
    return ec.ellipse_to_cov(10, 1, 180 / count * np.arange(count), sigma=1)


TIES = {
    "fan": fan(12),
    "odd fan with copies": fan(5)[[0, 0, 0, 1, 2, 3, 4]],
    "a cross that leaves its neighbour nothing": ec.ellipse_to_cov(10, 1, [0, 90, 30], sigma=1),
    "fan and its own answer": [*fan(4), np.eye(2) / 0.505],
    "unknown axes": [np.diag(d) for d in ([1, 1e16], [1, 1e16], [1e16, 3], [9, 9], [1e16, 3])],
}


@pytest.mark.parametrize("method", ["ci", "ici"])
@pytest.mark.parametrize("criterion", LOSSES)
@pytest.mark.parametrize("name", TIES)
def test_ties_do_not_depend_on_order_or_axes(method, criterion, name):
    rng, cov = np.random.default_rng(2), np.array(TIES[name])
    y = rng.normal(size=(len(cov), 2))
    fix = ec.combine(y, cov, method, criterion=criterion)
    for _ in range(4):
        order = rng.permutation(len(y))
        turn = np.eye(2) if name == "unknown axes" else random_rotations(rng, (), 2)
        moved = ec.combine(
            y[order] @ turn.T, turn @ cov[order] @ turn.T, method, criterion=criterion
        )
        assert_allclose(moved.mean @ turn, fix.mean, atol=1e-8)


@pytest.mark.parametrize("method", ["ci", "ici"])
@pytest.mark.parametrize("epsilon", [1e-3, 1e-6, 1e-9, 1e-13])
def test_nearly_equal_ellipses(method, epsilon):
    rng = np.random.default_rng(3)
    cov = random_covs(rng, 1, 2) + epsilon * random_covs(rng, 60, 2)
    fix = ec.combine(np.zeros((60, 2)), cov, method)
    assert {note.code for note in fix.notes} <= {"dominant_input"}
    assert -epsilon * 100 - 1e-13 < LOSSES["det"](fix.cov) - LOSSES["det"](cov).min() < 1e-9


def test_criterion_is_checked_and_belongs_to_the_rivals():
    with pytest.raises(ec.InputError, match="`criterion` is 'area'"):
        ec.combine(Y, COV, "ci", criterion="area")
    with pytest.raises(ec.InputError, match="use the method ci or ici"):
        ec.combine(Y, COV, criterion="det")
    table = ec.compare(Y, COV, criterion="trace").set_index("method")
    assert_allclose(table.x["ci"], -0.83536662, atol=1e-6)


@pytest.mark.parametrize("method", ["ci", "ici"])
@pytest.mark.parametrize("batch", [(), (0,), (3,)])
def test_a_search_cut_short_says_so_for_any_batch(monkeypatch, method, batch):
    descend = best_shares.descend
    monkeypatch.setattr(best_shares, "descend", lambda *given, rounds=1: descend(*given[:4], 1))
    cov = ec.ellipse_to_cov([9, 7, 8, 6], 1, [0, 50, 100, 150], sigma=1)
    fix = ec.combine(np.zeros((*batch, 4, 2)), cov, method, robust=True)
    assert [note.code for note in fix.notes] == ["stopped_early"] * (batch != (0,))
