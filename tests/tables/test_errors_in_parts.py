"""A table's errors in an independent part and a shared one."""

import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer
from scipy.linalg import block_diag, sqrtm

import ellcomb as ec

RNG = np.random.default_rng(30)
N = 6
Y = RNG.normal(0, 1, (N, 2))
OWN = RNG.uniform([2, 1, 0], [3, 2, 180], (N, 3))  # Each row is two semi-axes and an azimuth.
SHARED = RNG.uniform([4, 1, 0], [6, 3, 180], (N, 3))
E, S = (ec.ellipse_to_cov(*part.T, sigma=1) for part in (OWN, SHARED))
ELLIPSE = ["semi_major", "semi_minor", "azimuth"]
TABLE = pd.DataFrame(
    np.hstack([Y, OWN, SHARED]), columns=["x", "y", *ELLIPSE, *(f"shared_{n}" for n in ELLIPSE)]
).assign(rig=list("aaabbb"), t=np.arange(N))


def read(text, **options):
    return ec.read(io.StringIO(text), **options)


def dense(correlations):
    """A joint covariance in which the shared errors have these correlations."""
    roots = block_diag(*(sqrtm(each) for each in S))
    return block_diag(*E) + roots @ np.kron(correlations, np.eye(2)) @ roots


def test_components_is_the_papers_form_with_no_fraction():
    fixes = ec.from_frame(TABLE, input_sigma=1)
    assert_allclose(fixes.cov, E + S)
    found = fixes.combine("components", instrument="rig", decay_time=2)
    part = ec.Shared(S, instrument=TABLE.rig, time=TABLE.t, decay_time=2)
    arrays = ec.combine_components(Y, E, part)
    assert_allclose([*found.mean, *found.cov.flat], [*arrays.mean, *arrays.cov.flat])


@pytest.mark.parametrize("method", ["bounded", "components"])
def test_two_instruments_by_hand(method):
    """The first has a variance of 4 / 2 + 9, and the second of 1 + 4."""
    text = "value,sigma,sigma_sys,rig\n1,2,3,a\n3,2,3,a\n4,1,2,b\n"
    fix = read(text).combine(method, instrument="rig", widen=False)
    assert (fix.mean.item(), fix.cov.item()) == pytest.approx((54 / 16, 55 / 16), rel=1e-3)


def test_the_default_bounds_the_shared_part_and_gains_from_the_independent_one():
    fix = ec.from_frame(TABLE, input_sigma=1).combine(widen=False)
    weights = np.hstack(list(fix.weights))
    for r in (np.ones((N, N)), np.eye(N), np.outer(*[[1, -1] * 3] * 2)):
        assert np.linalg.eigvalsh(fix.cov - weights @ dense(r) @ weights.T).min() > -1e-9
    assert np.linalg.det(fix.cov) < 0.8 * np.linalg.det(ec.combine(Y, E + S, widen=False).cov)


@pytest.mark.parametrize("method", ["convolve", "conservative", "ci"])
def test_other_methods_take_the_sum(method):
    fix = ec.from_frame(TABLE, input_sigma=1).combine(method)
    assert_allclose(fix.cov, ec.combine(Y, E + S, method).cov)


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("stat,syst", "3,4", {}),
        ("random,systematic", "3,4", {}),
        ("Stat. err.,Syst. err.,Total", "3,4,5", {}),
        ("sigma,err_stat,err_sys", "5,3,4", {}),
        ("stat,sys", "3,4", {}),
        ("sigma (2σ),systematic uncertainty", "6,4", {}),
        ("stat_up,stat_down,syst+,syst-", "4,-2,5,3", {}),
        ("variance,shared_variance", "9,16", {}),
        ("stat,syst (%)", "3,40", {}),
        ("a,b", "3,4", {"columns": "sigma=a,shared_sigma=b"}),
        ("sigma,b", "6,8", {"columns": "shared_sigma=b", "input_sigma": 2}),
    ],
)
def test_plain_headers_need_no_flag(header, cells, options):
    fixes = read(f"Runs,May,2024\nvalue (s),{header}\n" + f"10,{cells}\n" * 9, **options)
    assert fixes.combine("components").cov.item() == pytest.approx(9 / 9 + 16)


@pytest.mark.parametrize(
    ("header", "cells", "shared"),
    [
        ("sigma_x_sys,sigma_y_sys,rho_sys", "2,3,0.5", [[4, 3], [3, 9]]),
        ("x_err_syst,y_err_syst", "2,0", [[4, 0], [0, 0]]),
        ("shared_var_x,shared_var_y,shared_cov_xy", "4,9,-3", [[4, -3], [-3, 9]]),
        ("shared_radius (2σ)", "4", [[4, 0], [0, 4]]),
        ("shared_smaj (k=1),shared_smin (k=1),shared_az", "2,0,45", [[2, 2], [2, 2]]),
    ],
)
def test_a_shared_error_may_have_any_form(header, cells, shared):
    fix = read(f"x,y,sigma,{header}\n" + f"0,0,2,{cells}\n" * 4).combine("components")
    assert_allclose(fix.cov, np.eye(2) + shared, atol=1e-6)


