"""Every entry takes the same steps, with the same options, checks and notes."""

import copy
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from ellipses import random_covs
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.fusion.methods import METHODS

TABLE = pd.DataFrame({"x": [0, 1], "y": [1, 0], "sigma": [1, 2]})
Y, COV = ec.from_frame(TABLE).y, ec.from_frame(TABLE).cov


def filled(y, cov, method="bounded"):
    combiner = ec.Combiner(method)
    for fix in zip(y, cov, strict=True):
        combiner.add(*fix)
    return combiner


@pytest.mark.parametrize(
    "call",
    [
        lambda **o: ec.combine(Y, COV, **o),
        lambda **o: ec.compare(Y, COV, **o),
        lambda **o: ec.combine_components(Y, COV, [], **o),
        lambda **o: filled(Y, COV).result(**o),
        lambda **o: ec.from_frame(TABLE).combine(**o),
        lambda **o: ec.combine_groups(TABLE, **o),
    ],
)
def test_a_mistyped_option_is_refused_with_the_right_name(call):
    with pytest.raises(ec.InputError, match=r"'robsut'.*`robust`"):
        call(robsut=True)
    with pytest.raises(ec.InputError, match="True or False"):
        call(widen="no")


def test_a_mistyped_reading_option_is_refused():
    for call, source in ((ec.read, io.StringIO(TABLE.to_csv())), (ec.from_frame, TABLE)):
        with pytest.raises(ec.InputError, match="`input_sigma`"):
            call(source, input_sigmas=1)


@pytest.mark.parametrize("level", [90, "90%", "0.9"])
def test_every_call_reads_a_confidence_alike(level):
    fix = ec.combine(Y, COV)
    expected = fix.ellipse(0.9).semi_major
    assert fix.ellipse(level).semi_major == fix.columns(level)["semi_major"] == expected
    assert ec.cov_to_ellipse(fix.cov, confidence=level).confidence == 0.9
    assert ec.compare(Y, COV, confidence=level).semi_major[0] == pytest.approx(expected)
    assert ec.combine_groups(TABLE, confidence=level).semi_major[0] == pytest.approx(expected)
    assert_allclose(*(ec.ellipse_to_cov(2, 1, 30, confidence=p) for p in (level, 0.9)))
    for shown in (fix, ec.combine([1, 2], [1, 1])):
        assert " 90%" in shown.plot(confidence=level).get_title("left")


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({"y": [np.ma.array([0.0, 1]), np.ma.array([1.0, 0], mask=[0, 1])]}, r"y\[1\]\[1\]"),
        ({"y": [[0, 1], [np.ma.masked, 0]]}, r"y\[1\]\[0\]"),
        ({"cov": list(np.ma.masked_equal(COV, 4))}, r"cov\[1\]"),
        ({"time": np.ma.masked_equal([0, 9], 9), "decay_time": 1}, r"time\[1\]"),
        ({"instrument": np.ma.masked_equal([0, 9], 9)}, r"instrument\[1\]"),
    ],
)
def test_no_mask_is_lost(options, place):
    with pytest.raises(ec.InputError, match=f"{place}.* is masked"):
        ec.combine(**{"y": Y, "cov": COV, "method": "components", "shared_fraction": 0.5} | options)


@pytest.mark.parametrize("method", ["convolve", "conservative", "max_entropy", "components", "ci"])
def test_a_robust_batch_equals_each_problem_alone(method):
    rng = np.random.default_rng(3)
    y, cov = rng.normal(size=(2, 3, 6, 2)), random_covs(rng, 36, 2).reshape(2, 3, 6, 2, 2)
    y[0, 1, 2] = y[1, 2, 0] = 300
    y[1, 2, 5] = -300
    options = dict.fromkeys(METHODS[method].required, 0.5) | {"robust": True, "widen": True}
    batch = ec.combine(y, cov, method, **options)
    assert len(set(batch.n.ravel())) > 2
    for place, one in enumerate(np.ndindex(2, 3)):
        alone, part = ec.combine(y[one], cov[one], method, **options), batch.problem(place)
        for field in ("mean", "cov", "weights", "chi2", "dof", "n", "kept", "scale"):
            assert_allclose(getattr(part, field), getattr(alone, field), atol=1e-9)
        assert sorted(part.notes) == sorted(alone.notes) == sorted(batch.notes_by_problem()[place])


def test_a_row_s_limit_is_the_one_that_holds(monkeypatch):
    monkeypatch.setitem(METHODS, "ci", METHODS["ci"]._replace(max_rows=3))
    assert ec.combine([1, 2, 3], [1, 1, 1], "ci").n == 3
    with pytest.raises(ec.InputError, match="at most 1 such measurements; there are 2"):
        ec.combine(Y, COV, "ci")


def test_notes_keep_their_codes_through_a_pickle():
    fix = pickle.loads(pickle.dumps(ec.combine([[[0], [1]], [[0], [90]]], [[[1]], [[1]]])))
    note, _ = fix.notes
    assert (note.code, note.problems.tolist(), note[:12]) == ("inconsistent", [1], "Problem [1]:")


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda c: pickle.loads(pickle.dumps(c))]
)
def test_a_copied_combiner_is_on_its_own(clone):
    original = filled(Y, COV)
    other = clone(original)
    other.add([5, 5], np.eye(2))
    original.add([9, 9], 4 * np.eye(2))
    for combiner, y, variance in ((other, 5, 1), (original, 9, 4)):
        expected = ec.combine([*Y, [y, y]], [*COV, variance * np.eye(2)])
        assert_allclose(combiner.result().mean, expected.mean)
        assert_allclose(combiner.result().cov, expected.cov, atol=1e-12)


def test_threads_can_share_a_combiner():
    rng, combiner = np.random.default_rng(0), ec.Combiner()
    y, cov = rng.normal(size=(1500, 2)), random_covs(rng, 1500, 2)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(combiner.add, y, cov))
    assert_allclose(combiner.result().cov, ec.combine(y, cov).cov, rtol=1e-9)
    assert_allclose(combiner.result().mean, ec.combine(y, cov).mean, rtol=1e-9)


def test_a_combiner_takes_the_same_steps():
    y, cov = [0, 1, 0.5, 1, 90], [1, 2, 1, 1, 1]
    running, whole = filled(y, cov).result(robust=True), ec.combine(y, cov, robust=True)
    assert (running.n, running.notes) == (4, whole.notes)
    assert_allclose(running.cov, whole.cov)


def test_displays_label_their_axes_and_show_a_batch():
    fix = ec.from_frame(pd.DataFrame({"lat": [60], "lon": 10, "sx": 3, "sy": 4})).combine()
    assert "sigma_east 3.00, sigma_north 4.00" in repr(fix)
    batch = ec.combine([[[1.5]], [[7.25]]], [[[1]]])
    for shown in (repr(batch), batch._repr_html_()):
        assert "1.50" in shown
        assert "7.25" in shown


def test_consistent_judges_the_declared_model():
    shared = ec.Shared([1.0, 1.0], r=np.ones((2, 2)))
    batch = ec.combine_components([[[0], [1.0]], [[0], [0.1]]], 0.01, shared)
    assert batch.consistent.tolist() == [False, True]
    assert batch.chi2 == pytest.approx([1 / 2.02, 0.01 / 2.02])
    opposed = ec.Shared([1.0, 1.0], r=[[1, -0.99], [-0.99, 1]])
    assert ec.combine_components([0, 3.5], 0.01, opposed).consistent
    assert not ec.combine([0, 3.5], [1.01, 1.01]).consistent
