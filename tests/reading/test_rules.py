"""The general rules of reading, each on tables of several sources and layouts."""

import ast
import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer
from samples import NMEA, QUAKEML, RTKLIB, codes, read

import ellcomb as ec


def advised(text, which=0):
    """The option that a message spells out, as keywords."""
    name, value = re.findall(r"`(\w+)=([^`]+)`", str(text))[which]
    return {name: ast.literal_eval(value)}


def refusal(table, **options):
    with pytest.raises(ec.InputError) as error:
        read(table, **options)
    return str(error.value)


def note(fixes, code):
    (found,) = [each for each in fixes.notes if each.code == code]
    return found


def sigmas(fixes):
    return np.sqrt(np.diag(fixes.cov[0]))


def test_the_level_of_gpsds_errors_is_asked():
    table = "lat,lon,epx,epy\n1,2,3,4\n"
    columns = {"columns": "sigma_x=epx,sigma_y=epy"}
    assert "level of 'epx' is stated nowhere" in refusal(table, **columns)
    assert_allclose(sigmas(read(table, **columns, input_confidence=0.95)) * 1.959964, [3, 4], 1e-6)


def scattered(names, step, error, n=4):
    offsets = np.array([[0, 0], [1.1, -0.6], [-0.9, 0.8], [0.4, 1.2]])[:n] * step
    return pd.DataFrame([[10 + a, 20 + b, error, error] for a, b in offsets], columns=names.split())


def test_rows_with_no_times_are_not_told_that_the_target_moved():
    table = scattered("x y sx sy", 30, 1)
    assert not any("moved" in n or "every" in n for n in ec.combine_groups(table).notes)
    assert "moved" in ec.combine_groups(table.assign(time=range(4))).notes[0]


@pytest.mark.parametrize("names", ["X Y sx sy", "east north sx sy"])
def test_x_and_y_that_look_like_degrees_are_asked_about(names):
    table = scattered(names, 0.0002, 5, n=2)
    fixes = ec.from_frame(table, **advised(refusal(table.to_csv(index=False))))
    assert_allclose(fixes.origin, [20, 10], atol=0.02)
    stated = table.set_axis(["x_km", "y_km", "sx_km", "sy_km"], axis=1)
    assert ec.from_frame(stated).notes == []


@pytest.mark.parametrize(
    ("header", "cell", "ra"),
    [
        ("ra (deg)", "12 30 00", 12.5),
        ("RA_deg", "12:30:00", 12.5),
        ("ra (h)", "12 30 00", 187.5),
        ("ra (h)", "12.5", 187.5),
        ("ra", "12 30 00", 187.5),
        ("ra", "12° 30 00", 12.5),
        ("ra (deg)", "12h30m00s", 187.5),
    ],
)
def test_a_header_outranks_the_guess_that_ra_is_in_hours(header, cell, ra):
    fixes = read(f"{header},dec,sigma (arcsec),true_ra,true_dec\n{cell},5,1,{cell},5\n")
    assert fixes.origin[1] % 360 == pytest.approx(ra)
    assert ec.score(fixes).miss[0] < 1e-3 or "12h" in cell


@pytest.mark.parametrize(
    ("names", "columns", "contradicted"),
    [
        ("NorthUncert,EastUncert", "sigma_x=NorthUncert,sigma_y=EastUncert", 2),
        ("NorthUncert,EastUncert", "sigma_north=NorthUncert,sigma_east=EastUncert", 0),
        ("laterr,lonerr", "sigma_x=laterr,sigma_y=lonerr", 2),
        ("pos_var,other", "sigma=pos_var", 1),
        ("a,from_x", "semi_major=a (95%),semi_minor=a (95%),azimuth=from_x", 1),
        ("a,b", "sigma_x=a,sigma_y=b", 0),
    ],
)
def test_a_name_that_contradicts_its_role_gets_a_note(names, columns, contradicted):
    fixes = read(f"lat,lon,{names}\n1,2,3,1\n", columns=columns, error_unit="m", ignore=names)
    assert codes(fixes).count("role_contradicted") == contradicted


