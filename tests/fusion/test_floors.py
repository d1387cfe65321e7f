"""floor=, and the part of the sharing that never fades."""

import numpy as np
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import ellcomb as ec
from ellcomb.fusion.methods import METHODS

RNG = np.random.default_rng(11)
COV = random_covs(RNG, 6, 2)
Y = 30 * RNG.normal(size=(6, 2))


@pytest.mark.parametrize("method", METHODS)
def test_a_floor_is_added_to_every_input(method):
    options = dict.fromkeys(METHODS[method].required, 0.3)
    fix = ec.combine(Y[:2], COV[:2], method, floor=2.5, **options)
    plain = ec.combine(Y[:2], COV[:2] + 6.25 * np.eye(2), method, **options)
    assert (fix.floor, plain.floor) == (2.5, 0)
    assert (fix.input_cov == COV[:2]).all()
    for field in ("mean", "cov", "chi2"):
        assert_allclose(getattr(fix, field), getattr(plain, field), rtol=1e-7)


def test_the_key_comparison_of_pcb_28():
    """The data are those of NIST's Consensus Builder, and the answer is Paule and Mandel's."""
    y, sigma = [34.30, 32.90, 34.53, 32.42, 31.90, 35.80], [1.03, 0.69, 0.83, 0.29, 0.40, 0.38]
    fix = ec.combine(y, np.square(sigma), "convolve", floor="scatter")
    assert_allclose([fix.floor, *fix.mean, *fix.std], [1.405185, 33.585341, 0.627564], atol=1e-6)


@pytest.mark.parametrize("k", [1, 2, 3, 5])
@pytest.mark.parametrize("spread", [5, 1e6])
def test_the_scatter_floor_brings_chi2_to_its_degrees_of_freedom(k, spread):
    rng = np.random.default_rng(k)
    y, cov = spread * rng.normal(size=(7, k)), random_covs(rng, 7, k, ratio=300)
    cov /= cov.max()

    def excess(floor):
        return ec.combine(y, cov + floor**2 * np.eye(k), "convolve").chi2 - 6 * k

    batch = ec.combine([y, 0 * y, y], cov, floor="scatter")
    root = brentq(excess, 0, 1e8)
    assert_allclose(batch.floor, [root, 0, root], rtol=1e-7)
    assert batch.consistent.all()
    assert [len(notes) > 0 for notes in batch.notes_by_problem()][::2] == [True, True]


def test_one_input_shows_no_floor_and_an_outlier_does_not_set_it():
    assert ec.combine([5], [1], floor="scatter").floor == 0
    y = [0, 1.5, -1.5, 2, -2, 0.5, 500]
    fix = ec.combine(y, np.ones(7), floor="scatter", robust=True)
    assert fix.floor == pytest.approx((np.var(y[:6], ddof=1) - 1) ** 0.5)


@pytest.mark.parametrize("floor", [3, "scatter"])
def test_with_design_a_floor_is_in_the_position_s_unit(floor):
    H = RNG.normal(size=(6, 2, 2))
    seen = ec.combine(np.einsum("nij,nj->ni", H, Y), H @ COV @ H.mT, design=H, floor=floor)
    whole = ec.combine(Y, COV, floor=floor)
    assert_allclose([seen.floor, *seen.mean], [whole.floor, *whole.mean], rtol=1e-7)
    assert_allclose(seen.cov, whole.cov, rtol=1e-7)


def test_a_floor_cannot_explain_a_measurement_that_contradicts_itself():
    with pytest.raises(ec.InputError, match="any floor explains"):
        ec.combine([[0, 90], 1], [np.eye(2), 1], design=[[[1], [1]], [1]], floor="scatter")


def test_the_full_form_and_a_combiner_take_a_floor():
    fix = ec.combine_components(Y, COV, ec.Shared(np.eye(2)), floor=2)
    assert_allclose(
        fix.cov, ec.combine_components(Y, COV + 4 * np.eye(2), ec.Shared(np.eye(2))).cov
    )
    combiner = ec.Combiner()
    for one in zip(Y, COV, strict=True):
        combiner.add(*one)
    assert_allclose(combiner.result(floor=2).cov, ec.combine(Y, COV, floor=2).cov)


@pytest.mark.parametrize("floor", [-1, np.nan, "big", [1, 2], 1e60, True])
def test_a_bad_floor_is_refused(floor):
    with pytest.raises(ec.InputError, match="`floor`"):
        ec.combine(Y, COV, floor=floor)


def test_a_lasting_part_is_the_blue_of_its_own_covariance():
    time, sigma, same = np.array([0, 1, 3, 9, 30.0]), 2, np.array([0, 0, 1, 0, 1])
    r = (0.6 * np.exp(-np.abs(time[:, None] - time) / 4) + 0.2) * (same[:, None] == same)
    np.fill_diagonal(r, 1)
    model = {"shared_fraction": 0.6, "lasting_fraction": 0.2, "time": time, "decay_time": 4}
    fix = ec.combine(Y[:5, 0], [sigma**2] * 5, "components", instrument=same, **model)
    expected = ec.gls(Y[:5, 0], sigma**2 * r)
    assert_allclose([*fix.mean, *fix.cov[0]], [*expected.mean, *expected.cov[0]])
    with pytest.raises(ec.InputError, match=r"add up to 1\.1"):
        ec.combine(Y, COV, "components", shared_fraction=0.6, lasting_fraction=0.5)


def test_with_no_decay_time_all_the_sharing_lasts():
    apart = ec.combine(Y, COV, "components", shared_fraction=0.3, lasting_fraction=0.7)
    assert_allclose(apart.cov, ec.combine(Y, COV, "components", shared_fraction=1).cov)
