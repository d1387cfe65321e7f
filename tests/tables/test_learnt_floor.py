"""What the default learns from a table's groups, and how it treats heights."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.tables import survey


def visits(groups=200, left_out=0.0, seed=0, n=3, blunders=0.0):
    """Groups of fixes of the origin, with an error that they do not state."""
    rng = np.random.default_rng(seed)
    sigma = rng.uniform(1, 2, groups * n)
    xy = np.hypot(sigma, left_out)[:, None] * rng.normal(size=(groups * n, 2))
    xy[: int(blunders * groups) * n : n] += 500
    table = {"visit": np.arange(groups * n) // n, "easting": xy[:, 0], "northing": xy[:, 1]}
    return pd.DataFrame(table).assign(sigma=sigma, true_east=0.0, true_north=0.0)


def held(results):
    return np.mean((results.x**2 / results.var_x + results.y**2 / results.var_y) < 5.9915)


@pytest.mark.parametrize("seed", range(5))
def test_an_honest_table_gets_no_floor_and_no_remark_on_chance_failures(seed):
    results = ec.combine_groups(visits(seed=seed), "visit")
    assert not results.floor.any()
    assert not results.consistent.all()
    assert not results.notes.str.contains("scatter|split").any()


def test_one_group_far_beyond_chance_is_still_remarked_on():
    results = ec.combine_groups(visits(blunders=0.005), "visit", method="convolve")
    assert results.notes.str.contains("scatter").tolist() == [True] + [False] * 199


def test_groups_that_fail_too_often_teach_a_floor():
    table = visits(left_out=10, n=2)
    results, forbidden = (ec.combine_groups(table, "visit", floor=floor) for floor in (None, 0))
    assert_allclose(results.floor, 20, rtol=0.15)
    assert results.notes.str.contains("floor").all()
    assert not forbidden.floor.any()
    assert held(results) > 0.99 > held(forbidden)
    given = ec.combine_groups(table, "visit", floor=results.floor[0])
    assert_allclose(given.var_x, results.var_x)


def test_only_the_default_learns_and_not_from_few_groups_windows_or_mixed_units():
    table = visits(left_out=10)
    assert not ec.combine_groups(table, "visit", method="conservative").floor.any()
    assert not ec.combine_groups(table[:27], "visit").floor.any()
    assert not ec.combine_groups(table.assign(time=table.visit), every=1).floor.any()
    plain = table.rename(columns={"easting": "x", "northing": "y"})
    assert not ec.combine_groups(plain, "visit").floor.any()


@pytest.mark.parametrize("share", [0.1, 0.2, 0.3])
@pytest.mark.parametrize("n", [2, 4])
def test_blunders_in_some_groups_cost_the_clean_ones_at_most_fivefold(share, n):
    areas = [
        np.median((found.semi_major * found.semi_minor)[60:])
        for found in (ec.combine_groups(visits(n=n, blunders=b), "visit") for b in (share, 0))
    ]
    assert areas[0] <= 5 * areas[1]


def test_each_file_and_each_instrument_learns_its_own(tmp_path):
    sound, poor = visits(60).assign(tag="a"), visits(60, 10, 1).assign(tag="b")
    poor["visit"] += 60
    for name, table in (("a.csv", sound), ("b.csv", poor)):
        table.to_csv(tmp_path / name, index=False)
    by_file = ec.combine_groups(ec.read([tmp_path / "a.csv", tmp_path / "b.csv"]), "visit")
    by_tag = ec.combine_groups(pd.concat([sound, poor]), "visit", instrument="tag")
    for results in (by_file, by_tag):
        assert_allclose(results.floor, [0] * 60 + [20] * 60, rtol=0.2)


@pytest.mark.parametrize("most", [5000, 40])
def test_dask_learns_the_same_floor_from_the_same_sample(most, monkeypatch):
    dd = pytest.importorskip("dask.dataframe")
    monkeypatch.setattr(survey, "_MOST_GROUPS", most)
    table = visits(left_out=10).sample(frac=1, random_state=0).reset_index(drop=True)
    lazy = ec.combine_groups(dd.from_pandas(table, npartitions=5), "visit")
    ours = lazy.compute(scheduler="sync").sort_values("group")
    theirs = ec.combine_groups(table, "visit")
    assert theirs.floor.all()
    assert_allclose(ours[["floor", "x", "var_x"]], theirs[["floor", "x", "var_x"]], rtol=1e-9)
    assert ours.notes.tolist() == theirs.notes.tolist()


def test_a_learnt_floor_leaves_heights_alone():
    table = visits(left_out=10).assign(height=0.0, sigma_z=3.0)
    results = ec.combine_groups(table, "visit", dims=3)
    assert results.floor.all()
    assert_allclose(results.sigma_z, 3)


@pytest.mark.parametrize("widen", [None, True])
def test_a_quarrel_over_height_widens_only_the_height(widen):
    table = pd.DataFrame({"lat": 41, "lon": 19, "sigma": [10, 12, 9, 11], "sigma_z": 20})
    agreed, quarrel = (
        ec.from_frame(table.assign(height=heights), dims=3).combine(widen=widen)
        for heights in (0, [-900, 800, 300, -400])
    )
    assert_allclose(quarrel.cov[:2, :2], agreed.cov[:2, :2], rtol=0.01, atol=1e-6)
    assert (quarrel.scale, agreed.vertical_scale) == (1, 1)
    assert quarrel.std[2] > 500
    assert_allclose(quarrel.coverage(1), agreed.coverage(1), atol=0.002)
    assert quarrel.marginal([2]).scale == quarrel.vertical_scale


def test_the_command_can_switch_widening_off_and_gives_the_p_value():
    def run(*flags, table="value,sigma\n0,1\n10,1"):
        return json.loads(
            CliRunner().invoke(main, ["combine", "-", "--json", *flags], table).stdout
        )

    assert run("--no-widen")["scale"] == 1 < run()["scale"] == run("--widen")["scale"]
    assert_allclose(run()["p_value"], 1.5374597944e-12)
    assert run(table="value,sigma\n0,1")["p_value"] is None


@pytest.mark.parametrize("name", ["164825_rests", "164831_stationary_bouts"])
def test_each_seal_is_held_with_no_option(name, shared_data):
    scores = ec.score(ec.read(shared_data / f"argos_wc_harborseal_{name}.csv"), by="bout")
    scores = scores[scores.n > 1]
    assert scores.holds.mean() >= 0.85
    assert scores.area.median() <= 12e6


def test_catalogues_that_share_photons_are_held_for_little_more_area(shared_data):
    sources = ec.read(shared_data / "fermi_lat.csv")
    ours, theirs = (ec.score(sources, by="group", method=m) for m in ("bounded", "conservative"))
    assert ours.holds.mean() >= 0.945
    assert ours.area.median() <= 1.1 * theirs.area.median()