@pytest.mark.parametrize(
    ("ra", "name", "options", "arcsec"),
    [
        ("07h21m14s", "ra_err", {}, 15),
        ("110.3", "ra_err (s)", {}, 15),
        ("110.3", "ra_err", {"error_unit": "arcsec"}, 1),
        ("07h21m14s", "ra_err (arcsec)", {}, 1),
        ("07h21m14s", "ra_err", {"error_unit": "arcsec"}, 1),
    ],
)
def test_an_error_in_the_coordinate_ra_becomes_an_arc(ra, name, options, arcsec):
    table = f"ra,{name},dec,dec_err (arcsec)\n{ra},2,60,3\n"
    fixes = read(table, columns="sigma_ra_coordinate=ra_err", **options)
    assert_allclose(sigmas(fixes), [arcsec, 3])
    assert "cos(dec)" not in " ".join(fixes.notes)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("ra,dec,RAJ2000,DEJ2000,e_RAJ2000,e_DEJ2000\n1,1,5,5,1,1\n", None),
        ("RAJ2000,DEJ2000,ra,dec,ra_err,dec_err\n1,1,5,5,1,1\n", None),
        ("lat,lon,gps_lat,gps_lon,gps_error\n1,1,5,5,1\n", "sigma=gps_error"),
        ("ra,dec,ra_2,dec_2,ra_1,dec_1,err_1\n1,1,3,3,5,5,1\n", "sigma=err_1"),
        ("ra,dec,d_ra,d_dec\n5,5,1,1\n", "sigma_ra=d_ra,sigma_dec=d_dec"),
        ("lat,lon,tower_lat,tower_lon,sigma\n5,5,1,1,1\n", None),
        ("lat,lon,latitude,longitude,sigma\n5,5,5,5,1\n", None),
    ],
)
def test_errors_go_with_the_position_that_their_names_match(table, columns):
    unit = "m" if "lat" in table else "arcsec"
    assert_allclose(read(table, columns=columns, error_unit=unit).origin, [5, 5])


@pytest.mark.parametrize("other", ["RAJ2000,DEJ2000", "ra_2mass,dec_2mass"])
def test_where_names_do_not_say_whose_the_errors_are_the_user_is_asked(other):
    table = f"ra,dec,id,{other},errRadius (mas)\n1,1,7,5,5,1\n"
    message = refusal(table, columns="sigma=errRadius")
    assert [read(table, **advised(message, i)).origin[0].round() for i in (0, 1)] == [1, 5]


@pytest.mark.parametrize(
    "comment",
    [
        "# columns, lat, lon and their sigma",
        "# lat lon sigma azimuth time",
        "#lat,lon,sigma",
        '% a 6" pole,"moved',
        "// from $GPGGA,120000, and <kml> and <VOTABLE>",
        "! RINEX VERSION / TYPE",
    ],
)
@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("count", [1, 1200])
def test_comments_are_comments(comment, separator, count):
    header, row = "x,y,sigma\n".replace(",", separator), "1,2,3\n".replace(",", separator)
    comments = f"{comment}\n" * count
    fixes = read(comments + header + comments + row + comments + row)
    assert (fixes.y.tolist(), fixes.origin) == ([[1, 2]] * 2, None)


def test_the_last_comment_that_fits_the_rows_is_their_header():
    assert read("# x,y,sigma\n# y,x,sigma\n# all in metres\n1,2,3\n").y.tolist() == [[2, 1]]


@pytest.mark.parametrize(("text", "mark"), [(NMEA, "#"), (RTKLIB, "%")])
def test_a_long_preamble_does_not_hide_a_format(text, mark):
    assert_allclose(read(f"{mark} a long preamble\n" * 3000 + text).cov, read(text).cov)


def test_x_and_y_may_be_a_latitude_and_a_longitude_in_that_order():
    table = "X,Y,sigma (m)\n37.77,-122.41,5\n37.77002,-122.41003,5\n"
    fixes = read(table, **advised(refusal(table), 1))
    assert_allclose(fixes.origin, [37.77, -122.41], atol=1e-4)


def test_viziers_names_for_degrees_are_known_for_the_errors_too():
    assert_allclose(
        sigmas(read("RAdeg,DEdeg,e_RAdeg,e_DEdeg\n1,2,3,4\n", error_unit="arcsec")), [3, 4]
    )


