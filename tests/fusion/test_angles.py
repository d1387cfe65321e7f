"""Axes that wrap: headings, and Stone Soup's bearings."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.fusion.methods import METHODS

POSES = np.array([[1, 5.0, 179], [1.2, 5.1, -179], [0.9, 4.9, 178]]) * [1, 1, np.pi / 180]
COV = np.array([[[0.04, 0, 0], [0, s, 0.002], [0, 0.002, 0.001]] for s in (0.04, 0.09, 0.02)])
HALF_A_TURN = np.array([0, 0, np.pi])


def codes(fix):
    return [note.code for note in fix.notes]


def direction(fix):
    return np.exp(1j * fix.mean[..., 2])


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_what_it_gives_away_from_the_cut(method, robust):
    n, options = METHODS[method].max_inputs or 3, dict.fromkeys(METHODS[method].required, 0.2)
    options |= {"unit_free": True, "robust": robust}
    turned = POSES[:n] - HALF_A_TURN * np.sign(POSES[:n])
    plain = ec.combine(turned, COV[:n], method, **options)
    fix = ec.combine(POSES[:n], COV[:n], method, angles=[2], **options)
    assert_allclose(fix.mean[:2], plain.mean[:2], atol=1e-4)
    assert_allclose(direction(fix), -direction(plain), atol=1e-5)
    assert_allclose(fix.cov, plain.cov, rtol=1e-3, atol=1e-8)
    assert -np.pi < fix.mean[2] <= np.pi
    assert (fix.n, fix.consistent, codes(fix)) == (n, True, codes(plain))
    assert_allclose(fix.contributions().pull, plain.contributions().pull, atol=1e-3)


def test_a_precise_outlier_does_not_split_the_good_headings():
    y = np.radians([179, -179, 178, -178, 1])
    fix = ec.combine(y, [1e-3] * 4 + [1e-9], angles=[0], robust=True)
    assert fix.kept.tolist() == [True] * 4 + [False]
    assert abs(fix.mean[0]) == pytest.approx(np.pi)
    assert "angles_spread" not in codes(fix)


def test_vague_headings_do_not_split_the_precise_ones():
    fix = ec.combine(np.radians([179, -179, 10, 0, -5]), [1e-4, 1e-4, 9, 9, 9], angles=[-1])
    assert np.cos(fix.mean[0]) == pytest.approx(-1, abs=1e-4)


def test_batches_combiners_tables_and_the_command_agree():
    alone = ec.combine(POSES, COV, unit_free=True, angles=[2])
    batch = ec.combine([POSES, POSES + 7 * HALF_A_TURN], COV, unit_free=True, angles=[2])
    assert_allclose(direction(batch), [direction(alone), -direction(alone)])
    assert (np.abs(batch.mean[:, 2]) <= np.pi).all()
    combiner = ec.Combiner()
    for pose in zip(POSES, COV, strict=True):
        combiner.add(*pose)
    assert_allclose(combiner.result(unit_free=True, angles=[2]).mean, alone.mean)
    text = "id,value,sigma,true_value\na,3.1,0.1,-3.14\na,-3.08,0.1,-3.14\n"
    shown = CliRunner().invoke(main, "combine - --by id --angles 0 --json", text).stdout
    assert json.loads(shown)["mean"] == pytest.approx([0.01 - np.pi])
    assert json.loads(shown)["miss"] == pytest.approx(3.15 - np.pi)


@pytest.mark.parametrize("degrees", [[0, 120, 240], [0, 180], [10, 100, 200, 280]])
def test_angles_round_the_circle_get_a_note(degrees):
    assert "angles_spread" in codes(ec.combine(np.radians(degrees), [4] * len(degrees), angles=[0]))


def test_a_difference_goes_the_short_way_round():
    tables = [pd.DataFrame({"value": [angle], "sigma": 0.1}) for angle in (3.1, -3.1)]
    moved = ec.difference(*(ec.combine_groups(table, angles=[0]) for table in tables))
    assert moved.value[0] == pytest.approx(2 * np.pi - 6.2)
    a, b = (ec.combine(POSES[i : i + 1], COV[:1], angles=[2]) for i in (0, 1))
    assert_allclose(ec.difference(a, b).offset, [0.2, 0.1, np.radians(2)])
    assert_allclose(
        ec.difference(a.marginal([2, 0]), b.marginal([0, 2])).offset, [np.radians(2), 0.2]
    )


@pytest.mark.parametrize("angles", [[3], [0.5], "heading", [np.nan], [True]])
def test_angles_are_numbers_of_axes(angles):
    with pytest.raises(ec.InputError, match="`angles`"):
        ec.combine(POSES, COV, angles=angles)


def test_places_and_designs_take_no_angles():
    with pytest.raises(ec.InputError, match="plain coordinates"):
        ec.example()[:3].combine(angles=[0])
    with pytest.raises(ec.InputError, match="whole positions"):
        ec.combine([[1]], [[[1]]], design=[[[1]]], angles=[0])


def test_a_bearing_wraps_and_an_elevation_does_not():
    angle = pytest.importorskip("stonesoup.types.angle")
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track

    states = [
        GaussianState([angle.Elevation(up), angle.Bearing(round), 5], np.eye(3))
        for up, round in ((1.0, 3.1), (-0.9, -3.0))
    ]
    merged = ec.merge_states(*states).state_vector.ravel()
    assert_allclose(merged.astype(float), [0.05, 0.05 - np.pi, 5])
    assert [type(value) for value in merged[:2]] == [angle.Elevation, angle.Bearing]
    with pytest.raises(ec.InputError, match="State 1 is an empty track"):
        ec.merge_states(Track(states[:1]), Track())


def test_the_circle_is_cut_opposite_the_precise_inputs():
    # Three vague inputs would put the cut between the two precise ones, which agree.
    y, variances = np.array([3.1, -3.1, 0.3, -0.3, 0.01]), np.array([0.01, 0.01, 900, 900, 900])
    fix = ec.combine(y, variances, "convolve", angles=0)
    assert abs(fix.mean[0]) == pytest.approx(np.pi, abs=1e-3)
