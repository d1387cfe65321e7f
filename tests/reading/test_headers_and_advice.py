"""What a header states is used, what is assumed is told, and advice leads to the right answer."""

import ast
import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pyproj import Geod
from samples import codes, read

import ellcomb as ec
from ellcomb.cli import main

AT_95, ALONG_95 = (-2 * np.log(0.05)) ** 0.5, 1.959964


@pytest.mark.parametrize(
    ("table", "options", "sigmas"),
    [
        *[
            (f'value (mm),"{name}"\n0,6\n', {}, [3])
            for name in ("sigma (k=2)", "2-sigma", "2σ", "sigma [2 SD]", "sd (mm, k = 2)")
        ],
        ("value,error (3σ)\n0,6\n", {"columns": "sigma=error"}, [2]),
        ("value,sigma (k=2)\n0,6\n", {"input_sigma": 2}, [3]),
        ("value,sigma_95,sigma\n0,6,3\n", {}, [3]),
        ("value,sigma_k2\n0,6\n", {}, [3]),
        ("value,err95\n0,6\n", {"columns": "sigma=err95"}, [6 / ALONG_95]),
        ("value,sigma (95%)\n0,6\n", {}, [6 / ALONG_95]),
        ("x,y,x 2σ,y 2σ\n0,0,6,4\n", {}, [3, 2]),
        ("lat,lon,sde (95%),sdn (95%)\n1,1,6,4\n", {}, [6 / ALONG_95, 4 / ALONG_95]),
        ("lat,lon,e (95%)\n1,1,6\n", {"columns": "radius=e (km)"}, [6000 / AT_95] * 2),
        ("lat,lon,hrms (95%)\n1,1,6\n", {}, [6 / AT_95] * 2),
        ("lat,lon,smaj (km) (95%),smin_km,az\n1,1,6,4,90\n", {}, [6e3 / AT_95, 4e3 / AT_95]),
        ("lat,lon,smaj_2sigma,smin_2sigma,az\n1,1,6,4,90\n", {}, [3, 2]),
        ("lat,lon,sigma,units\n1,1,6,km\n1,1,6,m\n", {}, [6000, 6000]),
        ("lat,lon,sigma\n1,1,6\n", {"error_unit": "ft"}, [1.8288] * 2),
        ("x (m),y (m),variance\n1,1,9\n", {"error_unit": "cm"}, [0.03] * 2),
        ("lat,lon,sigma\n1,1,\n1,1,2\n", {"assume_sigma": 30}, [30, 30]),
        ("lat,lon,GPS:HDOP\n1,1,1.5\n", {"assume_sigma": "4 * hdop"}, [6, 6]),
        ("value\n1\n", {"assume_sigma": "0.5"}, [0.5]),
    ],
)
def test_a_stated_unit_or_level_is_used(table, options, sigmas):
    assert_allclose(np.diag(read(table, **options).cov[0]) ** 0.5, sigmas, rtol=1e-6)


def test_errors_in_degrees_become_metres_on_the_ellipsoid():
    cov = read("lat,lon,sigma_lat,sigma_lon\n60,10,1e-5,1e-5\n", error_unit="deg").cov[0]
    steps = Geod(ellps="WGS84").inv([10, 10], [60, 60], [10.00001, 10], [60, 60.00001])[2]
    assert_allclose(np.diag(cov) ** 0.5, steps, rtol=1e-6)


def test_a_column_of_units_converts_values_too():
    fixes = read("value,sigma,unit\n2,1,km\n1500,30,m\n")
    assert (fixes.y.ravel().tolist(), fixes.cov.ravel().tolist()) == ([2000, 1500], [1e6, 900])