def test_units_may_be_spelled_out():
    fixes = read("Lat (decimal deg.),Lon [dec degrees],sigma (in centimetres)\n50,8,20\n")
    assert_allclose([*fixes.origin, *sigmas(fixes)], [50, 8, 0.2, 0.2])
    assert_allclose(read("Latitude in degrees,lon_decimal_deg,sigma\n50,8,1\n").origin, [50, 8])


@pytest.mark.parametrize("dims", [None, 3])
def test_earth_centred_columns_become_places(dims):
    # At 0° N, 90° E, east is -x, north is z and up is y.
    x, y, z = Transformer.from_crs(4979, 4978).transform(0, 90, 100)
    table = f"x,y,z,sx,sy,sz,true_x,true_y,true_z\n{x},{y},{z},1,2,3,{x},{y},{z + 4}\n"
    fixes = read(table, crs="EPSG:4978", dims=dims)
    assert_allclose(fixes.origin, [0, 90, 100][: dims or 2], atol=1e-6)
    assert_allclose(sigmas(fixes), [1, 3, 2][: dims or 2])
    assert ec.score(fixes).miss[0] == pytest.approx(4, abs=1e-3)
    assert "below the ground" in refusal("x,y,z,sigma\n1,2,3,1\n", crs=4978)


IDS = "id,x,y,sigma\n{},0,0,1\n{},9,0,1\n"


@pytest.mark.parametrize(
    ("first", "second", "where"),
    [
        (5853498713190525696, 5853498713190525697, "id == 5853498713190525696"),
        (5853498713190525696, 5853498713190525697, "id < 5853498713190525697"),
        ("007", "7", "id == 007"),
        ("7", "007", "id in 7, 8"),
        ("1e3", "1000a", "id == 1E3"),
        ("1.50", "2", "id == 1.5"),
        ("2024-12-31T23:00", "2025-01-01T00:00", "id <= 2024"),
    ],
)
def test_where_compares_in_the_columns_own_type(first, second, where):
    text = IDS.format(first, second)
    assert read(text, where=where).y.tolist() == [[0, 0]]
    if isinstance(first, int):
        assert len(ec.from_frame(pd.read_csv(io.StringIO(text)), where=where)) == 1


@pytest.mark.parametrize(
    ("span", "before", "inside", "after"),
    [
        ("2024-05-07", "2024-05-06T23:59", "2024-05-07T12:00", "2024-05-08T00:00"),
        ("2024-05", "2024-04-30T23:59", "2024-05-31T12:00", "2024-06-01T00:00"),
        ("2024", "2023-12-31T23:59", "2024-05-07T12:00", "2025-01-01T00:00"),
    ],
)
def test_a_bare_date_is_its_whole_span_for_every_operator(span, before, inside, after):
    table = f"time,value,sigma\n{before},0,1\n{inside},1,1\n{after},2,1\n"
    kept = {"<": [0], "<=": [0, 1], "==": [1], "!=": [0, 2], ">=": [1, 2], ">": [2]}
    assert {s: read(table, where=f"time {s} {span}").y.ravel().tolist() for s in kept} == kept


CSRS = "HDR GRP TITLE\nDIR SDLAT(95%) SDLON(95%) LATDD LATMN LATSS LONDD LONMN LONSS"


def test_csrs_totals_and_its_final_row_are_what_count():
    place = "47 10 10.0 -70 15 19.9"
    totals = read(f"{CSRS} SIGLAT_TOT(95%) SIGLON_TOT(95%)\nBWD 0.006 0.004 {place} 0.03 0.02\n")
    assert_allclose(sigmas(totals) * 1.959964, [0.02, 0.03], 1e-6)
    static = read(f"{CSRS}\nFWD 0.002 0.002 {place}\nSCA 0.005 0.005 {place}\n")
    assert_allclose([len(static), *sigmas(static) * 1.959964], [1, 0.005, 0.005], 1e-6)


def test_two_csrs_stations_stay_apart():
    rows = "".join(f"BWD 0.006 0.004 47 10 10.0 -70 15 19.9 {name}\n" for name in ("ABCD", "EFGH"))
    assert ec.combine_groups(read(f"{CSRS} STN\n{rows}")).group.tolist() == ["ABCD", "EFGH"]


