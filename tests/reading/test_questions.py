"""What a file leaves open is asked, the advised option answers it, and nothing else is asked."""

import ast
import json
import pickle
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pyproj import Transformer
from samples import read

import ellcomb as ec
from ellcomb.cli import main

AT_95, ALONG_95 = (-2 * np.log(0.05)) ** 0.5, 1.959964


def question(table, **options):
    with pytest.raises(ec.InputError) as error:
        read(table, **options)
    return str(error.value)


def answers(text):
    """The options that a message spells out, each as keywords."""
    spelled = re.findall(r"`(\w+)=([^`]+)`", text)
    return [{name: ast.literal_eval(value)} for name, value in spelled]


def sigmas(fixes):
    return np.sqrt(np.diag(fixes.cov[0]))


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("lat,lon,SMA_NM,SMI_NM,ORIENT\n1,2,2,1,90\n", {"input_sigma": 1}, [3704, 1852]),
        ("lat,lon,sigma (nm)\n1,2,2\n", {}, [3704] * 2),
        ("x (um),y (um),sigma (nm)\n1,2,20\n", {}, [0.02] * 2),
        ("lat,lon,sigma_yd\n1,2,10\n", {}, [9.144] * 2),
        ("lat,lon,sigma,accuracy_unit\n1,2,3,km\n", {}, [3000] * 2),
        ("lat,lon,sigma,err_units\n1,2,3,\n1,2,3,m\n", {"error_unit": "km"}, [3000] * 2),
        ("lat,lon,sigma,err_units\n1,2,3,m\n1,2,3,\n", {"error_unit": "km"}, [3] * 2),
        *[
            (f"value (Ma),{name}\n1,6\n", {}, [3])
            for name in ("2s abs", "2SE", "2 s.e.", "±2s (abs)")
        ],
        ("value,U (k=2)\n1,6\n", {"columns": "sigma=U"}, [3]),
        ("value,sigma,Coverage factor\n1,6,3\n", {}, [2]),
        ("value,sigma (k=2),coverage_factor\n1,6,2\n", {}, [3]),
        ("x,y,radius,k\n1,2,6,3\n", {"columns": "coverage_factor=k"}, [2, 2]),
        ("lat,lon,ErrNM\n1,2,2\n", {"columns": "sigma=ErrNM"}, [3704] * 2),
        ("lat,lon,errkm\n1,2,2\n", {"columns": "sigma=errkm"}, [2000] * 2),
        ("lat,lon,km_error\n1,2,2\n", {"columns": "sigma=km_error"}, [2000] * 2),
        ("lat,lon,err2s\n1,2,2\n", {"columns": "sigma=err2s"}, [1] * 2),
        ("lat,lon,two_sigma_ft\n1,2,2\n", {"columns": "sigma=two_sigma_ft"}, [0.3048] * 2),
        ("value (g),sigma (mg)\n1,6\n", {}, [0.006]),
        ("value,2s %\n-200,3\n", {}, [3]),
        ("value (kg),error_ppm\n5e5,8\n", {"columns": "sigma=error_ppm"}, [4]),
        ("value,sigma_pct\n50,8\n", {}, [4]),
        ("value (ppm),sigma (ppm)\n400,8\n", {}, [8]),
        ("value (%),sigma (rel. %)\n50,8\n", {}, [4]),
        ("x,y,sx (%),sy (%)\n50,200,2,2\n", {}, [1, 4]),
        (
            "ra,dec,Conf_95_SemiMajor,Conf_95_SemiMinor,Conf_95_PosAng\n1,2,6,4,90\n",
            {"error_unit": "arcsec"},
            [6 / AT_95, 4 / AT_95],
        ),
        ("lat,lon,r95\n1,2,6\n", {"columns": "radius=r95"}, [6 / AT_95] * 2),
        ("ra,dec,e_ra (s),e_dec (arcsec)\n1,60,2,3\n", {}, [15, 3]),
        ("RAJ2000,DEJ2000,e_RAJ2000,e_DEJ2000,RADEcorJ2000\n1,2,3,4,0\n", {}, [0.003, 0.004]),
    ],
)
def test_what_a_file_states_is_used(table, options, expected):
    assert_allclose(sigmas(read(table, **options)), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("table", "options", "by_answer"),
    [
        ("ra,dec,sigma\n1,2,3\n", {}, [3, 0.003, 180, 10800]),
        ("RA_ICRS,DE_ICRS,e_RA_ICRS,e_DE_ICRS,gmag\n1,2,3,3,9\n", {}, [3, 0.003]),
        ("source_id,ra,dec,ra_error,dec_error\n7,1,2,3,3\n", {}, [3, 0.003]),
        ("east (km),north (km),sigma\n1,2,3\n", {}, [3, 0.003]),
        ("x,y,sigma (km)\n1,2,3\n", {}, [3, 3000]),
        ("lat,lon,sigma (95%)\n1,2,3\n", {}, [3 / AT_95, 3 / ALONG_95]),
        ("value,sigma (‰)\n-20,3\n", {}, [0.06, 3]),
        ("value (wt%),sigma (%)\n20,3\n", {}, [0.6, 3]),
        ("value,sigma (ppm)\n410,0.5\n411,0.5\n", {}, [205e-6, 0.5]),
        ("value,rel_err\n20,3\n", {"columns": "sigma=rel_err"}, [0.6, 60]),
        ("x,y,smaj (1σ),smin (1σ),az\n0,0,1,3,90\n", {}, [1, 3]),
        ("value,RSD\n20,3\n", {"columns": "sigma=RSD"}, [0.6, 60]),
        ("id,value,sigma\n#a,1,2\nb,1,3\n", {}, [3, 2]),
    ],
)
def test_each_answer_that_is_offered_gives_its_own_reading(table, options, by_answer):
    offered = answers(question(table, **options))[: len(by_answer)]
    found = [sigmas(read(table, **options | answer))[0] for answer in offered]
    assert_allclose(found, by_answer, rtol=1e-6)


