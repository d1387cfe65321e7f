"""Depths from bulletins and tables, and grids' datums and axes."""

import io
import struct

import numpy as np
import pandas as pd
import pyproj
import pytest
import samples
from numpy.testing import assert_allclose
from pyproj import Proj, Transformer
from samples import ORIGINS, QUAKEML, RTKLIB, codes, origin, read

import ellcomb as ec

ALONG_90, ALONG_95, AT_90 = 1.644854, 1.959964, 2.145966


def hypocentre(depth, error, *ellipse, flag=" ", lat=40.0):
    line = origin(lat, 20.0, *ellipse)
    return f"{line[:71]}{depth:5.1f}{flag} {error:>4}{line[82:]}"


def bulletin(*origins):
    return f"Event 1 Somewhere\n{ORIGINS}{''.join(origins)}"


WHOLE = hypocentre(10, "2.0", "3.0", "3.0", "0")
MIXED = bulletin(
    WHOLE,
    hypocentre(15, "4.0", lat=41.0),
    hypocentre(33, "0.1", "3.0", "3.0", "0", flag="f", lat=40.02),
    hypocentre(5, ""),
)


def test_an_isf_depth_error_is_at_90_percent_along_one_axis():
    fix = read(bulletin(WHOLE), dims=3).combine()
    assert (fix.depth, fix.height, fix.axes[2]) == (10_000, None, "depth")
    assert_allclose(fix.std, [3000 / AT_90, 3000 / AT_90, 2000 / ALONG_90], rtol=1e-6)
    assert fix.columns(0.9)["vertical"] == pytest.approx(2000)


def test_an_origin_counts_for_what_it_measures_and_a_fixed_depth_for_nothing():
    fixes = read(MIXED, dims=3)
    fix = fixes.combine("convolve")
    assert (fix.n, fix.dof, fixes.skipped) == (3, 3, 1)
    assert_allclose([fix.lat, fix.depth], [40.01, (10 / 4 + 15 / 16) / (1 / 4 + 1 / 16) * 1000])
    sigmas = [3000 / AT_90 / 2**0.5, 1000 / ALONG_90 / (1 / 4 + 1 / 16) ** 0.5]
    assert_allclose(fix.std[1:], sigmas, rtol=1e-4)
    assert codes(fix).count("partial_origin") == 2
    by_arrays = fixes.locate(ec.combine(fixes.y, fixes.cov, "convolve"))
    assert by_arrays.depth == pytest.approx(fix.depth, abs=1)
    assert fixes[1:].combine().depth == pytest.approx(15_000)


def test_a_fixed_epicentre_leaves_only_the_depth():
    line = hypocentre(20, "2.0", "0.5", "0.5", "0", lat=41.0)
    fix = read(bulletin(WHOLE, f"{line[:54]}f{line[55:]}"), dims=3).combine("conservative")
    assert_allclose([fix.lat, fix.depth], [40, 15_000])


def test_events_of_one_size_with_different_gaps_are_each_combined():
    text = MIXED + bulletin(WHOLE, WHOLE, WHOLE).replace("Event 1", "Event 2")
    text += bulletin(*[hypocentre(9, "", "3.0", "3.0", "0")] * 3).replace("Event 1", "Event 3")
    results = ec.combine_groups(read(text, dims=3), method="conservative")
    assert_allclose(results.depth[:2], [11_000, 10_000])
    assert results.error.isna().all()
    assert (results.lat[2], np.isnan(results.depth[2])) == (pytest.approx(40), True)
    assert "height" not in results


def test_methods_that_need_whole_positions_are_refused_or_left_out():
    fixes = read(MIXED, dims=3)
    for options in ({"method": "max_entropy"}, {"correlation": 0.3}, {"instrument": [1, 2, 3]}):
        with pytest.raises(ec.InputError, match="lack an epicentre or a depth"):
            fixes.combine(**{"method": "conservative"} | options)
    assert ec.compare(fixes).method.tolist() == ["bounded", "convolve", "conservative", "ci"]


def test_depths_are_drawn_downward_with_a_bar_for_each_that_was_measured():
    ax = read(MIXED, dims=3).combine().plot()
    strip = ax.child_axes[0]
    assert strip.yaxis_inverted()
    assert_allclose(strip.containers[0][0].get_ydata().astype(float), [10_000, 15_000, np.nan])