@pytest.mark.parametrize(
    "table",
    [
        "Latitude,N/S,Longitude,E/W,sigma\n8.5,S,35.25,W,5\n",
        "lat,,lon,,sigma\n8.5,s,35.25,w,5\n",
        "lat,lon,lat_hemisphere,GPSLongitudeRef,sigma\n-8.5,35.25,South,West,5\n",
        "lat,lat_h,lon,lon_h,sigma\n8.5,S,35.25,W,5\n",
        "lat,lon,hemisphere,sigma\n8.5,35.25,SW,5\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,sigma\n-8,29,60,-35,15,5\n",
        "lat,lon,lat_min,ns,sigma\n-8.5,-35.25,-9,12,5\n",
    ],
)
def test_a_position_may_take_several_columns(table):
    assert_allclose(read(table).origin, [-8.5, -35.25])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        *[(f"value,sigma ({word})\n1,2\n", {}, word) for word in ("rel", "FWHM", "2drms")],
        ("value,sigma (k=2)\n1,2\n", {"input_sigma": 1}, "Leave `input_sigma` out"),
        ("lat,lon,sigma (km)\n1,2,3\n", {"error_unit": "m"}, "Leave `error_unit` out"),
        ("lat,lon,sigma\n1,2,3\n", {"error_unit": "kg"}, "`error_unit` is 'kg'"),
        ("lat,lon,smaj (95%),smin (68%),az\n1,2,3,1,0\n", {}, "different levels"),
        ("lat,lon,sigma,unit\n1,2,3,km\n1,2,3,kn\n", {}, "Line 3, column 'unit'"),
        ("lat;lon;sigma\n1.100;2.200;1,000\n", {}, "decimals or thousands"),
        ("lat,NS,lon,sigma\n-1,N,2,3\n", {}, "negative lat"),
        ("lat,lon\n1,2\n", {"assume_sigma": "hdop"}, "a multiple such as"),
        ("lat,lon\n1,2\n", {"assume_sigma": -1}, "above zero"),
    ],
)
def test_what_cannot_be_understood_is_refused(table, options, message):
    with pytest.raises(ec.InputError, match=message) as refusal:
        read(table, **options)
    assert "(m)" not in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        ("lat,lon,sigma\n1,2,3\n", {}, ["unit_assumed"]),
        ("lat,lon,sigma\n1,2,3\n", {"error_unit": "m"}, []),
        ("lat,lon,sigma_m,true_lat,true_lon,speed\n1,2,3,1,2,0\n", {}, []),
        ("x,y,sigma,true_x,true_y,true_value\n1,2,3,1,2,3\n", {}, []),
        ("value,error\n1,2\n", {"columns": "sigma=error"}, ["level_assumed"]),
        ("value,error\n1,2\n", {"columns": "sigma=error", "input_sigma": 1}, []),
        ("value,sigma (kg)\n1,2\n", {}, ["unit_assumed"]),
        ("x,y,sigma\n1,2,3\n-999,-999,3\n", {}, ["no_position"]),
        ("date,time,value,sigma\n2024-05-06,12,0,1\n", {}, ["times_unread"]),
        ("time,value,sigma\n16/05/24,0,1\n17/05/24,0,1\n", {}, ["date_order_assumed"]),
    ],
)
def test_a_convention_that_was_used_gets_a_note(table, options, said):
    found = codes(read(table, **options).combine())
    assert [code for code in found if code != "single_input"] == said


@pytest.mark.parametrize(
    ("table", "options", "sigma"),
    [
        ("x (km),y (km),Major (km),Minor (km),az,conf\n0,0,6,4,90,95\n", {}, 6 / AT_95),
        ("a,b,major,minor,az,conf\n0,0,6,4,90,95\n", {"columns": "x=a,y=b"}, 6 / AT_95),
        ("lat,lon,smaj,smin,eor\n1,1,6,4,90\n", {}, 6 / 2**0.5),
        ("lat,lon,accuracy\n1,1,6\n", {}, 6 / (-2 * np.log(0.32)) ** 0.5),
        ("lat,lon,sd_lat (95%),sd_lon (95%)\n1,1,4,6\n", {}, 6 / ALONG_95),
        ("lat,lon,e\n1,1,6\n", {"columns": "sigma=e", "input_confidence": 0.95}, 6 / AT_95),
        ("x,y,sigma (2σ),Sigma (k=3)\n0,0,6,9\n", {}, 3),
        ("x\ty\tsigma\n0\t0\t1,234\n", {}, 1234),
    ],
)
def test_a_refusals_advice_gives_the_right_answer(table, options, sigma):
    with pytest.raises(ec.InputError) as refusal:
        read(table, **options)
    name, value = re.search(r"`(\w+)=([^`]+)`", str(refusal.value)).groups()
    fixes = read(table, **options | {name: ast.literal_eval(value)})
    assert fixes.cov[0, 0, 0] ** 0.5 == pytest.approx(sigma, rel=1e-6)


