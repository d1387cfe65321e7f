"""unit_free, marginals, and Stone Soup's states."""

from datetime import datetime

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.fusion.methods import METHODS


def tracks(n, k, seed=0):
    """Positions, covariances, and a map that mixes their axes and gives each another unit."""
    rng = np.random.default_rng([n, k, seed])
    M = np.diag(10.0 ** rng.integers(-4, 5, k)) @ (rng.normal(size=(k, k)) + 2 * np.eye(k))
    return 3 * rng.normal(size=(n, k)), random_covs(rng, n, k, ratio=10), M


def assert_follows(there, here, M):
    root = np.linalg.inv(M @ np.linalg.cholesky(here.cov))
    assert_allclose(root @ (there.mean - M @ here.mean), 0, atol=1e-9)
    assert_allclose(root @ there.cov @ root.T, np.eye(len(M)), atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "k"), [(2, 2), (3, 4), (14, 3), (4, 6)])
def test_every_method_follows_any_invertible_map(method, n, k):
    y, cov, M = tracks(min(n, METHODS[method].max_inputs or n), k)
    options = dict.fromkeys(METHODS[method].required, 0.2) | {"unit_free": True, "widen": True}
    there = ec.combine(y @ M.T, M @ cov @ M.T, method, **options)
    assert_follows(there, ec.combine(y, cov, method, **options), M)
    assert (there.y == y @ M.T).all()
    assert_allclose(np.einsum("nij,nj->i", there.weights, there.y), there.mean, rtol=1e-7)


def test_so_do_the_other_entries():
    y, cov, M = tracks(5, 3)
    calls = [
        lambda y, E: ec.combine_components(y, E, ec.Shared(E[0]), unit_free=True),
        lambda y, E: ec.combine([y, -y], E, unit_free=True).problem(0),
        lambda y, E: ec.combine(y, E, design=[np.eye(3)] * 5, unit_free=True),
    ]
    for call in calls:
        assert_follows(call(y @ M.T, M @ cov @ M.T), call(y, cov), M)
    combiner = ec.Combiner()
    for fix in zip(y @ M.T, M @ cov @ M.T, strict=True):
        combiner.add(*fix)
    assert_follows(combiner.result(unit_free=True), ec.combine(y, cov, unit_free=True), M)


def test_an_outlier_does_not_set_the_coordinates():
    y, cov, M = tracks(7, 2)
    y[:6], y[6], cov[6] = 0.1 * y[:6], 500, np.diag([1e-4, 1])
    there = ec.combine(y @ M.T, M @ cov @ M.T, robust=True, unit_free=True)
    assert_follows(there, ec.combine(y[:6], cov[:6], unit_free=True), M)


@pytest.mark.parametrize("options", [{"method": "ci", "criterion": "trace"}, {"floor": 1}])
def test_what_needs_one_unit_refuses_it(options):
    with pytest.raises(ec.InputError, match="one unit on every axis"):
        ec.combine(*tracks(2, 2)[:2], unit_free=True, **options)


def test_mixed_units_get_a_note_where_they_matter():
    cov, km = np.array([[[16, 3.6], [3.6, 1]], [[9, -2], [-2, 4]]]), np.diag([0.001, 1])

    def noted(cov, method="conservative", **options):
        fix = ec.combine(np.zeros((2, 2)), cov, method, **options)
        return "mixed_units" in [note.code for note in fix.notes]

    assert noted(km @ cov @ km)
    assert not noted(cov)
    assert not noted(km @ cov @ km, unit_free=True)
    assert not noted(km @ cov @ km, method="ci")
    assert not noted(km @ (cov * np.eye(2)) @ km)


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("batch", [(), (1,)])
def test_a_result_tighter_than_convolving_s_along_one_axis_says_so(k, batch):
    for apart, tighter in ((20, True), (90, False)):
        cov = np.tile(np.eye(k), (*batch, 2, 1, 1))
        cov[..., :2, :2] = ec.ellipse_to_cov(100, 10, [30, 30 + apart], sigma=1)
        y = np.zeros((*batch, 2, k))
        fix, plain = ec.combine(y, cov, "conservative"), ec.combine(y, cov, "convolve")
        assert (np.linalg.eigvalsh(fix.cov - 0.98 * plain.cov).min() < 0) == tighter
        assert ("tighter_than_convolving" in [note.code for note in fix.notes]) == tighter


