"""Datums, surfaces for heights and epochs are never mixed."""

import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer

import ellcomb as ec

OSGB_ERROR = 2  # EPSG states this many metres for the Helmert shift that PROJ has built in.


def table(**columns):
    return pd.DataFrame({"lat": [52.0, 52.0], "lon": -1.0, "sigma (m)": 0.01} | columns)


def files(tmp_path, **tables):
    for name, each in tables.items():
        each.to_csv(tmp_path / f"{name}.csv", index=False)
    return [tmp_path / f"{name}.csv" for name in tables]


def combined(fixes, **options):
    return ec.combine_groups(fixes, method="convolve", **options)


@pytest.mark.parametrize("name", ["OSGB36", "osgb 1936", "EPSG:4277", 4277])
def test_a_named_datum_is_resolved_as_crs_is(name):
    named = ec.from_frame(table(datum=name)).combine("convolve")
    assert_allclose([named.lat, named.lon], Transformer.from_crs(4277, 4326).transform(52, -1))
    assert_allclose(named.cov, (0.01**2 / 2 + OSGB_ERROR**2) * np.eye(2), atol=1e-9)
    assert_allclose(ec.from_frame(table(), crs=4277).combine("convolve").cov, named.cov)


@pytest.mark.parametrize("name", ["WGS 84", "WGS84 (G2139)", "ITRF2014", "IGS20", None])
def test_the_global_frames_are_one_datum(name):
    fix = ec.from_frame(table(datum=["W84", name])).combine("convolve")
    assert (fix.lat, fix.std[0]) == pytest.approx((52, 0.01 / 2**0.5))


def test_each_of_two_datums_is_shifted_and_carries_its_own_error(tmp_path):
    lat, lon = Transformer.from_crs(4326, 4277).transform(52, -1)
    both = table(lat=[lat, 52], lon=[lon, -1], datum=["OSGB36", "WGS84"])
    for fixes in (ec.from_frame(both), ec.read(files(tmp_path, a=both[:1], b=both[1:]))):
        assert_allclose(fixes.y, 0, atol=0.01)
        assert_allclose(fixes.cov[:, 0, 0], [0.01**2 + OSGB_ERROR**2, 0.01**2])
        assert fixes.combine("convolve").std[0] == pytest.approx(0.01, rel=1e-3)
        assert len(set(ec.associate(fixes).labels)) == 1


@pytest.mark.parametrize(
    ("datums", "options", "question"),
    [
        (["Ruritania 1894"] * 2, {}, "no datum that PROJ knows"),
        (["OSGB36", None], {}, r"blank in 1 row \(row 1\)"),
        (["OSGB36", "WGS84"], {"crs": 4277}, "were to be on OSGB36"),
        (["ED50"] * 2, {"crs": 4277}, "were to be on OSGB36"),
    ],
)
def test_a_datum_that_is_not_settled_is_asked_about(datums, options, question):
    with pytest.raises(ec.InputError, match=question):
        ec.from_frame(table(datum=datums), **options)
    assert len(ec.from_frame(table(datum=datums), ignore="datum", **options)) == 2


def test_a_shifts_error_goes_to_the_result_in_the_other_frame_alone():
    own = 0.01 / 2**0.5 * 2.4477
    shifted = np.hypot(own, OSGB_ERROR * 2.4477)
    on_grid = pd.DataFrame({"east": [450000, 450000], "north": 250000, "sigma (m)": 0.01})
    for fixes, options, sizes in [
        (table(), {"output_crs": 27700}, [own, shifted]),
        (table(), {"output_crs": 32630}, [own, own]),
        (table(), {"crs": 4277, "output_crs": 27700}, [own, own]),
        (on_grid, {"crs": 27700}, [own, own]),
        (on_grid, {"crs": 27700, "output_crs": 27700}, [own, own]),
        (on_grid, {"crs": 27700, "output_crs": 32630}, [shifted, shifted]),
    ]:
        (row,) = combined(fixes, **options).itertuples()
        assert [row.semi_major, row.grid_semi_major] == pytest.approx(sizes, rel=2e-3), options
        assert ("shift" in row.notes) == (shifted in sizes)


def test_a_shift_that_nobody_knows_is_refused_unless_the_result_stays_on_its_grid():
    grid = "+proj=utm +zone=30 +ellps=intl"
    with pytest.raises(ec.InputError, match="No shift between"):
        combined(table(), output_crs=grid)
    fixes = pd.DataFrame({"east": [450000], "north": 5e6, "sigma (m)": 1})
    assert combined(fixes, crs=grid).easting[0] == pytest.approx(450000)


def test_stored_results_on_one_datum_never_average_its_error_away():
    stored = combined(table(site=["a", "b"]), by="site", crs=4277)
    assert_allclose(combined(stored).var_x, combined(table(), crs=4277).var_x)


