"""Each source's table, with invented values, against an answer worked by hand."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import codes, read

import ellcomb as ec
from ellcomb.reading.columns import SPELLINGS, Level, key, role_of
from ellcomb.reading.dialects import DIALECTS, Dialect
from ellcomb.reading.layout import LABELS

AT_90, AT_68, ALONG_95 = -2 * np.log(0.1), -2 * np.log(0.32), 1.959964
ARGOS = np.diag([600**2, 100**2]) / 2
ELLIPSE = "Error Semi-major axis,Error Semi-minor axis,Error Ellipse orientation"
NOON = "2023-07-14T12:00"


def gpsd(*reports):
    return "".join(json.dumps({"time": f"{NOON}:00Z"} | report) + "\n" for report in reports)


TPV = {"class": "TPV", "mode": 3, "lat": -12.5, "lon": 130.25, "eph": 4}
GST = {"class": "GST", "major": 3, "minor": 2, "orient": 90, "lat": 2, "lon": 3}
# Each has one fix at 12.5° S, 130.25° E at noon. Dialect: text, options, subject, covariance.
TABLES = {
    "Argos: Wildlife Computers": (
        f"DeployID,Date,Type,Quality,Lat,Lon,Latitude,Longitude,{ELLIPSE}\n"
        "turtle,12:00:00 14-Jul-2023,Argos,B,,,-12.5,130.25,600,100,90\n"
        "turtle,13:00:00 14-Jul-2023,Argos,Z,,,-12.6,130.25,60,10,90\n",
        {},
        "turtle",
        ARGOS,
    ),
    "Argos: Wildlife Computers, a row a message": (
        f"Prog,PTT,Class,PassDate,PassTime,MsgTime,Latitude,Longitude,{ELLIPSE}\n"
        "7,42,1,14-Jul-2023,12:00:00,11:58:00,-12.5,130.25,600,100,90\n"
        "7,42,1,14-Jul-2023,12:00:00,12:01:00,-12.5,130.25,600,100,90\n"
        "PTT,Passes,Msgs,,,,,,,,\n42,1,2,,,,,,,,\n",
        {},
        "42",
        ARGOS,
    ),
    "Argos: CLS": (
        "Platform ID No.;Latitude;Longitude;Loc. quality;Loc. date;Error radius;Semi-major axis;"
        "Semi-minor axis;Ellipse orientation\n"
        + "42;-12.5;130.25;A;07/14/2023 12:00:00;245;600;100;90\n"
        * 3,
        {},
        "42",
        ARGOS,
    ),
    "Argos: Movebank": (
        "timestamp,visible,location_lat,location_long,tag_id,deployment_id,argos_orientation,"
        "argos_semi_major,argos_semi_minor\n2023-07-14 12:00:00,true,-12.5,130.25,5,66,90,600,100"
        "\n2023-07-14 13:00:00.000,false,-2.5,130.25,5,66,90,600,100\n",
        {},
        "66",
        ARGOS,
    ),
    "Argos: aniMotum": (
        f"id,date,lc,lon,lat,smaj,smin,eor\nt7,{NOON},3,130.25,-12.5,600,100,90\n",
        {},
        "t7",
        ARGOS,
    ),
    "Movebank, other sensors": (
        "timestamp,location-long,location-lat,location-error-numerical,"
        f"individual-local-identifier\n{NOON},130.25,-12.5,8,stork\n",
        {"input_sigma": 2},
        "stork",
        np.eye(2) * 16,
    ),
    "USGS ComCat": (
        f"time,latitude,longitude,mag,id,horizontalError\n{NOON}Z,-12.5,130.25,4,us7,0.3\n",
        {"columns": "sigma=horizontalError"},
        "us7",
        np.eye(2) * 300**2,
    ),
    "ISC-GEM": (
        "# A catalogue\n#   date , lat , lon , smajax, sminax, strike, q , eventid\n"
        " 2023-07-14 12:00:00.00 , -12.5 , 130.25 ,  6.0 ,  2.0 , 90.0 , A ,   901\n",
        {},
        "901",
        np.diag([6000**2, 2000**2]) / AT_90,
    ),
    "Emlid": (
        "Name,Longitude,Latitude,Easting RMS,Northing RMS,Lateral RMS,Antenna height units,"
        "Solution status,Averaging start\n"
        "peg,130.25,-12.5,0.3,0.4,0.5,ft,FIX,2023-07-14 21:30:00.0 UTC+09:30\n",
        {},
        "peg",
        np.diag([0.3**2, 0.4**2]) * 0.3048**2,
    ),
    "CSRS-PPP": (
        "HDR GRP A TITLE\nDIR YEAR-MM-DD HR:MN:SS.SS DLAT(m) DLON(m) SDLAT(95%) SDLON(95%) LATDD "
        "LATMN LATSS LONDD LONMN LONSS\n"
        "BWD 2023-07-14 12:00:18.00 0.1 0.2 0.04 0.02 -12 30 0.0 130 14 60.0\n",
        {},
        None,
        np.diag([0.02**2, 0.04**2]) / ALONG_95**2,
    ),
    "Android: GnssLogger": (
        "# Raw,utcTimeMillis,Svid\n# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AccuracyMeters,"
        "UnixTimeMillis,MockLocation\nRaw,1689336000000,5\nNMEA,$GPGGA,120000,,,,,0,1689336000000\n"
        "Fix,GPS,-12.5,130.25,6,1689336000000,0\nFix,GPS,1,1,1,1689336001000,1\nFix,GPS,-12.",
        {},
        None,
        np.eye(2) * 36 / AT_68,
    ),
    "iOS": (
        f"time,latitude,longitude,horizontalAccuracy\n{NOON},-12.5,130.25,5\n"
        + f"{NOON},0,0,-1\n" * 2,
        {"input_sigma": 1},
        None,
        np.eye(2) * 25,
    ),
    "gpsd": (
        gpsd({"class": "VERSION"}, GST, TPV | {"lat": 0}, TPV, TPV | {"time": "2024", "status": 8}),
        {},
        None,
        np.diag([9, 4]),
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_dialect_gives_its_fix(name):
    text, options, subject, cov = TABLES[name]
    fixes = read(text, **options)
    assert fixes.reading.files[0]["dialect"] == name
    assert len(fixes) == 1
    assert_allclose(fixes.origin, [-12.5, 130.25], rtol=1e-12)
    assert_allclose(fixes.cov[0], cov, rtol=1e-6, atol=1e-12 * cov.max())
    assert fixes.time[0] == np.datetime64(NOON)
    (row,) = ec.combine_groups(fixes).to_dict("records")
    assert (row.get("group"), row["n"]) == (subject, 1)


def test_every_dialect_is_tried_and_has_a_source():
    elsewhere = {"ellcomb's results", "Gaia", "Gaia: VizieR", "FDSN event list", "PRIDE PPP-AR"}
    assert {dialect.name for dialect in DIALECTS if dialect.signature} == {*TABLES, *elsewhere}
    assert all(dialect.source for dialect in DIALECTS[:-1])


@pytest.mark.parametrize("name", ["USGS ComCat", "iOS", "Movebank, other sensors"])
def test_where_the_owner_states_no_level_the_user_is_asked(name):
    with pytest.raises(ec.InputError, match=f"stated nowhere.*{name} states none"):
        read(TABLES[name][0])


def test_gpsd_without_gst_has_only_a_radius_of_no_level():
    with pytest.raises(ec.InputError, match="stated nowhere"):
        read(gpsd(TPV))
    assert_allclose(read(gpsd(TPV), input_sigma=2).cov[0], np.eye(2) * 4)


def test_cofactors_are_no_sigmas():
    with pytest.raises(ec.InputError, match="cofactors"):
        read("END OF HEADER\n*Name X Y Z Sx Sy Sz Sig0\n a 1 2 3 1e-8 1e-8 1e-8 2.0\n")


def test_a_dialects_unit_is_for_its_own_columns_alone():
    text = "latitude,longitude,mag,horizontalError,sigma\n1,2,4,0.3,250\n"
    assert_allclose(read(text, ignore="horizontalError").cov[0], np.eye(2) * 250**2)


def test_a_row_that_an_export_doubles_is_kept_and_told_of():
    text = TABLES["Argos: Wildlife Computers"][0].splitlines(keepends=True)
    fixes = read("".join([*text[:2], text[1]]))
    assert (len(fixes), codes(fixes)) == (2, ["repeat_kept"])


def test_a_sigma_meant_for_gps_is_flagged_on_an_argos_fix():
    text = f"Quality,Latitude,Longitude,{ELLIPSE}\n,1,2,,,\nB,1,2,,,\n"
    assert "1 row (line 3) with an Argos class" in read(text, assume_sigma=30).notes[-1]


def test_status_type_and_class_are_columns():
    table = read(TABLES["Argos: Wildlife Computers"][0]).to_frame()
    assert table.loc[0, ["class", "type"]].tolist() == ["B", "Argos"]
    assert read(TABLES["Emlid"][0]).to_frame().status[0] == "FIX"


def test_the_user_can_name_another_subject():
    fixes = read(TABLES["Emlid"][0], columns="subject=Solution status")
    assert ec.combine_groups(fixes).group.tolist() == ["FIX"]


def test_our_later_results_read_back_in_silence():
    text = (
        "group,method,n,lat,lon,sigma_x,sigma_y,rho,var_x,var_y,cov_xy,semi_major,semi_minor,"
        "azimuth,confidence,chi2,dof,floor,miss,holds,area,start,end,easting,northing\n"
        f"a,ci,2,60,10,2,3,0.5,4,9,3,8,4,20,0.95,1,2,0,1,True,9,{NOON},{NOON},555000,6650000\n"
    )
    fixes = read(text)
    assert_allclose(fixes.cov[0], [[4, 3], [3, 9]], atol=1e-9)
    assert (fixes.origin.round(9).tolist(), fixes.notes) == ([60, 10], [])


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("LQ", "-2", "-9"),
        ("mocked", "false", "true"),
        ("manually.marked.outlier", "NA", "TRUE"),
        ("status", "", "deleted"),
    ],
)
def test_further_marks_of_an_invalid_fix(column, good, bad):
    table = f"lat,lon,{ELLIPSE},{column}\n1,2,600,100,90,{good}\n5,2,600,100,90,{bad}\n"
    assert_allclose(read(table).origin, [1, 2])


def test_an_old_gpsd_log_offers_the_errors_that_it_has():
    log = gpsd(TPV | {"eph": None, "epx": 3, "epy": 4})
    with pytest.raises(ec.InputError, match=r"'epx', 'epy'\. Name them"):
        read(log)
    assert_allclose(
        read(log, columns="sigma_x=epx,sigma_y=epy", input_sigma=1).cov[0],
        np.diag([9, 16]),
        atol=1e-9,
    )
    with pytest.raises(ec.InputError, match="time stamps before it"):
        read('2023-07-14 12:00:00: {"class":"TPV"}\n')


def slips_in(dialect):
    """Its roles that nothing reads, and its spellings that no header's key can equal."""
    patterns = [*dialect.signature.split(), *dialect.subject.split()[1:], *dialect.invalid]
    patterns += [text.split()[0] for text in dialect.roles.values()]
    words = [word for pattern in patterns for word in re.findall(r"[^|.*()?]+", pattern)]
    unknown = dialect.roles.keys() - {*SPELLINGS, *LABELS, "shape"}
    return [*unknown, *(word for word in words if key(word) != word)]


@pytest.mark.parametrize("dialect", DIALECTS, ids=lambda dialect: dialect.name)
def test_a_dialect_has_only_real_roles_and_spellings_that_can_match(dialect):
    assert slips_in(dialect) == []


def test_a_misspelt_role_and_impossible_spellings_are_found():
    wrong = Dialect("new", "Lat", {"semimajor": "a|err_maj"}, subject="tag tag-id")
    assert set(slips_in(wrong)) == {"semimajor", "Lat", "err_maj", "tag-id"}


def test_each_usual_spelling_gives_its_own_role():
    spellings = [(name, role) for role, names in SPELLINGS.items() for name in names.split()]
    assert [(name, role) for name, role in spellings if role_of(name) != role] == []


def test_a_level_must_say_whether_it_is_sigmas_or_a_probability():
    with pytest.raises(TypeError):
        Level(0.5)
    assert Level(sigmas=0.5).in_sigmas(2) == 0.5
    assert_allclose(Level(confidence=0.5).in_sigmas(2), np.sqrt(2 * np.log(2)))
