"""Latitudes and longitudes, where flat-Earth shortcuts go wrong."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod, Proj

import ellcomb as ec

GEOD = Geod(ellps="WGS84")


def fixes_at(lat, lon, **uncertainty):
    table = pd.DataFrame({"lat": lat, "lon": lon, **(uncertainty or {"sigma": 10})})
    return ec.from_frame(table, input_sigma=1)


def test_a_degree_of_longitude_shrinks_with_latitude():
    fixes = fixes_at([60, 60], [10, 10.002])
    fix = fixes.combine("convolve")
    assert np.linalg.norm(fixes.y[1] - fixes.y[0]) == pytest.approx(111.6, abs=0.005)
    assert fix.lon == pytest.approx(10.001, abs=1e-10)
    assert_allclose(fix.cov, 50 * np.eye(2), atol=1e-7)


@pytest.mark.parametrize("other", [-179.997, 180.003])
def test_the_date_line_is_no_edge(other):
    assert fixes_at([5, 5], [179.999, other]).combine().lon == pytest.approx(-179.999, abs=1e-10)


@pytest.mark.parametrize("pole", [90, -90])
def test_a_ring_of_fixes_meets_at_the_pole(pole):
    # Each ellipse points at the pole, so together they make a circle. Unturned, they would not.
    ring = fixes_at(
        pole * (1 - 1e-6), [0, 120, -120], semi_major=30, semi_minor=10, azimuth=0
    ).combine("convolve")
    assert ring.lat == pytest.approx(pole, abs=1e-10)
    assert_allclose(ring.cov, np.eye(2) / (1.5 / 900 + 1.5 / 100), atol=1e-6)


def test_a_fix_on_the_pole_keeps_its_ellipse():
    fix = fixes_at([90], [40], semi_major=3, semi_minor=1, azimuth=30).combine()
    # At the pole, an azimuth counts from the meridian of whichever longitude is given.
    assert (fix.ellipse().azimuth - fix.lon) % 180 == pytest.approx((30 - 40) % 180)


def test_far_fixes_in_the_arctic_are_mapped_as_proj_maps_them():
    lat, lon = np.array([80.0, 80.0, 81.0]), np.array([0.0, 26.0, 10.0])
    assert GEOD.inv(lon[0], lat[0], lon[1], lat[1])[2] == pytest.approx(500e3, rel=0.01)
    fixes = fixes_at(lat, lon, semi_major=3, semi_minor=1, azimuth=30)
    flat = Proj(proj="aeqd", lat_0=fixes.origin[0], lon_0=fixes.origin[1], ellps="WGS84")
    assert_allclose(fixes.y, np.transpose(flat(lon, lat)), atol=1e-6)
    cov = 0
    for azimuth, length in ((30, 3), (120, 1)):
        tips = GEOD.fwd(lon, lat, [azimuth] * 3, [length] * 3)[:2]
        axis = np.transpose(flat(*tips)) - fixes.y
        cov += axis[:, :, None] * axis[:, None, :]
    assert_allclose(fixes.cov, cov, atol=1e-4)


def test_a_result_is_turned_back_to_its_own_north():
    # The first fix is so much the better that it is the answer, 250 km from the map's origin.
    fixes = fixes_at([80, 80], [0, 26], semi_major=[3, 1e7], semi_minor=[1, 1e7], azimuth=30)
    fix = fixes.locate(ec.combine(fixes.y, fixes.cov, "convolve"))
    assert_allclose([fix.lat, fix.lon], [80, 0], atol=1e-9)
    assert_allclose(fix.cov, [[3, 12**0.5], [12**0.5, 7]], rtol=1e-8)
    assert fixes.locate(fix) is fix


def test_two_bearings_from_500_km_apart_cross_at_their_target():
    target_lat, target_lon = 80.5, 12.0
    lat, lon = [80, 80], [0, 26]
    bearings = GEOD.inv(lon, lat, [target_lon] * 2, [target_lat] * 2)[0]
    fix = fixes_at(lat, lon, semi_major=1e6, semi_minor=10, azimuth=bearings).combine("convolve")
    assert GEOD.inv(fix.lon, fix.lat, target_lon, target_lat)[2] < 100


def test_a_swapped_row_is_inconsistent_and_the_note_says_what_to_try():
    fix = fixes_at([60, 60, 10], [10, 10, 60]).combine()
    assert not fix.consistent
    assert "combine_groups" in fix.notes[-1]
    assert "swapped" in fix.notes[-1]


@pytest.mark.parametrize("minor", [10, 30])
def test_ellipses_written_alike_are_averaged_by_a_minimax_method(minor):
    lat, lon = [60, 60.003, 60], [10, 10.001, 10.004]
    fix = fixes_at(lat, lon, semi_major=30, semi_minor=minor, azimuth=40).combine("max_entropy")
    assert_allclose([fix.lat, fix.lon], [np.mean(lat), np.mean(lon)], atol=1e-7, rtol=0)


@pytest.mark.parametrize("method", ["conservative", "max_entropy", "ci"])
def test_the_weights_make_the_mean_however_far_apart_the_fixes_lie(method):
    lat, lon = [70, 70.9, 70.3], [10, 10.5, 12.5]
    fixes = fixes_at(lat, lon, semi_major=[9e4, 2e4, 5e4], semi_minor=1e4, azimuth=[20, 80, 140])
    for fix in (fixes.combine(method), fixes.locate(ec.combine(fixes.y, fixes.cov, method))):
        assert_allclose(np.einsum("nij,nj->i", fix.weights, fix.y), fix.mean, atol=1e-6, rtol=0)
        again = ec.combine(fix.y, fix.input_cov, method)
        assert_allclose(again.cov, fix.cov, rtol=1e-3, atol=1e-3 * fix.cov.max())
        azimuth, _, distance = GEOD.inv(*fixes.origin[::-1], fix.lon, fix.lat)
        offset = distance * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        assert_allclose(fix.mean, offset, atol=1e-6)


def test_thin_ellipses_cross_where_they_point_from_1000_km_away():
    lon, lat, back = GEOD.fwd([20] * 3, [65] * 3, [200, 260, 300], [1e6] * 3)
    fixes = fixes_at(lat, lon, semi_major=1e8, semi_minor=1000, azimuth=back)
    table = pd.concat([fixes.to_frame().assign(id=name) for name in "ab"])
    grouped = ec.combine_groups(table, "id", input_sigma=1)
    for fix in (fixes.combine(), grouped.iloc[0], grouped.iloc[1]):
        assert GEOD.inv(fix.lon, fix.lat, 20, 65)[2] < 2
    assert "bent_map" not in [note.code for note in fixes.combine().notes]
    assert "bent_map" in [n.code for n in fixes.locate(ec.combine(fixes.y, fixes.cov)).notes]


@pytest.mark.parametrize("azimuth", [0, 30, 100])
def test_the_inputs_turn_to_the_result_s_north(azimuth):
    fixes = fixes_at([80, 80], [0, 26], semi_major=[3, 1e7], semi_minor=[1, 1e7], azimuth=azimuth)
    fix = fixes.locate(ec.combine(fixes.y, fixes.cov, "convolve"))
    assert_allclose(fix.input_cov[0], ec.ellipse_to_cov(3, 1, azimuth, sigma=1), atol=1e-7)
    east, north = fix.y[1] - fix.mean
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(GEOD.inv(0, 80, 26, 80)[0])


def test_a_design_on_geographic_fixes_gives_a_place_or_a_refusal():
    fixes = fixes_at([60, 60.001], [10, 10.002], sigma=50)
    whole = fixes.combine("convolve", design=[np.eye(2)] * 2)
    assert (whole.lat, whole.lon) == pytest.approx((60.0005, 10.001), abs=1e-7)
    with pytest.raises(ec.InputError, match="no place"):
        fixes.combine("convolve", design=[np.ones((2, 1))] * 2)