def test_stored_depths_reopen_and_are_never_taken_for_heights(tmp_path):
    results = ec.combine_groups(read(MIXED, dims=3))
    again = read(results.to_csv(index=False), dims=3).combine("conservative")
    assert_allclose([again.depth, again.cov[2, 2]], [results.depth[0], results.var_z[0]])
    deeper = results.assign(depth=results.depth + 500)
    assert ec.difference(results, deeper).depth[0] == pytest.approx(500)
    with pytest.raises(ec.InputError, match="axes"):
        ec.difference(again, read(RTKLIB, dims=3).combine())
    with pytest.raises(ec.InputError, match="and depths"):
        ec.read([io.StringIO(MIXED), io.StringIO(RTKLIB)], dims=3)


@pytest.mark.parametrize(
    ("stated", "options", "sigma", "assumed"),
    [
        ("<uncertainty>900</uncertainty><confidenceLevel>95</confidenceLevel>", {}, 459.19, False),
        ("<uncertainty>900</uncertainty>", {}, 900, True),
        ("<uncertainty>900</uncertainty>", {"input_confidence": 0.9}, 900, True),
        (
            "<lowerUncertainty>2</lowerUncertainty><upperUncertainty>7</upperUncertainty>",
            {},
            7,
            True,
        ),
        ("<upperUncertainty>700</upperUncertainty>", {}, 700, True),
    ],
)
def test_a_quakeml_depth_has_its_own_level(stated, options, sigma, assumed):
    measured = f"<depth><value>8000</value>{stated}</depth>"
    fixed = "<depth><value>10</value><uncertainty>1</uncertainty></depth>"
    fixed += "<depthType>operator assigned</depthType>"
    first, second, third = QUAKEML.replace(">95<", ">90<").split("<origin>")
    fix = read(
        f"{first}<origin>{measured}{second}<origin>{fixed}{third}", dims=3, **options
    ).combine("conservative")
    assert_allclose([fix.depth, fix.std[2]], [8000, sigma], rtol=1e-4)
    assert ("level_assumed" in codes(fix)) == assumed


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("lat,lon,Tiefe,sigma,dz\n1,2,4,1,2\n", {"columns": "depth=Tiefe (km),sigma_z=dz"}),
        ("lat,lon,elev,depth_km,sigma,depth_error\n1,2,9,4,1,2\n", {}),
        (
            "latitude,longitude,depth,mag,horizontalError,depthError\n1,2,4,5,1,2\n",
            {"input_sigma": 1},
        ),
    ],
)
def test_depth_is_a_role_in_any_table(table, options):
    fix = read(table, dims=3, error_unit="km", **options).combine()
    assert_allclose([fix.depth, *fix.std], [4000, 1000, 1000, 2000])


def test_one_agencys_ellipse_that_nothing_checks_is_told_of(shared_data):
    path = shared_data / "isc_bulletin_albania_2019.isf"
    assert "unchecked" in codes(
        ec.read(path, where=["prime == no", "event == 615899108"]).combine()
    )
    assert (ec.read(path, dims=3).cov[:, 2, 2] < 1e11).sum() == 37


def point(lat, lon, sigma=0.004, **more):
    return pd.DataFrame({"lat": [lat], "lon": lon, "sigma_m": sigma, "sigma_z_m": 0.01} | more)


def test_a_height_on_a_geoid_that_proj_lacks_is_refused():
    # Which of Japan's geoids is named depends on the version of PROJ's database.
    with pytest.raises(ec.InputError, match=r"JGD2011.*lacks jp_gsi_(gsigeo2011|jpgeo2024)\.tif"):
        ec.combine_groups(point(35, 137, height=100), dims=3, output_crs="EPSG:6675+6695")


def test_a_height_is_converted_once_where_proj_has_the_geoid(tmp_path):
    level_geoid = struct.pack(">4d2i9f", -90, -180, 90, 180, 3, 3, *[30.0] * 9)
    (tmp_path / "egm96_15.gtx").write_bytes(level_geoid)
    usual, grid = pyproj.datadir.get_data_dir(), "EPSG:32633+5773"
    pyproj.datadir.append_data_dir(tmp_path)
    try:
        (row,) = ec.combine_groups(point(60, 15, height=100), dims=3, output_crs=grid).itertuples()
        with pytest.raises(ec.InputError, match="no ellipsoidal heights"):
            ec.combine_groups(point(60, 15, elevation=70), dims=3, output_crs=grid)
    finally:
        pyproj.datadir.set_data_dir(usual)
    assert_allclose([row.height, row.grid_height], [100, 70])
    on_it = read("east,north,height,sigma,sigma_z\n5e5,66e5,70,1,1\n", crs=grid, dims=3)
    assert ec.combine_groups(on_it, output_crs=grid).grid_height[0] == pytest.approx(70)