GRID = "east,north,sigma,{}\n500000,5000000,1,{}\n500000,5000000,1,{}\n"


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        *[
            (GRID.format(*cells), {}, "several grids")
            for cells in [
                ("zone", 32, 33),
                ("UTM Zone", "32T", "33T"),
                ("SRID", 32632, 32633),
                ("utm_zone", "32N", "32S"),
                ("zone", "32N", "32M"),
                ("projection", "UTM32", "UTM33"),
                ("state_plane_zone", "CA III", "CA IV"),
                ("hemisphere", "N", "S"),
            ]
        ],
        (GRID.format("epsg", 32633, 32633), {"crs": 32632}, "says '32633'"),
        (GRID.format("zone", "33T", "33U"), {"crs": 32632}, "says '33T'"),
        ("lat,lon,sigma,crs\n1,2,3,EPSG:4301\n", {}, "says 'EPSG:4301'"),
        ("lat,lon,sigma,Coordinate system\n1,2,3,NAD27\n", {}, "says 'NAD27'"),
        ("lat,lon,sigma,pos_err_unit\n1,2,3,km\n", {}, "a unit"),
        ("east,north,sigma,coord_units\n1,2,3,ft\n", {}, "a unit"),
        ("value,sigma,unit\n1,2,kg\n1,2,lb\n", {}, "one unit"),
        *[
            (f"value,sigma,{name}\n1,2,{cell}\n", {}, "level")
            for name, cell in [
                ("k", 2),
                ("n_sigma", 3),
                ("error_type", "2SD"),
                ("level", "95%"),
                ("coverage", 2),
                ("Confidence level", "95%"),
                ("k factor", 2.1),
            ]
        ],
        ("value,u,k\n1,2,2\n", {"columns": "sigma=u"}, "level"),
        *[
            (f"x,y,sx,sy,{name}\n1,2,3,4,30\n", {}, "turn")
            for name in (
                "theta",
                "PA",
                "ellipse_angle (deg)",
                "rotation",
                "azimuth",
                "ellipse_heading",
            )
        ],
        *[
            (f"x,y,sx,sy,{name}\n1,2,3,4,0.5\n", {}, "correlation")
            for name in (
                "rmsCorr",
                "Rne",
                "r",
                "pearson_corr_coef",
                "PosCovariance",
                "sigma_xy",
                "Korrelation",
            )
        ],
        *[
            (f"value,sigma,{name}\n1,2,7\n", {}, "further error")
            for name in ("sigma_extra", "sys", "Calibration uncertainty", "u_B", "se", "sd")
        ],
        ("lat,lon,sx,sy,modelError\n1,2,3,3,7\n", {}, "further error"),
        ("_e0(m) __east(m) __n0(m) _north(m) sigma\n2210 0.41 51234 0.73 1\n", {}, "part of"),
        ("ra_deg,ra_min,dec_deg,dec_min,sigma_mas\n10,30,20,15,1\n", {}, "part of"),
        ("lat,lon,NorthErr,b\n1,2,3,4\n", {"columns": "sigma_x=NorthErr,sigma_y=b"}, "contradicts"),
        ("lat,a,lon,sigma\n1,S,2,3\n", {}, "hemisphere"),
    ],
)
def test_a_column_that_could_matter_is_asked_about_and_ignore_answers(table, options, words):
    asked = question(table, **options)
    assert words in asked
    (ignore,) = [answer for answer in answers(asked) if "ignore" in answer]
    assert len(read(table, **options, **ignore))


