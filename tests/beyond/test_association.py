"""The grouping itself: its quality, its invariance, and its scores against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal

import ellcomb as ec
from ellcomb.base.neighbours import Neighbours
from ellcomb.beyond import association
from ellcomb.drawing.chapters.association import sightings


def f1(labels, source):
    found, real = (np.triu(v[:, None] == v, 1) for v in (labels, source))
    return 2 * (found & real).sum() / (found.sum() + real.sum())


def rightly_placed(labels, source):
    together, real = labels[:, None] == labels, source[:, None] == source
    kin = (together & real).sum(axis=1)
    most = (together * kin).max(axis=1)
    return np.where(together.sum(axis=1) == 1, real.sum(axis=1) == 1, (kin == most) & (kin > 1))


def circles(n, k=2):
    return np.tile(np.eye(k), (n, 1, 1))


@pytest.mark.parametrize(("side", "k", "least"), [(40, 2, 0.92), (20, 2, 0.82), (12, 3, 0.9)])
def test_the_groups_are_right_and_the_probabilities_honest(side, k, least):
    scores, given, right = [], [], []
    for seed in range(100, 120):
        y, cov, source, _ = sightings(seed, side, k=k)
        found = ec.associate(y, cov)
        scores.append(f1(found.labels, source))
        given += [*found.probability]
        right += [*rightly_placed(found.labels, source)]
    assert np.mean(scores) > least
    middling = np.abs(np.subtract(given, 0.7)) < 0.1
    assert middling.sum() > 100
    assert np.mean(right, where=middling) == pytest.approx(0.7, abs=0.1)


def test_copies_far_apart_are_grouped_as_each_is_alone():
    scenes = [sightings(seed, 20) for seed in range(6)]
    y = np.vstack([scene[0] + [1e5 * i, 3e4 * i * i] for i, scene in enumerate(scenes)])
    labels = ec.associate(y, np.vstack([scene[1] for scene in scenes])).labels.reshape(6, -1)
    together = np.mean([f1(own, scene[2]) for own, scene in zip(labels, scenes, strict=True)])
    alone = np.mean([f1(ec.associate(*scene[:2]).labels, scene[2]) for scene in scenes])
    assert together == pytest.approx(alone, abs=0.03)


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_one_object_stays_whole(k):
    sizes = [2, 3, 5, 12, 40] * 5 + [1000]
    scenes = (sightings(seed, 1, 1, n, 0, k) for seed, n in enumerate(sizes))
    assert np.mean([not ec.associate(*scene[:2]).labels.any() for scene in scenes]) >= 0.95


@pytest.mark.parametrize("side", [20, 40, 400])
def test_clutter_stays_alone(side):
    labels = [ec.associate(*sightings(seed, side, 0, 0, 200)[:2]).labels for seed in range(4)]
    assert np.mean([np.bincount(each)[each] > 1 for each in labels]) < 0.1


@pytest.mark.parametrize(("k", "catalogues"), [(1, 0), (2, 0), (2, 3), (2, 30), (3, 0), (5, 0)])
def test_order_and_any_linear_change_of_coordinates_change_nothing(k, catalogues):
    rng, (y, cov, _, _) = np.random.default_rng(k), sightings(k, 400 ** (1 / k), k=k)
    one_per = rng.integers(catalogues, size=len(y)) if catalogues else None
    order = rng.permutation(len(y))
    change = np.linalg.qr(rng.normal(size=(k, k)))[0] * 10 ** rng.uniform(-8, 8, (k, 1))
    found = ec.associate(y, cov, one_per)
    moved = (y[order] + 50) @ change.T, change @ cov[order] @ change.T
    again = ec.associate(*moved, one_per[order] if catalogues else None)
    assert_array_equal(again.labels, found.labels[order])
    assert_allclose(again.probability, found.probability[order], atol=1e-7)
    assert (np.diff(np.bincount(found.labels)) <= 0).all()


@pytest.mark.parametrize("catalogues", [2, 3, 6, 7, 40])
def test_no_group_has_two_inputs_from_one_catalogue(catalogues):
    y, cov, _, _ = sightings(catalogues, 15)
    one_per = np.random.default_rng(0).integers(catalogues, size=len(y))
    labels = ec.associate(y, cov, one_per).labels
    assert len(set(zip(labels, one_per, strict=True))) == len(y)
    assert labels.max() < 150


def test_each_gain_is_the_change_in_the_whole_score():
    y, cov, source, _ = sightings(3, 3, 3, 11, 2)
    label, n = np.unique(source, return_inverse=True)[1], len(y)
    catalogue = np.array([(label[:i] == label[i]).sum() + label[i] for i in range(n)])
    mark, log_w = np.ones(n, int), np.random.default_rng(0).normal(size=2 * n)
    groups = association.Groups(label, y, cov, mark)
    scores = association.Scores(groups, catalogue, log_w)

    def whole(label):
        """Each group's integral is the density of its members' offsets from the first."""
        total = 0
        for group in set(label):
            first, *rest = members = np.flatnonzero(label == group)
            total += log_w[len(members)] + scores.log_rho[group]
            if rest:
                joint = np.kron(np.ones((len(rest),) * 2), cov[first])
                joint += np.einsum("ij,iab->iajb", np.eye(len(rest)), cov[rest]).reshape(
                    joint.shape
                )
                total += multivariate_normal(cov=joint).logpdf((y[rest] - y[first]).ravel())
        return total

    options = scores.joining(np.arange(n))
    assert 5 < (options.rival >= 0).sum() < len(options.rival) - 5
    for i, target, rival, gain in zip(*options, strict=True):
        moved = label.copy()
        moved[i] = target
        if rival >= 0:
            moved[rival] = label[i]
        if np.isfinite(gain):
            assert gain == pytest.approx(whole(moved) - whole(label), abs=1e-6)


def test_a_huge_ellipse_joins_nothing_together_and_a_tight_one_keeps_its_partner():
    y = np.array([[0, 0], [0.5, 0], [100, 0], [100, 0.5], [50, 0]]) + 1e6
    found = ec.associate(y, circles(5) * np.array([1e-18, 1, 1, 1, 1e12])[:, None, None])
    assert found.labels[0] == found.labels[1] != found.labels[2] == found.labels[3]
    assert (found.probability[:4] > 0.9).all()


@pytest.mark.parametrize("spread", [0, 1])
def test_a_crowd_and_a_huge_ellipse_cost_few_pairs(spread, monkeypatch):
    pairs, within_reach = [], Neighbours.within_reach

    def counted(*arguments):
        pairs.append(len((found := within_reach(*arguments))[0]))
        return found

    monkeypatch.setattr(Neighbours, "within_reach", counted)
    y, cov = spread * np.random.default_rng(0).normal(size=(20_000, 2)), circles(20_000)
    cov[0] *= 1e12
    assert not ec.associate(y, cov).labels.any()
    assert max(pairs) < 30 * len(y)
    assert len(pairs) < 40, "the rounds are few"


def test_long_thin_ellipses_find_their_object_past_nearer_ones():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 1000, (150, 2))
    cov = ec.ellipse_to_cov(
        np.tile([0.01, 0.01, 0.01, 200], 150), 0.01, rng.uniform(0, 180, 600), sigma=1
    )
    y = places.repeat(4, axis=0) + (np.linalg.cholesky(cov) @ rng.normal(size=(600, 2, 1)))[..., 0]
    labels = ec.associate(y, cov).labels.reshape(150, 4)
    assert np.mean(labels[:, 3] == labels[:, 0]) > 0.9


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(("remote", "copies", "apart"), [(2, 1, 7), (40, 1, 7), (1000, 2, 8)])
def test_remote_rows_do_not_join_inputs_that_plainly_differ(k, remote, copies, apart):
    rng = np.random.default_rng(k)
    far = np.repeat(rng.normal(scale=1e7, size=(remote, k)), copies, axis=0)
    y = np.vstack([np.zeros(k), np.full(k, apart / k**0.5), far + rng.normal(size=far.shape)])
    found = ec.associate(y, circles(len(y), k))
    assert found.labels[0] != found.labels[1]
    assert found.probability[0] > 0.9
    assert len(set(found.labels)) == pytest.approx(2 + remote, abs=2)


def test_too_many_axes_are_refused():
    with pytest.raises(ec.InputError, match="at most 10 axes, and these inputs have 11"):
        ec.associate(np.zeros((3, 11)), circles(3, 11))
