"""`difference` checks frame, unit and axes alike for every way in, and loses no doubt."""

import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main


def mark(height, lon=10.0):
    row = {"lat": [60.0], "lon": lon, "height": height, "sx": 0.01, "sy": 0.02, "sz": 0.01}
    return ec.from_frame(pd.DataFrame(row), dims=3).combine()


def sites(names, x=0.0, sigma=1.0):
    return ec.combine_groups(pd.DataFrame({"site": names, "x": x, "y": 0, "sigma": sigma}), "site")


def notes(found):
    return {n.code: n for n in (found.attrs["notes"] if hasattr(found, "attrs") else found.notes)}


@pytest.mark.parametrize("axes", [[2], [0], [1], [2, 0], [1, 0], [0, 1], [-1, 1, 0]])
def test_marginals_differ_as_the_whole_results_do(axes):
    a, b = mark(100), mark(105, 10.0001)
    whole, part = ec.difference(a, b), ec.difference(a.marginal(axes), b.marginal(axes))
    assert_allclose(whole.offset, [5.58, 0, 5], atol=1e-3)
    assert_allclose(part.offset, whole.offset[axes], atol=1e-6)
    assert_allclose(part.cov, whole.cov[np.ix_(axes, axes)], atol=1e-9)
    assert "100.0000" in repr(a.marginal([2]))


def test_marginals_on_the_sky_keep_their_origin():
    a, b = (
        ec.from_frame(pd.DataFrame({"ra": [10], "dec": dec, "sigma (arcsec)": 1})).combine()
        for dec in (20, 20.01)
    )
    assert_allclose(ec.difference(a.marginal([1]), b.marginal([1])).offset, [36])


def test_axes_are_matched_by_name():
    fix = ec.combine([[1, 2, 30]], [np.diag([1, 2, 3])])
    for whole in (fix, mark(100)):
        same = ec.difference(whole.marginal([0, 2]), whole.marginal([2, 0]))
        assert_allclose(same.offset, 0, atol=1e-8)
        assert_allclose(same.cov, 2 * whole.marginal([0, 2]).cov, atol=1e-12)
        with pytest.raises(ec.InputError, match="same axes"):
            ec.difference(whole.marginal([0, 2]), whole.marginal([0, 1]))
    track = ec.combine([[1, 9, 2, 9]], [np.eye(4)])
    assert_allclose(ec.difference(track.marginal([0, 2]), fix.marginal([0, 1])).offset, 0)


def test_units_are_checked_for_fixes_tables_stored_tables_and_files(tmp_path):
    texts = {
        u: f"x ({u}),y ({u}),sigma\n{x},0,1\n" for u, x in (("m", 2e3), ("km", 2), ("metres", 2e3))
    }
    fixes = {unit: ec.read(io.StringIO(text)) for unit, text in texts.items()}

    def stored(each):
        return pd.read_csv(io.StringIO(ec.combine_groups(each).to_csv(index=False)))

    for result in (ec.Fixes.combine, ec.combine_groups, stored):
        with pytest.raises(ec.InputError, match="in m, and the other in km"):
            ec.difference(result(fixes["m"]), result(fixes["km"]))
        assert not np.any(ec.difference(result(fixes["m"]), result(fixes["metres"])).significant)
    for unit, text in texts.items():
        (tmp_path / unit).write_text(text)
    done = CliRunner().invoke(main, ["difference", str(tmp_path / "m"), str(tmp_path / "km")])
    assert (done.exit_code, "Give one unit" in done.stderr) == (2, True)


def test_every_unmatched_group_is_counted():
    names = [f"p{i:02}" for i in range(20)]
    note = notes(ec.difference(sites(names), sites(names[:1])))["unmatched_groups"]
    assert note.startswith("19 group(s)")
    assert note.endswith("'p05' and 14 more.")


def test_a_lone_group_is_named():
    whole = ec.combine_groups(pd.DataFrame({"x": [3], "y": 0, "sigma": 1}))
    for pair in ((sites(["a", "b"], sigma=[np.nan, 1]), whole), (whole, sites(["b"]))):
        found = ec.difference(*pair)
        assert found.group.tolist() == ["b"]
        assert "'b'" in notes(found)["lone_group"]
    assert (
        "'a'"
        in notes(ec.difference(sites(["a", "b"], sigma=[np.nan, 1]), whole))["unmatched_groups"]
    )


def test_one_widened_result_does_not_excuse_the_other():
    plain, wide = (ec.combine([0, 20], [1, 1], widen=widen) for widen in (False, True))
    assert "inconsistent" in notes(ec.difference(plain, wide))
    assert "inconsistent" in notes(ec.difference(wide, plain))
    assert not notes(ec.difference(wide, wide))


def test_a_result_at_risk_passes_its_figure_on():
    table = pd.DataFrame(
        {"x": 0, "y": 0, "semi_major": 10, "semi_minor": 1, "azimuth": range(0, 180, 20)}
    )
    fixes = ec.from_frame(table, input_sigma=1)
    method = "conservative"
    figure = f" {int(100 * fixes.combine(method).coverage(1))}% "
    for call in (ec.Fixes.combine, ec.combine_groups):
        result = partial(call, method=method)
        assert figure in notes(ec.difference(result(fixes[:1]), result(fixes)))["at_risk"]
        assert not notes(ec.difference(result(fixes[:1]), result(fixes[:1])))