ORDINARY = [
    {"state": 2, "dev": 3, "deviation_from_route": 20, "acc_x": 0.1, "acc_y": 0.2, "level": 2},
    {"azimuth": 120, "PA": 20, "tilt": 3, "grid": "B7", "theta_err": 2, "projection": "none"},
    {"mag": 4.5, "magError": 0.2, "depth": 10, "depthError": 2, "rms": 0.4, "gap": 80},
    {
        "flux": 3.5,
        "e_flux": 0.1,
        "parallax_error": 0.3,
        "z": 0.3,
        "z_err": 0.01,
        "K": 14.2,
        "r": 17,
    },
    {"salinity": 35.1, "sal_sd": 0.2, "sats": 9, "hdop": 0.8, "temp_mean": 4, "temp_std": 1},
    {"error": "none", "station": 12, "corrected": 1, "error_code": 3, "record": 0.5, "score": 0.7},
    {"speed": 3, "speedAccuracy": 0.5, "verticalAccuracy": 4, "speed_unit": "km/h", "rho": 0},
    {"heading": 30, "bearing": 40, "course": 50, "sun_azimuth": 100, "wind_angle": 20, "vx": 1},
    {"zone": "north paddock", "unit": "Truck 7", "confidence": 0.73, "k": 12, "sys": "GPS"},
    {
        "var_prob": 0.3,
        "sig_strength": 40,
        "acc_x": -0.2,
        "dev_id": 7,
        "prec_mm_day": 2,
        "stat": "ok",
    },
    {"altitude": 100, "altitude_unit": "ft", "sigma_z": 2, "cloud_cover": 0.4, "tropo_corr": 0.2},
    {"chl": 2, "chl_unc": 0.2, "pressure_sd": 0.4, "range": 300, "range_error": 2, "epsg": 4326},
    {"x_min": 1, "x_max": 4, "scale_factor": 0.9996, "elevation_angle": 30, "clock_error": 2},
]


@pytest.mark.parametrize("more", ORDINARY)
@pytest.mark.parametrize("errors", [{"sigma": 3}, {"sigma_east": 3, "sigma_north": 4, "hrms": 5}])
def test_ordinary_columns_never_stop_a_run(errors, more):
    table = pd.DataFrame({"lat": [1.5], "lon": 2.5} | errors | more)
    assert sigmas(read(table.to_csv(index=False)))[0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("value,sigma,sigma_syst\n1,3,7\n", {"columns": "sigma=sigma"}),
        ("value,sigma,k\n1,6,2\n", {"input_sigma": 2}),
        ("x,y,sx,sy,theta\n1,2,3,3,30\n", {}),
        ("x,y,sigma,zone\n1,2,3,1\n1,2,3,2\n", {}),
        ("x,y,sigma (m)\n1200,850,3\n", {}),
        ("east,north,sigma (mm)\n1200,850,3000\n", {}),
        (GRID.format("zone", 32, 33).replace(",1,", ",3,"), {"where": "zone == 32"}),
        (GRID.format("zone", "32T", "32U").replace(",1,", ",3,"), {}),
    ],
)
def test_what_is_settled_is_not_asked(table, options):
    assert sigmas(read(table, **options))[0] == pytest.approx(3)