@pytest.mark.parametrize("days", [("24-05-25", "24-05-26"), ("24/05/25", "24/05/26")])
def test_a_short_year_that_may_come_first_is_asked_about(days):
    table = "date,value,sigma\n" + "".join(f"{day},0,1\n" for day in days)
    with pytest.raises(ec.InputError, match="`date_order='dmy'` or `date_order='ymd'`"):
        ec.combine_groups(read(table), every="1D")
    assert read(table, date_order="ymd").time[1] == np.datetime64("2024-05-26")


def test_a_time_with_no_offset_does_not_borrow_one():
    fixes = read("time,value,sigma\n2024-05-06T09:00:00+03:00,0,1\n2024-05-06T09:00:00,0,1\n")
    assert fixes.time.astype("M8[h]").astype(str).tolist() == ["2024-05-06T06", "2024-05-06T09"]
    assert codes(fixes) == ["zone_assumed"]


def test_no_note_advises_an_option_that_was_given():
    table = "lat,lon,x,y,e,quality,hdop\n1,2,3,4,5,1,1\n1,2,3,4,5,2,1\n1,2,3,4,,2,\n"
    options = {"columns": "sigma=e", "where": "x > 0", "assume_sigma": "2*hdop"}
    options |= {"error_unit": "m", "input_sigma": 1}
    for given in (options, {"columns": "sigma=e"}):
        advised = set(re.findall(r"`(\w+)", " ".join(read(table, **given).notes)))
        assert advised == {"where", "assume_sigma"} - given.keys()


TABLE = (
    "author,Breite,lon,smaj,smin,az,conf\nA,1,2,3,2,0,90\nB,1,2,,,,\nB,1,2,,,,\nC,1,2,0,0,0,90\n"
)


def test_the_reading_says_where_each_fact_came_from():
    reading = read(TABLE, columns="lat=Breite", where="author != C").reading
    columns = {column["role"]: column for column in reading.files[0]["columns"]}
    assert (columns["lat"]["role_from"], columns["lon"]["role_from"]) == ("option", "file")
    facts = [columns["semi_major"][name] for name in ("unit", "unit_from", "level_from")]
    assert facts == ["m", "assumption", "file"]
    assert reading.skipped == [
        {"reason": "no_uncertainty", "rows": 2, "by": {"author": {"B": 2}}},
        {"reason": "not_selected", "rows": 1, "by": {}},
    ]


def test_inspect_shows_the_reading_and_the_first_fixes():
    def inspect(*flags):
        words = ["inspect", "-", "--columns", "lat=Breite", "--error-unit", "km", *flags]
        result = CliRunner().invoke(main, words, input=TABLE)
        assert result.exit_code == 0
        return result

    shown = inspect()
    assert re.search(r"smaj +semi_major \(file\) +km \(option\) +each row's \(file\)", shown.stdout)
    assert "1 skipped: placeholder (author C: 1)" in shown.stdout
    assert "--assume-sigma" in shown.stderr
    (first,) = json.loads(inspect("--json").stdout)["fixes"]
    assert (first["row"], first["lat"]) == ("line 2", 1)
    assert first["sigma_y"] == pytest.approx(3000 / 2.145966)