@pytest.mark.parametrize("names", ["x,y", "east,north"])
@pytest.mark.parametrize(
    ("crs", "lat", "lon", "step"), [(5513, 50, 15, 1), (5513, 50, 15, -1), (2053, -26, 29.8, 1)]
)
def test_an_ellipse_on_a_grid_that_runs_south_or_west_is_not_mirrored(crs, lat, lon, step, names):
    first, second = Transformer.from_crs(4326, crs).transform(lat, lon)[::step]
    header = f"{names},semi_major,semi_minor,azimuth,true_x,true_y"
    fixes = read(f"{header}\n{first},{second},30,10,30,{first},{second}\n", crs=crs, input_sigma=1)
    ordinary = {5513: 5514, 2053: "+proj=tmerc +lon_0=29 +ellps=WGS84"}[crs]
    turn = Proj(pyproj.CRS(ordinary)).get_factors(lon, lat).meridian_convergence
    (row,) = ec.score(fixes, output_crs=crs).itertuples()
    assert_allclose([row.lat, row.lon, row.miss], [lat, lon, 0], atol=1e-6)
    assert_allclose([row.azimuth, row.grid_azimuth], [30 + turn, 30], atol=0.02)
    east, north = Transformer.from_crs(4326, ordinary).transform(lat, lon)
    assert_allclose([row.easting, row.northing], [-east, -north], atol=10)
    assert "easting holds the westing" in row.notes


@pytest.mark.parametrize("axes", ["wnu", "esu"])
def test_an_azimuth_is_from_north_on_a_grid_with_one_axis_reversed(axes):
    crs = f"+proj=tmerc +lat_0=40 +lon_0=10 +ellps=WGS84 +axis={axes} +type=crs"
    fixes = read("x,y,semi_major,semi_minor,azimuth\n0,0,30,10,30\n", crs=crs, input_sigma=1)
    (row,) = ec.combine_groups(fixes, output_crs=crs).itertuples()
    assert_allclose([row.lat, row.lon, row.azimuth, row.grid_azimuth], [40, 10, 30, 30], atol=1e-4)


def test_each_sigma_stays_with_its_own_column_on_such_a_grid():
    fix = read("x,y,sigma_x,sigma_y\n1060000,700000,30,10\n", crs=5513).combine()
    assert fix.std[1] > 29 > 11 > fix.std[0]


@pytest.mark.parametrize(("azimuth", "plunge"), [(0, 45), (120, 20), (250, 70)])
def test_a_quakeml_ellipsoid_is_read_whole_with_its_plunge(azimuth, plunge):
    sizes = {"semiMajorAxisLength": 9000, "semiMinorAxisLength": 1000, "majorAxisPlunge": plunge}
    sizes |= {"semiIntermediateAxisLength": 2000, "majorAxisAzimuth": azimuth}
    solid = "".join(f"<{name}>{size}</{name}>" for name, size in sizes.items())
    origin = (
        "<origin><latitude><value>40</value></latitude><longitude><value>20</value></longitude>"
        f"<depth><value>9000</value></depth><originUncertainty><confidenceEllipsoid>{solid}"
        "<majorAxisRotation>30</majorAxisRotation></confidenceEllipsoid>"
        "<confidenceLevel>90</confidenceLevel></originUncertainty></origin>"
    )
    text = QUAKEML[: QUAKEML.index("<origin>")] + origin + QUAKEML[QUAKEML.index("</event>") :]
    variances, axes = np.linalg.eigh(read(text, dims=3).cov[0])
    assert_allclose((variances * 6.251389) ** 0.5, [1000, 2000, 9000], rtol=1e-6)  # χ²(3) at 90%
    turn, dip = np.radians([azimuth, plunge])
    east_north_down = [np.cos(dip) * np.sin(turn), np.cos(dip) * np.cos(turn), np.sin(dip)]
    assert abs(axes[:, 2] @ east_north_down) == pytest.approx(1)


@pytest.mark.parametrize("flag", "fF")
def test_an_isf_depth_that_is_flagged_as_fixed_is_no_measurement(flag):
    start = samples.origin(40, 20, "4.0", "2.0", "90")[:70]
    origins = f"{start}  25.0   5.0\n{start}  10.0{flag}  0.1\n"
    fix = read(f"Event 1 X\n{samples.ORIGINS}{origins}", dims=3).combine()
    assert fix.depth == pytest.approx(25_000)