@pytest.mark.parametrize("as_table", [False, True])
def test_a_difference_has_the_shifts_error_only_across_datums(as_table):
    def result(**options):
        fixes = ec.from_frame(table(), **options)
        return combined(fixes) if as_table else fixes.combine("convolve")

    def sigma(moved):
        return moved.sigma_east[0] if as_table else moved.cov[0, 0] ** 0.5

    assert sigma(ec.difference(result(crs=4277), result(crs=4277))) == pytest.approx(0.01)
    across = ec.difference(result(crs=4277), result())
    assert sigma(across) == pytest.approx(np.hypot(0.01, OSGB_ERROR))
    lat, lon = Transformer.from_crs(4277, 4326).transform(52, -1)
    assert_allclose(across.distance, Geod(ellps="WGS84").inv(lon, lat, -1, 52)[2])


def test_dask_resolves_datums_as_pandas_does():
    for datums in (["OSGB36", "WGS84"], ["OSGB36"] * 2):
        fixes = table(datum=datums, site=["a", "b"])
        lazy = combined(dd.from_pandas(fixes, 2), by="site").compute(scheduler="synchronous")
        eager = combined(fixes, by="site")
        lazy = lazy.sort_values("group", ignore_index=True)[eager.columns]
        pd.testing.assert_frame_equal(lazy, eager, check_dtype=False)


@pytest.mark.parametrize("name", ["elevation", "altitude"])
def test_heights_above_two_surfaces_are_neither_pooled_nor_compared(tmp_path, name):
    above = {"a": table(ell_ht=148, sigma_z=1), "b": table(**{name: 100}, sigma_z=1)}
    paths = files(tmp_path, **above)
    with pytest.raises(ec.InputError, match=r"the ellipsoid in a\.csv, and above sea level in b"):
        ec.read(paths, dims=3)
    assert len(ec.read(paths)) == len(ec.read(paths, dims=3, crs="EPSG:4979")) == 4
    fixes = [ec.read(path, dims=3) for path in paths]
    stored = [ec.read(io.StringIO(combined(each).to_csv(index=False))) for each in fixes]
    for results in ([*map(combined, fixes)], [each.combine() for each in stored]):
        with pytest.raises(ec.InputError, match="above the ellipsoid, and the other's above sea"):
            ec.difference(*results)
    assert not ec.difference(*(each.combine().marginal([0, 1]) for each in fixes)).significant


def test_a_column_of_surfaces_must_name_one():
    fixes = table(height=[148, 100], sigma_z=1, vertical_datum=["ellipsoid", "NAVD88"])
    with pytest.raises(ec.InputError, match="'vertical_datum' puts the heights above"):
        ec.from_frame(fixes, dims=3)
    assert ec.from_frame(fixes[1:], dims=3).combine().reference.heights == "NAVD88"


def star(epoch, dec, **more):
    errors = {"ra_error (mas)": 0.1, "dec_error (mas)": 0.1}
    return pd.DataFrame({"ref_epoch": [epoch], "ra": 30.0, "dec": dec} | errors | more)


def test_proper_motion_brings_a_star_to_one_epoch_with_its_error(tmp_path):
    motion = {"pmra": 90, "pmdec": 360, "pmra_error": 0.2, "pmdec_error": 0.3}
    early = star(2006.0, 60, **motion, dec_pmdec_corr=0.5)
    late = star(2016.0, 60.001).assign(ra=30 + 900 / 3.6e6 / np.cos(np.radians(60.001)))
    fixes = ec.read(files(tmp_path, a=early, b=late))
    assert_allclose(fixes.y, 0, atol=1e-4)
    north = 0.1**2 + 2 * 10 * 0.5 * 0.1 * 0.3 + (10 * 0.3) ** 2
    assert_allclose(fixes.cov[0].diagonal() * 1e6, [0.1**2 + (10 * 0.2) ** 2, north], rtol=1e-4)
    assert len(set(ec.associate(fixes, one_per="file").labels)) == 1
    assert fixes.combine().reference.epoch == 2016

    # The file that cannot be moved sets the epoch, even if it is the earlier.
    paths = files(tmp_path, a=star(2006.0, 60), b=late.assign(**motion))
    assert ec.read(paths).combine().dec == pytest.approx(60, abs=1e-7)


def test_epochs_with_no_motion_are_asked_about(tmp_path):
    paths = files(tmp_path, a=star("J2015.5", 60), b=star(2016.0, 60))
    with pytest.raises(ec.InputError, match=r"from 2015\.5 to 2016.*ignore='ref_epoch'"):
        ec.read(paths)
    with pytest.raises(ec.InputError, match=r"epoch 2015\.5, and the other at 2016"):
        ec.difference(*(combined(ec.read(path)) for path in paths))
    assert len(ec.read(paths, ignore="ref_epoch")) == 2
    with pytest.raises(ec.InputError, match="'coordinate epoch' puts"):
        ec.from_frame(table(**{"coordinate epoch": [2010.0, 2024.5]}))
    assert len(ec.from_frame(table(epoch=[2010.0, 2024.5]))) == 2