@pytest.mark.parametrize(
    ("name", "metres"), [("errorKm", 1000), ("errorInFeet", 0.3048), ("sd (millimeters)", 0.001)]
)
def test_a_unit_may_be_joined_to_a_name_or_spelled_out(name, metres):
    fixes = read(f"lat,lon,{name}\n1,2,3\n", columns={"sigma": name})
    assert fixes.cov[0, 0, 0] ** 0.5 == pytest.approx(3 * metres)


@pytest.mark.parametrize(
    ("header", "origin"),
    [
        ("Lat (deg S),Lon (°W)", [-8, -35]),
        ("Lat (N),Lon [degrees_west]", [8, -35]),
        ("Lat (degs),Lon (degree)", [8, 35]),
        ("Lat (degrees),Lon (E)", [8, 35]),
    ],
)
def test_a_header_may_name_the_hemisphere(header, origin):
    assert_allclose(read(f"{header},sigma\n8,35,1\n").origin, origin)


def test_a_sign_under_a_western_header_is_refused():
    with pytest.raises(ec.InputError, match=r"Line 2.*names its hemisphere"):
        read("lat,lon (W),sigma\n8,-35,1\n")


def test_a_header_that_may_name_a_hemisphere_is_asked_about():
    table = "lat,Lon_W,sigma_m\n8,35,1\n"
    with pytest.raises(ec.InputError) as error:
        read(table, columns="lon=Lon_W")
    offered = re.findall(r"`columns='(.*?)'`", str(error.value))
    assert [read(table, columns=each).origin[1].round() for each in offered] == [-35, 35]


def test_times_of_several_numbered_days_are_not_taken_for_one_day():
    table = "doy,time,value,sigma\n127,10:00:00,1,1\n128,10:00:00,1,1\n"
    with pytest.raises(ec.InputError, match="several days"):
        ec.combine_groups(read(table), every="1h")
    assert len(ec.combine_groups(read(table, ignore="doy"), every="1h")) == 1


def test_half_an_uncertainty_is_refused_by_the_name_of_the_other_half():
    table = "x,y,smaj,smin,Major's direction\n0,0,6,4,90\n"
    with pytest.raises(ec.InputError, match=r"no azimuth .* `columns='azimuth=NAME'`"):
        read(table, input_sigma=1)


@pytest.mark.parametrize(
    "cells",
    [
        "Day,Time\n06-May-2024,10:00:00",
        "GPS date,Time\n2024/05/06,10:00",
        "time\n1714989600000000000",
        "timestamp\n1714989600000000",
    ],
)
def test_other_ways_to_write_a_moment(cells):
    table = "value,sigma," + cells.replace("\n", "\n0,1,")
    assert read(table).time[0] == np.datetime64("2024-05-06T10:00")


def test_milliseconds_called_seconds_are_refused():
    fixes = read("time (s),value,sigma\n1714989600000,0,1\n")
    with pytest.raises(ec.InputError, match=r"no calendar.*\(ms\)"):
        ec.combine_groups(fixes, every="1h")


def test_a_gap_in_a_spaced_table_does_not_shift_the_cells_after_it():
    table = "x y sigma sats\n1 2 3     9\n1 2       9\n1 2 3     9\n"
    with pytest.raises(ec.InputError, match=r"Line 3 has 3 cells.*NA if it is blank"):
        read(table)
    assert read(table.replace("2       9", "2 NA 9")).cov[:, 0, 0].tolist() == [9, 9]


def test_a_spaced_table_may_leave_out_its_last_remark_and_nothing_else():
    table = "x y sigma sats remark\n1 2 3 9 windy\n1 2 4 9\n1 2 5 9\n"
    assert read(table).cov[:, 0, 0].tolist() == [9, 16, 25]
    for row in ("1 2 9", "1 2 9 calm"):
        with pytest.raises(ec.InputError, match=r"Line 3 has \d cells"):
            read(table.replace("1 2 4 9", row))
