"""Grids, map files and sky positions."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pyproj import Geod, Proj, Transformer
from samples import codes, read

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.geo.grids import to_grid, to_ground
from ellcomb.reading import limits

PLACES = {"EPSG:3067": (68, 21), "EPSG:2263": (40.7, -73), "EPSG:3031": (-80, 100)}


@pytest.mark.parametrize("crs", PLACES)
def test_a_grids_ellipse_is_turned_and_scaled_as_the_projection_says(crs):
    lat, lon = PLACES[crs]
    east, north = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    unit = "ft" if crs == "EPSG:2263" else "m"
    table = f"east,north,smaj,smin,az\n{east},{north},30,10,40\n"
    fix = read(table, crs=crs, input_sigma=1, errors_on="grid", error_unit=unit).combine()
    factors, metres = Proj(crs).get_factors(lon, lat), 1200 / 3937 if crs == "EPSG:2263" else 1
    ellipse = fix.ellipse(sigma=1)
    assert_allclose([fix.lat, fix.lon], [lat, lon], atol=1e-8)
    sizes = np.array([30, 10]) * metres / factors.meridional_scale
    assert_allclose([ellipse.semi_major, ellipse.semi_minor], sizes, rtol=1e-6)
    assert ellipse.azimuth == pytest.approx((40 + factors.meridian_convergence) % 180, abs=1e-4)


@pytest.mark.parametrize("crs", PLACES)
def test_ground_to_grid_is_the_inverse(crs):
    places = np.array([[[*PLACES[crs], 50.0]]])
    cov = np.array([[[[9, 2, 1], [2, 4, 0], [1, 0, 16.0]]]])
    back, cov_back = to_ground(crs, *to_grid(crs, places, cov))
    assert_allclose(back, places, atol=1e-8)
    assert_allclose(cov_back, cov, atol=1e-8)


def test_ellipses_written_alike_on_a_grid_stay_alike():
    table = "x,y,sigma\n399999,6700000,2\n400001,6700000,2\n"
    fix = read(table, crs=3067).combine("ci")
    assert_allclose(fix.weights[:, 0, 0], 0.5, rtol=1e-6)
    assert fix.ellipse().azimuth == 0


def test_errors_in_metres_stay_metres_on_a_grid_in_feet():
    fixes = read("x,y,sigma (m)\n1000000,200000,2\n", crs=2263)
    assert_allclose(fixes.cov[0], np.eye(2) * 4, atol=1e-3)


@pytest.mark.parametrize(
    ("table", "crs", "message"),
    [
        ("x,y,sigma\n1,2,3", "EPSG:1", "no known map"),
        ("x,y,sigma\n1,2,3", "EPSG:5703", "no known map"),
        ("lat,lon,sigma\n1,2,3", 3067, "for a grid"),
        ("value,sigma\n1,2", 3067, "on the Earth"),
        ("x,y,sigma\n1e9,2,3", 3067, "Line 2.*off the grid"),
    ],
)
def test_a_grid_that_does_not_fit_is_refused(table, crs, message):
    with pytest.raises(ec.InputError, match=message):
        read(table, crs=crs)


def test_x_is_longitude_where_the_crs_is_in_angles():
    assert_allclose(read("x,y,sigma\n-100,40,3\n", crs=4326).origin, [40, -100])


@pytest.fixture
def points():
    gpd = pytest.importorskip("geopandas")
    table = {"site": ["a", "b"], "sigma_x": [2.0, 3.0], "sigma_y": [1.0, 1.0]}
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy([27, 27], [60, 61]), crs=4326)


@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", None])
@pytest.mark.parametrize(("crs", "scale"), [(4326, 1), (3067, 0.9996)])
def test_map_points_are_read_with_their_grid(points, ending, crs, scale, tmp_path, monkeypatch):
    points, path = points.to_crs(crs), tmp_path / f"points.{ending}"
    if ending:
        points.to_file(path)
    table = ec.combine_groups(ec.read(path) if ending else ec.from_frame(points), by="site")
    assert_allclose(table[["lat", "lon"]], [[60, 27], [61, 27]], atol=1e-8)
    assert_allclose(table.sigma_x, np.array([2, 3]) / scale, rtol=1e-6)
    if ending:
        monkeypatch.setattr(limits, "MAX_ROWS", 1)
        with pytest.raises(ec.InputError, match="rows or"):
            ec.read(path)


GPX = (
    '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>'
    '<trkpt lat="10" lon="20"><time>2024-01-02T03:00:00Z</time><hdop>2</hdop></trkpt>'
    '<trkpt lat="11" lon="20"><fix>none</fix><hdop>2</hdop></trkpt></trkseg></trk></gpx>'
)


@pytest.mark.usefixtures("points")
def test_a_gpx_track_has_times_and_hdop():
    fixes = read(GPX, assume_sigma="3*hdop")
    assert_allclose(fixes.cov, [np.eye(2) * 36], atol=1e-9)
    assert fixes.time[0] == np.datetime64("2024-01-02T03:00")


def test_only_points_in_plain_local_files_are_read(points, tmp_path):
    linked = json.loads(points.to_json()) | {"crs": {"type": "link", "properties": {"href": ""}}}
    points.to_file(tmp_path / "a.shp")
    for content, options, message in [
        (json.dumps(linked), {}, "never followed"),
        ("<OGRVRTDataSource/>", {"format": "gpx"}, "no GPX"),
        (f'<!DOCTYPE gpx [<!ENTITY a "1">]>{GPX}', {"format": "gpx"}, "Entities"),
        ((tmp_path / "a.shp").read_bytes(), {}, "beside it"),
        (points.set_geometry(points.to_crs(3067).buffer(1)).to_json(), {}, "1 is a Polygon"),
    ]:
        with pytest.raises(ec.InputError, match=message):
            read(content, **options)


@pytest.mark.usefixtures("points")
def test_our_geojson_reads_back_with_each_result_once(tmp_path):
    words = ["combine", "-", "--output", str(tmp_path / "a.geojson")]
    CliRunner().invoke(main, words, input="lat,lon,sigma_x,sigma_y\n1,2,3,4\n")
    assert_allclose(ec.read(tmp_path / "a.geojson").cov, [np.diag([9, 16])], atol=1e-9)


def test_a_layer_can_be_named(points, tmp_path):
    for name, count in (("first", 2), ("second", 1)):
        points[:count].to_file(tmp_path / "a.gpkg", layer=name)
    with pytest.raises(ec.InputError, match=r"'first', 'second' each .* `sheet`"):
        ec.read(tmp_path / "a.gpkg")
    assert len(ec.read(tmp_path / "a.gpkg", sheet="second")) == 1


def test_sky_positions_meet_across_zero_hours_in_arcseconds():
    step = 1 / 3600 / np.cos(np.radians(60))  # an arcsecond on the sky
    fixes = ec.from_frame(
        pd.DataFrame({"ra": [360 - 3 * step, step], "dec": 60, "sigma (mas)": [2000, 2000]})
    )
    assert_allclose(fixes.y[1] - fixes.y[0], [4, 0], atol=1e-6)
    fix = fixes.combine("convolve")
    assert_allclose([fix.ra, fix.dec], [360 - step, 60], atol=1e-8, rtol=0)
    assert_allclose(fix.cov, np.eye(2) * 2, atol=1e-9)
    assert (fix.lat, fix.unit) == (None, "arcsec")
    assert "origin      359.99944444, 60.00000000," in repr(fix)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("ra,dec,ra_err,dec_err\n187.5,-0.5,0.6,0.3\n", {"error_unit": "arcsec"}),
        (
            "ra,dec,ra_err,dec_err\n187.5,-0.5,0.6,0.3\n",
            {"columns": "lon=ra,lat=dec", "error_unit": "arcsec"},
        ),
        (
            "x,y,RAJ2000,DEJ2000,e_RAJ2000,e_DEJ2000\n1,2,12 30 00,-00 30 00,0.6,0.3\n",
            {"error_unit": "arcsec"},
        ),
        ("ra,dec,ra_err,dec_err\n12h30m00s,-0d30m00s,0.01,0.005\n", {"error_unit": "arcmin"}),
        ("source_id,ra,dec,ra_error,dec_error,parallax\n7,187.5,-0.5,600,300,2\n", {}),
        (
            "ra,dec,errMaj (deg),errMin (arcsec),errPA\n187.5,-0.5,1.666667e-4,0.3,90\n",
            {"input_sigma": 1},
        ),
    ],
)
def test_a_catalogues_ways_give_one_result(table, options):
    fix = read(table, **options).combine()
    assert_allclose([fix.ra, fix.dec, *fix.std], [187.5, -0.5, 0.6, 0.3], rtol=1e-6)


@pytest.mark.parametrize("flags", [["--json"], ["--output", "out.csv"]])
def test_a_sky_result_is_printed_and_reads_back(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = "ra,dec,ra_err (arcsec),dec_err (arcsec)\n359.5,-20,0.6,0.3\n"
    printed = CliRunner().invoke(main, ["combine", "-", *flags], input=table).stdout
    fixes = read(printed) if flags == ["--json"] else ec.read("out.csv")
    fix = fixes.combine()
    assert_allclose([fix.ra, fix.dec, *fix.std], [359.5, -20, 0.6, 0.3])
    assert fixes.notes == []
    assert flags == ["--json"] or ("359.5000000" in printed and "in arcsec" in printed)


def scored(source, **options):
    return ec.score(read(source, **options) if isinstance(source, str) else source).miss[0]


@pytest.mark.parametrize("crs", [*PLACES, "EPSG:4301"])
@pytest.mark.parametrize("names", ["x,y", "east,north"])
def test_the_truth_is_on_the_grid_of_the_positions(crs, names):
    lat, lon = PLACES.get(crs, (35, 139))
    true_lon, true_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, 70, 25)
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(
        [lon, true_lon], [lat, true_lat]
    )
    names = "lon,lat" if crs not in PLACES and names != "x,y" else names
    header = f"{names},sigma (m),true_{names.replace(',', ',true_')}\n{x[0]},{y[0]},2"
    assert scored(f"{header},{x[1]},{y[1]}\n", crs=crs) == pytest.approx(25, abs=1e-3)
    if crs in PLACES:
        table = f"{names},sigma (m),true_lat,true_lon\n{x[0]},{y[0]},2,{true_lat},{true_lon}\n"
        assert scored(table, crs=crs) == pytest.approx(25, abs=1e-3)


def test_each_pooled_file_has_its_truth_on_its_own_grid(points, tmp_path):
    for crs in (3067, 32634):
        one = points[:1].to_crs(crs)
        one.assign(true_x=one.geometry.x, true_y=one.geometry.y).to_file(tmp_path / f"{crs}.gpkg")
    assert scored(ec.read(sorted(tmp_path.iterdir()))) < 1e-6


@pytest.mark.parametrize(
    ("table", "options", "miss"),
    [
        ("x (km),y (km),sigma (m),true_x (m),true_y\n1,2,9,1003,2.004\n", {}, 0.005),
        (
            "x (km),y (km),sigma (m),true_x,true_y (m)\n500,6700,9,500.003,6700004\n",
            {"crs": 3067},
            5.002,
        ),
        ("x;y;sigma;true_x;true_y\n1,000;2,000;9;1,003;2,004\n", {}, 0.005),
        ("x\ty\tsigma\ttrue_x\ttrue_y\n1\t2\t9\t1,003\t2,004\n", {"decimal": ","}, 0.005),
        ("lat (rad),lon (rad),sigma,true_lat,true_lon\n0,1,9,0,1.000001\n", {}, 6.378137),
    ],
)
def test_the_truth_is_read_in_its_unit_or_else_the_positions(table, options, miss):
    assert scored(table, **options) == pytest.approx(miss, rel=1e-5)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("value (kg),sigma,true_value (lb)\n1,1,2\n", {}, r"'true_value \(lb\)' in kg"),
        ("value,sigma,unit,true_value\n1,1,km,1\n9,1,m,9\n", {}, "'true_value' in m"),
        ("x,y,sigma,true_x,true_y\n5e5,67e5,1,1e9,2\n", {"crs": 3067}, "Line 2.*off the grid"),
    ],
)
def test_a_truth_that_cannot_be_converted_is_refused(table, options, message):
    with pytest.raises(ec.InputError, match=message):
        scored(table, **options)


def through(points, path, **options):
    points.to_file(path)
    return ec.read(path, **options)


def test_a_feature_that_gdal_would_drop_is_refused(points):
    with pytest.raises(ec.InputError, match="Only 1 of its 2 features"):
        read(points.to_json().replace('"type": "Feature", ', "", 1))


def test_geojson_may_be_one_feature_a_feature_a_line_or_fenced(points):
    first, second = json.loads(points.to_json())["features"]
    lines, fenced = f"{json.dumps(first)}\n{json.dumps(second)}\n", f"```\n{points.to_json()}\n```"
    for text, lats in ((json.dumps(first, indent=1), [60]), (lines, [60, 61]), (fenced, [60, 61])):
        assert_allclose(ec.combine_groups(read(text), by="site").lat, lats)


def test_names_in_a_map_file_are_trimmed(points):
    table = ec.combine_groups(read(points.assign(site=["Å", " A\u030a "]).to_json()), by="site")
    assert table.group.tolist() == ["Å"]


def test_a_multipoint_of_one_is_a_point_and_an_empty_shape_is_none(points):
    shapes = type(points.geometry).from_wkt(["MULTIPOINT (27 60)", "POLYGON EMPTY"], crs=4326)
    fixes = ec.from_frame(points.set_geometry(shapes))
    assert (fixes.origin.round(9).tolist(), fixes.skipped) == ([60, 27], 1)


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_names_that_a_shapefile_cut_are_known(points, tmp_path):
    table = points[:1].rename(columns={"sigma_y": "sigma_north"}).assign(correlation=0.5)
    assert_allclose(through(table, tmp_path / "a.shp").cov[0], [[4, 1], [1, 1]], rtol=1e-8)
    for ending in ("shx", "dbf", "prj"):
        with pytest.raises(ec.InputError, match=r"ive the \.shp file"):
            ec.read(tmp_path / f"a.{ending}")


def test_the_layer_with_errors_is_read_whatever_its_name(points, tmp_path):
    points[["geometry"]][:1].to_file(tmp_path / "a.gpkg", layer="control")
    points.to_file(tmp_path / "a.gpkg", layer="route survey")
    fixes = ec.read(tmp_path / "a.gpkg")
    assert len(fixes) == 2


@pytest.mark.parametrize(
    ("crs", "options", "code"),
    [
        (None, {}, "crs_assumed"),
        ('LOCAL_CS["site",UNIT["metre",1]]', {}, "crs_assumed"),
        (4258, {"crs": 4301, "ignore": "crs"}, "crs_overridden"),
    ],
)
def test_a_missing_local_or_replaced_crs_gets_a_note(points, crs, options, code):
    assert code in codes(ec.from_frame(points.set_crs(crs, allow_override=True), **options))
    assert code not in codes(ec.from_frame(points, crs=4326))


@pytest.mark.parametrize(("height", "crs"), [("height (ft)", 3067), ("height", "EPSG:3067+8228")])
def test_heights_may_have_another_unit_than_the_grid(height, crs):
    fixes = read(f"east,north,{height},sigma,sigma_z\n5e5,6651411.19,100,1,1\n", crs=crs, dims=3)
    assert_allclose(fixes.origin, [60, 27, 30.48], atol=1e-6)


def test_feet_on_a_grid_in_survey_feet_are_those():
    table = "east (ft),north (ft),sigma (ft),true_x (feet),true_y\n1e6,2e5,1,1e6,2e5\n"
    lon, lat = Transformer.from_crs(2263, 4326, always_xy=True).transform(1e6, 2e5)
    assert_allclose(read(table, crs=2263).origin, [lat, lon], atol=1e-9, rtol=0)
    assert scored(table, crs=2263) < 1e-6


def test_an_ipac_table_is_named_with_a_way_on_that_keeps_its_units():
    with pytest.raises(ec.InputError, match=r"IPAC.*'table\.ecsv'"):
        read("|  ra| dec|sigma|\n|real|real| real|\n  1.0  2.0   3.0\n")


@pytest.mark.usefixtures("points")
@pytest.mark.parametrize("lat", ['lat="10,5"', 'lat="N10"', ""])
def test_a_gpx_angle_that_gdal_would_misread_is_refused(lat):
    with pytest.raises(ec.InputError, match=r"Line 2: .* needs lat and lon"):
        read("\n" + GPX.replace('lat="10"', lat), assume_sigma=3)


@pytest.mark.usefixtures("points")
def test_a_gpx_file_with_a_track_and_waypoints_is_asked_about():
    both = GPX.replace("<trk>", '<wpt lat="1" lon="2"/><trk>')
    with pytest.raises(ec.InputError, match="'waypoints', 'track_points' each"):
        read(both, assume_sigma=3)
    assert_allclose(read(both, assume_sigma=3, sheet="track_points").origin, [10, 20])


def test_coordinates_in_quotes_are_named_as_the_fault(points):
    with pytest.raises(ec.InputError, match="are text"):
        read(points.to_json().replace("27.0", '"27.0"'))


def test_a_crs_that_contradicts_the_points_is_asked_about(points):
    with pytest.raises(ec.InputError, match=r"`crs` names another.*`ignore='crs'`"):
        ec.from_frame(points, crs=4301)


def test_points_that_have_left_their_attributes_behind_are_asked_about(points):
    places = points.to_crs(4326).geometry
    table = points.assign(lat=places.y.round(5), lon=places.x.round(5))
    here = ec.from_frame(table).origin
    moved = table.assign(lat=table.lat + 1)
    with pytest.raises(ec.InputError, match="not where 'lat' and 'lon' say"):
        ec.from_frame(moved)
    found = [
        ec.from_frame(moved, **way).origin
        for way in ({"columns": "lat=lat"}, {"ignore": "lat,lon"})
    ]
    assert_allclose(found, [here + np.array([1, 0]), here], atol=1e-4)