def test_no_advice_pairs_a_column_with_a_role_by_a_fragment_of_its_name():
    for table in (
        "ra,dec,err_ellipse_r0,err_ellipse_r1,err_ellipse_ang,Fit_Sig\n1,2,3,2,40,0.3\n",
        "ra,dec,r0,r1,PA,HRms\n1,2,3,2,40,0.3\n",
    ):
        asked = question(table)
        assert "'ra', 'dec'" in asked
        assert "semi_major, semi_minor" in asked
        assert answers(asked) == []
    asked = question("x,y,smaj (95%),smin (95%),bearing\n0,0,9,1,30\n")
    assert answers(asked) == [{"columns": "azimuth=NAME"}, {"columns": "angle=NAME"}]


def test_a_name_that_hints_at_a_level_is_not_taken_for_one_sigma():
    table = "value,U95\n1,6\n"
    assert "may not be one sigma" in question(table, columns="sigma=U95")
    assert sigmas(read(table, columns="sigma=U95", input_sigma=2)) == [3]


def test_a_blank_among_units_is_asked_and_one_among_correlations_skips_its_row():
    assert "blank in line 3" in question("lat,lon,sigma,error_unit\n1,2,3,mm\n1,2,3,\n")
    table = "x,y,sx,sy,rho\n0,0,1,1,{}\n0,0,1,1,\n"
    assert [read(table.format(rho)).skipped for rho in (0.99, 0, "")] == [1, 0, 0]


@pytest.mark.parametrize("cell", ["-inf", "Infinity"])
@pytest.mark.parametrize("end", ["", "1,2,n/a,,\n"])
def test_an_infinite_uncertainty_is_a_placeholder(cell, end):
    fixes = read(f"x,y,smaj,smin,az\n1,2,3,2,0\n1,2,{cell},{cell},{cell}\n{end}", input_sigma=1)
    assert (len(fixes), fixes.notes[0].code) == (1, "placeholder")


def test_isotopes_contradict_no_role():
    table = "230Th/238U,s238U,N15,sy\n0.6,0.1,1.1,0.1\n"
    fixes = read(table, columns="x=230Th/238U,y=N15,sigma_x=s238U", input_sigma=1)
    assert fixes.notes == []


@pytest.mark.parametrize(
    ("header", "cells", "utc"),
    [
        ("time (UTC+2)", "2024-06-01 12:00:00", "10:00"),
        ("Time [GMT-03:30]", "1 Jun 2024 12:00", "15:30"),
        ("timestamp_utc+9", "2024-06-01T12:00:00", "03:00"),
        ("date,time (+0100)", "2024-06-01,12:00", "11:00"),
        ("time (UTC+2)", "2024-06-01T12:00:00+05:00", "07:00"),
        ("timestamp (UTC+2)", "1717243200", "12:00"),
        ("time (CEST)", "2024-06-01T12:00:00Z", "12:00"),
        ("time,timezone", "2024-06-01 12:00,UTC", "12:00"),
    ],
)
def test_a_headers_offset_is_for_the_times_that_have_none(header, cells, utc):
    assert read(f"{header},value,sigma\n{cells},1,1\n").time[0] == np.datetime64(
        f"2024-06-01T{utc}"
    )


@pytest.mark.parametrize("header", ["time (local),a", "time (EST),a", "time,tz"])
def test_a_zone_with_no_offset_stops_only_the_work_that_needs_times(header):
    table = f"{header},value,sigma\n2024-06-01 12:00,CET,1,1\n"
    assert read(table).combine().mean == 1
    with pytest.raises(ec.InputError, match="no offset") as error:
        ec.combine_groups(read(table), every="1h")
    assert read(table, **answers(str(error.value))[0]).time[0] == np.datetime64("2024-06-01T10:00")


def on_grid(crs, lat, lon, errors="sigma\n", cells="10"):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    return f"x,y,{errors}{x},{y},{cells}\n"


def test_errors_on_a_web_map_are_true_and_other_great_stretches_are_asked():
    assert_allclose(sigmas(read(on_grid(3857, 60, 10), crs=3857)), 10)
    table = on_grid(3395, 60, 10)
    found = [read(table, crs=3395, **way) for way in answers(question(table, crs=3395))]
    assert_allclose([sigmas(fixes)[0] for fixes in found], [10, 5], rtol=5e-3)