def test_a_marginal_is_the_result_along_those_axes():
    y, cov, _ = tracks(3, 4)
    fix = ec.combine(y, cov)
    part = fix.marginal([0, 2])
    assert (part.cov == fix.cov[::2, ::2]).all()
    assert_allclose(np.einsum("nij,nj->i", part.weights, y), fix.mean[::2])
    assert_allclose(part.ellipse().center, fix.mean[::2])
    assert [(ax.get_xlabel(), ax.get_ylabel()) for ax in (part.plot(), fix.plot())] == [
        ("x0", "x2"),
        ("x0", "x1"),
    ]
    assert ec.combine([y, y], cov).marginal([3]).cov.shape == (2, 1, 1)
    for axes in ([0, 0], [4], [0.5], [], [0, -4]):
        with pytest.raises(ec.InputError, match="from 0 to 3"):
            fix.marginal(axes)


def test_a_combiner_takes_ci():
    (y, cov, _), combiner = tracks(5, 4), ec.Combiner("ci")
    for fix in zip(y, cov, strict=True):
        combiner.add(*fix)
    assert_allclose(combiner.result().cov, ec.combine(y, cov, "ci").cov)


def test_stone_soup_s_states_go_in_and_come_out():
    states = pytest.importorskip("stonesoup.types.state")
    from stonesoup.types.angle import Bearing
    from stonesoup.types.track import Track

    (y, cov, _), now = tracks(3, 4), datetime(2025, 1, 1)
    given = [states.GaussianState(*fix, now) for fix in zip(y, cov, strict=True)]
    merged, fix = ec.merge_states(*given[:2], Track(given[2:])), ec.combine(y, cov, unit_free=True)
    assert (type(merged), merged.timestamp) == (states.GaussianState, now)
    assert_allclose([merged.mean.ravel(), *merged.covar], [fix.mean, *fix.cov])

    across = [states.GaussianState([Bearing(angle), 0.0], np.eye(2)) for angle in (3.0, -3.1)]
    assert float(ec.merge_states(*across).mean[0, 0]) == pytest.approx((3 - 3.1) / 2 + np.pi)
    with pytest.raises(ec.InputError, match=r"State 1 is for None.*predictor\.predict"):
        ec.merge_states(given[0], states.GaussianState(y[0], cov[0]))
    with pytest.raises(ec.InputError, match=r"merge_states\(\*tracks\)"):
        ec.merge_states(given)
    with pytest.raises(ec.InputError, match="which a state lacks"):
        ec.merge_states(*given, floor=1)
    drifted = [states.GaussianState([0, 0], [[1, 0.5], [0.5 + by, 1]]) for by in (1e-5, 0.1)]
    assert ec.merge_states(drifted[0]).fix.notes[-1].code == "made_symmetric"
    with pytest.raises(ec.InputError, match="force_symmetric_covariance"):
        ec.merge_states(*drifted)


@pytest.mark.parametrize("order", [1, -1])
def test_an_axis_is_an_angle_if_any_state_says_so(order, monkeypatch):
    angle = pytest.importorskip("stonesoup.types.angle")
    from stonesoup.types.state import GaussianState

    monkeypatch.delattr(angle, "EclipticLongitude", raising=False)
    values = [np.radians(179), angle.Bearing(np.radians(-179))][::order]
    merged = ec.merge_states(*(GaussianState([value], [[0.01]]) for value in values))
    assert isinstance(merged.state_vector[0, 0], angle.Bearing)
    assert abs(float(merged.state_vector[0, 0])) == pytest.approx(np.pi)