def test_movebanks_modelled_rows_are_skipped_even_if_marked_valid():
    table = "location-long,location-lat,sigma,modelled,manually-marked-valid\n"
    assert read(f"{table}20,1,1,true,true\n20,1,2,false,\n").to_frame().sigma.tolist() == [2]


def test_a_row_that_movebank_marks_valid_overrides_every_outlier_flag():
    flags = "algorithm-marked-outlier,import-marked-outlier,manually-marked-outlier"
    rows = [",,,", "true,,,", ",true,,", ",,true,", "true,true,true,true"]
    table = f"location-long,location-lat,sigma,{flags},manually-marked-valid\n"
    table += "".join(f"20,1,{i},{row}\n" for i, row in enumerate(rows, start=1))
    assert read(table).to_frame().sigma.tolist() == [1, 5]


def test_comcats_longest_extent_is_a_circle_with_a_note():
    table = "latitude,longitude,mag,id,horizontalError\n1,2,4,us1,0.3\n"
    assert "longest extent" in note(read(table, input_sigma=1), "circle_assumed")


def test_the_events_of_an_fdsn_list_stay_apart():
    table = "#EventID|Time|Latitude|Longitude|Depth/km|Author|MagType|Magnitude\n"
    table += "a1|2024-01-01T00:00:00|1|2|10|X|ML|3\nb2|2024-01-02T00:00:00|5|6|10|X|ML|4\n"
    assert ec.combine_groups(read(table, assume_sigma=5000)).group.tolist() == ["a1", "b2"]


def test_viziers_gaia_columns_are_in_milliarcseconds():
    table = (
        "RA_ICRS,DE_ICRS,Source,e_RA_ICRS,e_DE_ICRS,RAJ2000,DEJ2000,Gmag\n45,20,1,20,15,46,21,9\n"
    )
    assert_allclose([*read(table).origin, *sigmas(read(table))], [20, 45, 0.02, 0.015])


def test_a_whole_quakeml_ellipse_comes_before_its_ellipsoid():
    sizes = {"semiMajorAxisLength": 8000, "semiMinorAxisLength": 900, "majorAxisPlunge": 85}
    sizes |= {"semiIntermediateAxisLength": 1500, "majorAxisAzimuth": 10, "majorAxisRotation": 30}
    solid = "".join(f"<{name}>{size}</{name}>" for name, size in sizes.items())
    solid = f"<confidenceEllipsoid>{solid}</confidenceEllipsoid>"
    solid += "<preferredDescription>confidence ellipsoid</preferredDescription>"
    fixes = read(QUAKEML.replace("<originUncertainty>", f"<originUncertainty>{solid}", 1))
    assert_allclose(sigmas(fixes), [2000, 1000], rtol=1e-4)


def test_stored_results_keep_their_unit_and_pool_with_those_in_another(tmp_path):
    for unit, x in (("km", 2), ("m", 2000)):
        fixes = read(f"g,x ({unit}),y ({unit}),sigma\na,{x},0,{x}\nb,{x},0,\n")
        stored = ec.combine_groups(fixes, by="g")
        stored.to_csv(tmp_path / f"{unit}.csv", index=False)
    both = ec.read([tmp_path / "m.csv", tmp_path / "km.csv"])
    assert both.y.tolist() == [[2000, 0], [2000, 0]]
    assert both.cov[:, 0, 0] == pytest.approx(4e6)
    assert both.combine().unit == "m"
    assert "unit_assumed" not in codes(both)
    stored.drop(columns="unit").to_csv(tmp_path / "released.csv", index=False)
    assert ec.read([tmp_path / "released.csv", tmp_path / "m.csv"]).combine().unit == "m"


def test_a_stored_key_called_unit_is_no_unit_of_the_results():
    table = pd.DataFrame({"site": 1, "unit": ["m", "km"], "lat": 60, "lon": 10, "sigma (m)": 3})
    stored = ec.combine_groups(table, by=["site", "unit"])
    assert ec.from_frame(stored).cov[:, 0, 0] == pytest.approx(9)