def test_a_great_turn_is_asked_only_where_the_errors_have_a_direction():
    assert_allclose(sigmas(read(on_grid(3031, -71, 90), crs=3031)), 10, rtol=1e-4)
    table = on_grid(3031, -71, 90, "sx,sy\n", "10,1")
    found = [read(table, crs=3031, **way) for way in answers(question(table, crs=3031))]
    assert_allclose([sigmas(fixes) for fixes in found], [[10, 1], [1, 10]], rtol=1e-4)


@pytest.mark.parametrize("header", ["x,y", "east,north"])
def test_swapped_grid_axes_are_asked(header):
    table = f"{header},sigma\n6687768,394444,1\n"
    (swap,) = answers(question(table, crs=3067))
    assert_allclose(read(table, crs=3067, **swap).origin, [60.3, 25.1], atol=0.05)


def test_angles_on_a_system_in_grads_are_grads_unless_their_header_says_degrees():
    degrees = read("lat (deg),lon (deg),sigma\n48.6,0,1\n", crs=4807)
    assert_allclose(degrees.origin, [48.6, 2.337], atol=1e-3)
    assert_allclose(read("lat,lon,sigma\n54,0,1\n", crs=4807).origin, degrees.origin)


@pytest.fixture
def catalogues(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("ra,dec,smaj,smin,az,extra_err\n30,10,0.001,0.001,0,1\n")
    (tmp_path / "b.csv").write_text("ra,dec,smaj,smin,az\n30,10,0.2,0.2,0\n")
    return ["a.csv", "b.csv"]


def test_one_message_lists_the_questions_of_every_file(catalogues):
    with pytest.raises(ec.InputError) as error:
        ec.read(catalogues)
    lead, *lines = str(pickle.loads(pickle.dumps(error.value))).splitlines()
    assert lead == "5 questions are open."
    assert [line[:8] for line in lines] == [f"{n}. {f}.csv" for n, f in enumerate("aaabb", 1)]
    shown = CliRunner().invoke(main, ["combine", *catalogues])
    assert (shown.exit_code, len(shown.stderr.splitlines())) == (2, 6)
    assert "--error-unit a.csv:deg" in shown.stderr
    assert "--ignore a.csv:extra_err" in shown.stderr


def test_each_file_may_have_its_own_level_and_unit(catalogues):
    expected = [3.6 / AT_95, 0.2]
    own = {"input_confidence": {"a.csv": "95%"}, "error_unit": {"a.csv": "deg", "b.csv": "arcsec"}}
    fixes = ec.read(catalogues, input_sigma=1, columns={"a.csv": {"semi_major": "smaj"}}, **own)
    assert_allclose(fixes.cov[:, 0, 0] ** 0.5, expected)
    flags = "--input-confidence a.csv:95% --input-sigma b.csv:1 --error-unit arcsec"
    flags += " --error-unit a.csv:deg --ignore a.csv:extra_err --json"
    shown = CliRunner().invoke(main, ["inspect", *catalogues, *shlex.split(flags)])
    assert_allclose([fix["sigma_x"] for fix in json.loads(shown.stdout)["fixes"]], expected)
    with pytest.raises(ec.InputError, match=r"`crs` names the file 'c\.csv'. Try 'a\.csv'"):
        ec.read(catalogues, crs={"c.csv": 4326})


def test_a_prefix_is_a_file_only_if_that_file_was_given(tmp_path):
    (tmp_path / "a.csv").write_text(on_grid(3067, 60, 25))
    (tmp_path / "b.csv").write_text(on_grid(32635, 60, 25, "e\n"))
    flags = "--crs EPSG:3067 --crs b.csv:EPSG:32635 --columns b.csv:sigma=e --json"
    files = [str(tmp_path / name) for name in ("a.csv", "b.csv")]
    pooled, moved = (
        CliRunner().invoke(main, [command, *files, *flags.split()])
        for command in ("combine", "difference")
    )
    assert json.loads(pooled.stdout)["chi2"] == pytest.approx(0, abs=1e-3)
    assert json.loads(moved.stdout)["significant"] is False