@pytest.mark.parametrize("method", ["bounded", "components"])
def test_the_earth_a_grid_and_the_sky_agree_with_the_plane(method):
    def combined(table, **options):
        return ec.from_frame(table, input_sigma=1, **options).combine(method, instrument="rig")

    def placed(geod, lon, lat):
        ways = np.degrees(np.arctan2(*Y.T)), np.hypot(*Y.T)
        return geod.fwd(np.full(N, lon), np.full(N, lat), *ways)[:2]

    flat, errors = combined(TABLE), TABLE.drop(columns=["x", "y"])
    lon, lat = placed(Geod(ellps="WGS84"), 27.0, 70.0)
    east, north = Transformer.from_crs(4326, 32635).transform(lat, lon)
    ra, dec = placed(Geod(a=180 * 3600 / np.pi, f=0), 200.0, -60.0)
    for fix in (
        combined(errors.assign(lat=lat, lon=lon)),
        combined(errors.assign(east=east, north=north), crs=32635),
        combined(errors.assign(ra=ra, dec=dec), error_unit="arcsec"),
    ):
        assert_allclose(fix.cov, flat.cov, rtol=2e-3)
        assert_allclose(fix.weights, flat.weights, atol=1e-3)


@pytest.mark.parametrize("method", ["bounded", "components"])
def test_both_parts_turn_where_north_differs_from_fix_to_fix(method):
    """Near the pole, with next to nothing shared, the result must be convolving's."""
    table = TABLE[ELLIPSE].assign(lat=89.99999, lon=np.arange(N) * 50, shared_sigma=1e-3)
    fixes = ec.from_frame(table, input_sigma=1)
    assert_allclose(fixes.combine(method).cov, fixes.combine("convolve").cov, atol=1e-3)


def test_a_height_has_only_the_shared_error_that_is_named():
    table = pd.DataFrame({"lat": [50] * 4, "lon": 8, "height": 0, "sigma": 2, "sigma_z": 4})
    for more, variances in [({"sigma_sys": 3}, [10, 10, 4]), ({"sigma_z_sys": 3}, [1, 1, 13])]:
        fix = ec.from_frame(table.assign(**more), dims=3).combine("components")
        assert_allclose(fix.cov, np.diag(variances), atol=1e-6)


@pytest.mark.parametrize("method", ["bounded", "components"])
def test_groups_and_dask_give_what_each_group_does_alone(method):
    options = {"by": "rig", "method": method, "input_sigma": 1}
    table = ec.combine_groups(TABLE, **options)
    lazy = ec.combine_groups(dd.from_pandas(TABLE, 3), **options).compute(scheduler="synchronous")
    alone = [ec.from_frame(rows, input_sigma=1).combine(method) for _, rows in TABLE.groupby("rig")]
    for found in (table, lazy.sort_values("group")):
        assert_allclose(found.cov_xy, [fix.cov[0, 1] for fix in alone], rtol=1e-6)


def test_compare_adds_components_only_where_there_are_parts():
    assert "components" in list(ec.compare(read("value,stat,syst\n1,1,1\n2,1,1\n")).method)
    whole = read("value,sigma\n1,1\n2,1\n")
    assert "components" not in list(ec.compare(whole).method)
    with pytest.raises(ec.InputError, match="needs `shared_fraction`"):
        ec.combine_groups(whole, method="components")


def test_an_unsplit_error_beside_parts_may_all_be_shared(tmp_path):
    (tmp_path / "a.csv").write_text("value,stat,syst\n0,3,4\n")
    (tmp_path / "b.csv").write_text("value,sigma\n0,4\n")
    fix = ec.read([tmp_path / "a.csv", tmp_path / "b.csv"]).combine("components")
    assert fix.cov.item() == pytest.approx(16)


def test_either_part_may_be_zero_but_not_blank_or_a_placeholder():
    fixes = read("value,stat,syst\n1,0,2\n1,2,0\n1,2,\n1,-1,2\n1,2,-1\n1,0,0\n1,1,1\n")
    assert (fixes.cov.ravel().tolist(), fixes.skipped) == ([4, 4, 2], 4)


def test_two_sides_are_one_error_of_their_mean_size():
    fixes = read("value,err_plus,err_minus,value_upper,value_lower\n7,2,-1,9,6\n")
    assert (fixes.cov.item(), fixes.notes[0].code) == (2.25, "two_sides")


@pytest.mark.parametrize(
    ("text", "options", "question"),
    [
        ("value,stat,syst,total\n1,0.30,0.41,0.71\n", {}, "72% of 'total'.*ignore='total'"),
        ("lat,lon,sigma (km),sigma_sys\n1,2,3,4\n", {}, "No unit is stated for 'sigma_sys'"),
        ("value,stat (MeV),syst (GeV)\n1,2,3\n", {}, "one unit"),
        ("x,y,sigma,sigma_x_sys\n1,2,3,4\n", {}, "shared_sigma_y=NAME"),
        ("value,sigma,sys\n1,2,3\n", {}, "shared_sigma"),
        ("x,y,sigma,a\n1,2,3,0.5\n", {"columns": "shared_rho=a"}, "no whole error"),
        ("x,y,sigma,sx_sys,sy_sys,rho_sys\n1,2,9,1,1,2\n", {}, "not positive definite"),
    ],
)
def test_what_the_parts_leave_open_is_asked(text, options, question):
    with pytest.raises(ec.InputError, match=question):
        read(text, **options)


def test_a_fraction_cannot_overrule_the_tables_parts():
    text = "value,sigma,sigma_sys\n1,3,4\n2,3,4\n"
    with pytest.raises(ec.InputError, match="says which part"):
        read(text).combine(shared_fraction=0.5)
    assert read(text, ignore="sigma_sys").cov.ravel().tolist() == [9, 9]


@pytest.mark.parametrize("method", ["bounded", "components"])
def test_the_form_combines_them_as_parts(method):
    form, values = ec.widgets.upload().children[0], {"method": method}
    content = b"value,stat,syst\n10,8,3\n12,8,3\n11,8,3\n11,8,3\n"
    form.ask("files", values, sizes=[["runs.csv", len(content)]])
    form.ask("piece", values, [memoryview(content)], file=0)
    form.ask("arrived", values)
    form.wait()
    assert "5.00" in form.view["html"]
