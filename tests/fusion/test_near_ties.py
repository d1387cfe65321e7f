"""The note on a point that a slight change in one ellipse would move far."""

import numpy as np
import pytest
from ellipses import random_covs

import ellcomb as ec

MINIMAX = ("max_entropy", "pairwise_max", "ci", "ici")


def is_noted(y, cov, method):
    return "near_tie" in [note.code for note in ec.combine(y, cov, method).notes]


@pytest.mark.parametrize("method", MINIMAX)
def test_a_slightly_smaller_variance_takes_the_point_and_says_so(method):
    y, close = [0, 0, 0, 2], [1, 1, 1, 1 - 1e-6]
    assert ec.combine(y, [1] * 4, method).mean == pytest.approx(0.5)
    assert ec.combine(y, close, method).mean == pytest.approx(2, abs=0.01)
    assert is_noted(y, close, method)
    assert is_noted(y, [1, 1, 1, 1 + 1e-6], method)
    assert not is_noted(y, [1] * 4, method)  # shared evenly
    assert not is_noted(y, [1, 1, 1, 0.9], method)  # a clear lead
    assert not is_noted([0, 0, 0, 0.01], close, method)  # nowhere to jump to
    assert not is_noted(y, close, "conservative")


@pytest.mark.parametrize("method", ["max_entropy", "ci"])
def test_a_tie_between_ellipses_that_differ(method):
    y = np.random.default_rng(0).normal(size=(12, 2))
    fan = ec.ellipse_to_cov(10, 1, 15 * np.arange(12), sigma=1)
    assert not is_noted(y, fan, method)
    fan[0] *= 1 - 1e-5
    assert is_noted(y, fan, method)


@pytest.mark.parametrize("method", MINIMAX)
def test_ordinary_problems_seldom_get_the_note(method):
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(60, 6, 2)), random_covs(rng, 360, 2).reshape(60, 6, 2, 2)
    cov[7] = np.eye(2) * (1 + 1e-6 * np.arange(6))[:, None, None]
    (note,) = [note for note in ec.combine(y, cov, method).notes if note.code == "near_tie"]
    assert note.problems.tolist() == [7]


def test_bearings_get_the_notes_on_ties_and_on_one_input():
    design = [[1, 0], [1, 0], [0, 1]]

    def codes(variances, method):
        fix = ec.combine([0, 2, 0], variances, method, design=design)
        return {note.code for note in fix.notes}

    assert "near_tie" in codes([1, 1 - 1e-6, 1], "ci")
    assert "near_tie" not in codes([1, 1, 1], "ci") | codes([1, 0.9, 1], "ci")
    # The only one that sees north has all of that axis, which is half of the weight.
    assert "dominant_input" not in codes([1, 1, 1], "convolve")
    fix = ec.combine([[0, 0], 1], [np.eye(2), 100], design=[np.eye(2), [1, 0]], labels=["a", "b"])
    assert [note[:10] for note in fix.notes if note.code == "dominant_input"] == ["a has over"]


def test_ei_notes_a_near_tie_along_one_axis():
    def cov(variance):
        return [np.diag([1, 9]), np.diag([variance, 1])]

    assert is_noted([[0, 0], [2, 0]], cov(1 - 1e-6), "ei")
    assert not is_noted([[0, 0], [0, 2]], cov(1 - 1e-6), "ei")
    assert not any(is_noted([[0, 0], [2, 0]], cov(variance), "ei") for variance in (1, 0.9))
