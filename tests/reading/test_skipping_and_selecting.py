"""Rows that are no measurements, and rows that the user leaves out."""

import bz2
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
import samples
from numpy.testing import assert_allclose
from samples import ORIGINS, codes, gga, origin, read, sentences
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

import ellcomb as ec

GOOD = "site,lat,lon,sigma (m),status\na,50,8,2,ok\na,50,8,2,ok\n"


@pytest.mark.parametrize(
    ("ending", "code"),
    [
        *[(f"a,50,8,{mark},ok\n", "placeholder") for mark in ("-1", "0", "-999")],
        ("a,50,8,-nan,ok\n", "no_uncertainty"),
        ("a,0,0,2,ok\n", "no_position"),
        ("a,-999,-999,2,ok\n", "no_position"),
        ("a,51,8,2,Rejected\n", "marked_invalid"),
        ("a,51,8,1", "cut_line"),
        ("a,51\n", "cut_line"),
        ("Mean,50,8,2,\nStd dev,1,1,1,\n", "not_data"),
        ("End of report,,,,\n", "not_data"),
        ("Exported by,someone\nRows,2\n", "not_data"),
        ("name,first,last,count,\n", "not_data"),
    ],
)
def test_one_such_row_never_stops_a_table(ending, code):
    fixes = read(GOOD + ending)
    assert (codes(fixes), fixes.reading.skipped[0]["reason"]) == ([code], code)
    assert ec.combine_groups(fixes, by="site").n.tolist() == [2]


def test_a_line_cut_within_its_last_number_is_skipped():
    table = "x,y,sigma\n" + "0,0,12.50\n" * 6
    assert (len(read(table[:-5])), len(read(table[:-1]))) == (5, 6)
    assert len(read(table.replace("50", "25") + "0,0,12.5")) == 7


@pytest.mark.parametrize(
    "whole",
    [samples.RTKLIB, samples.JSON_LINES, ORIGINS.join(["Event 1\n", origin(1, 2, 3, 2, 150) * 2])],
)
def test_any_log_may_end_within_a_line(whole):
    fixes = read(whole[:-69])
    assert (len(fixes), codes(fixes)[0]) == (len(read(whole)) - 1, "cut_line")


def test_a_mostly_negative_column_is_the_wrong_one():
    with pytest.raises(ec.InputError, match=r"Line 2, column 'sigma'.*negative"):
        read("value,sigma\n1,-0.2\n1,0.3\n1,-0.1\n")


@pytest.mark.parametrize(
    "table",
    [
        "n,stat,x,y,sigma\nA,one,0,0,1\nB,mean,1,1,1\nC,mean,5,5,1\n",
        "stat,x,y,sigma\none,0,0,1\nmean,1,1,1\nmean,5,5,1\n",
    ],
)
def test_the_word_mean_alone_makes_no_total(table):
    assert len(read(table)) == 3


def gst(clock, talker="GN", size=1):
    return f"{talker}GST,{clock},1,{2 * size},{size},90,{size},{2 * size},3"


def test_nmea_skips_what_was_not_measured_or_not_known():
    log = [line for q in (1, 6, 7, 8) for line in (gga(f"12000{q}", q), gst(f"12000{q}", size=q))]
    fixes = read(sentences(*log, gga("120009"), "GNGST,120009,1" + ",-nan" * 6))
    assert (len(fixes), codes(fixes)) == (1, ["marked_invalid", "no_uncertainty"])


def test_nmea_takes_gll_and_the_gst_of_its_own_talker():
    gll = "GPGLL,3330.000,S,07015.000,W,120000,A,A"
    fixes = read(
        sentences("GPDTM,,,,", "GPDTM,P90,,", gst(120000, "GL", 9), gll, gst(120000, "GP"))
    )
    assert_allclose(fixes.cov[0], np.diag([4, 1]), atol=1e-9)
    assert fixes.combine().reference.datum == "EPSG:4740"  # P90 is PZ-90.


def test_nmea_dates_an_epoch_by_its_own_side_of_a_gap():
    def epoch(clock, day=None):
        dated = [f"GNRMC,{clock},A,3330.0,S,07015.0,W,0,0,{day},,,A"] if day else []
        return sentences(gga(clock), gst(clock), *dated)

    log = epoch("050000", "100324") + epoch("050001") + epoch("200000") + epoch("200001", "120324")
    assert read(log).time.astype("M8[D]").astype(object).tolist()[1:3] == [
        pd.Timestamp(day).date() for day in ("2024-03-10", "2024-03-12")
    ]


def test_nmea_without_gst_takes_a_multiple_of_its_hdop():
    assert_allclose(read(sentences(gga("120000")), assume_sigma="5*hdop").cov[0], np.eye(2) * 16)


@pytest.mark.parametrize(
    "changed",
    [
        samples.RTKLIB.replace("ratio", "ratio vn(m/s) ve(m/s) vu(m/s) sdvn sdve sdvu"),
        "\n".join("|".join(line.split()) for line in samples.RTKLIB.splitlines()[2:]).replace(
            "%|", "% "
        ),
    ],
)
def test_rtklib_takes_any_separator_and_unwritten_velocities(changed):
    assert_allclose(read(changed).cov, read(samples.RTKLIB).cov)


def test_mixed_qualities_are_told_of_only_where_they_meet():
    fixes = read(samples.RTKLIB)
    assert "1 in 1 row, 5 in 1 row" in fixes.combine().notes[0]
    assert "`where`" in fixes.notes[0]
    assert not ec.combine_groups(fixes, by="quality").notes.str.contains("`where`").any()


def test_isf_leaves_out_centroids_and_unset_strikes_and_tells_of_the_prime():
    origins = [origin(1, 2, 5, 4, 10), origin(1, 2, 5, 4, 20, "ISC"), " (#PRIME)\n"]
    origins += [origin(1, 2, 1, 1, -1), origin(1, 2, 1, 1, 0), " (#CENTROID)\n"]
    page = f'<html><pre>\nEvent <a href="e?id=8">8</a> Here\n{"".join(origins)}</pre>'
    fixes = read(page)
    assert codes(fixes) == ["marked_invalid", "no_uncertainty", "prime_origin"]
    assert fixes.to_frame().event.tolist() == ["8", "8"]
    assert "prime_origin" not in codes(read(page, where="author == isc"))
    assert read(page, where="prime == no").to_frame().author.tolist() == ["AAA"]


def tags(**values):
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())


def quakeml(*origins, identity="smi:a/event/1"):
    place = tags(latitude=tags(value=5), longitude=tags(value=6))
    body = "".join(tags(origin=place + each) for each in origins)
    return f'<quakeml><event publicID="{identity}">{body}</event></quakeml>'


def circle(radius, **others):
    return tags(originUncertainty=tags(horizontalUncertainty=radius, confidenceLevel=90, **others))


def test_quakeml_follows_the_origins_own_word():
    ellipse = dict.fromkeys(["maxHorizontalUncertainty", "minHorizontalUncertainty"], 9)
    ellipse |= {"azimuthMaxHorizontalUncertainty": 0}
    preferred = circle(700, **ellipse, preferredDescription="horizontal uncertainty")
    fixes = read(quakeml(preferred, circle(5) + tags(evaluationStatus="rejected"), circle(-1)))
    assert_allclose(fixes.cov, [np.eye(2) * 700**2 / chi2.ppf(0.9, 2)], atol=1e-6)
    assert codes(fixes) == ["marked_invalid", "placeholder"]


@pytest.mark.parametrize("angles", [(45, 0, 0), (184, 6, 87), (20, 50, 30), (0, 90, 0)])
def test_quakeml_projects_an_ellipsoid_at_its_own_level(angles):
    axes = tags(semiMajorAxisLength=900, semiMinorAxisLength=200, semiIntermediateAxisLength=500)
    turns = tags(majorAxisAzimuth=angles[0], majorAxisPlunge=angles[1], majorAxisRotation=angles[2])
    fixes = read(quakeml(circle(300, confidenceEllipsoid=axes + turns)))
    # In north, east and down, a plunge is a pitch below zero.
    turn = Rotation.from_euler("ZYX", np.multiply(angles, [1, -1, 1]), degrees=True).as_matrix()
    solid = turn @ np.diag([900, 200, 500]) ** 2 @ turn.T / chi2.ppf(0.9, 3)
    assert_allclose(fixes.cov[0], solid[1::-1, 1::-1], atol=1e-6)


@pytest.mark.parametrize(
    "identity", ["smi:a/event/x9/", "quakeml:a/query?eventid=x9&amp;format=xml"]
)
def test_quakeml_finds_an_events_name(identity):
    assert read(quakeml(circle(1), identity=identity)).to_frame().event[0] == "x9"


def zipped():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.csv", GOOD)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(), "zip archive.*Unpack"),
        (bz2.compress(b"a"), "bz2.*Unpack"),
        (lzma.compress(b"a"), "xz.*Unpack"),
        (b"\x89PNG\r\n", "PNG"),
        ("DATA_TYPE BULLETIN GSE2.0\n", "GSE2.*ObsPy"),
        ('NLLOC "a" "LOCATED"\n', "NonLinLoc.*ObsPy"),
        ('<?xml version="1.0"?><seiscomp/>', "SeisComP.*ObsPy"),
        (samples.RTKLIB.split("ratio\n")[1], "RTKLIB solution with no header"),
        (sentences("GNGGA,120000,,,,,0,0,99,,,,,,", gst(120000)), "no fix"),
        (quakeml(""), "latitude and longitude alone"),
    ],
)
def test_a_refusal_names_the_format_or_the_true_cause(content, message):
    with pytest.raises(ec.InputError, match=message):
        read(content)


def test_one_file_under_two_names_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text(GOOD)
    with pytest.raises(ec.InputError, match="twice"):
        ec.read([tmp_path / "a.csv", f"{tmp_path}/./a.csv"])


ROWS = (
    "value;sigma;Q;Lab name;time\n1;1;1;A and B;13.05.2024 10:00\n2;1,5;2;isc;14.05.2024 10:00\n"
    "3;2;10;;15.05.2024 10:00\n"
)


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("quality == 1", [1]),
        ("q=1.0", [1]),
        ("Q >= 2", [2, 3]),
        ("lab_name != ISC", [1, 3]),
        ("Lab name == 'A and B'", [1]),
        ("q in 1, 10", [1, 3]),
        ("q not in (1, 10)", [2]),
        (["sigma > 1", "sigma < 1.6"], [2]),
        ("time < 2024-05-14T10:00:01Z", [1, 2]),
        ("time == 2024-05-15", [3]),
    ],
)
def test_where_selects_rows(where, values):
    assert read(ROWS, where=where).y.ravel().tolist() == values


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("q == 1 or q == 2", "one comparison"),
        ("len(q)", "one comparison"),
        ("grade == 1", "fits no column"),
        ("q == 7", "No row has"),
        ("q > low", "needs a number"),
        ("time > soon", "for a time"),
        (3, "Give text"),
    ],
)
def test_a_bad_comparison_is_refused(where, message):
    with pytest.raises(ec.InputError, match=message):
        read(ROWS, where=where)


def test_a_row_that_is_not_selected_cannot_stop_the_file():
    assert len(read("value,sigma,lab\n1,1,A\nbroken,1,B\n2,1,A\n", where="lab == A")) == 2


DAYS = pd.DataFrame(
    {"time": [f"{day:02}/05/2024 06:00" for day in range(1, 15)], "lat": 60, "lon": 10}
).assign(site=list("ab") * 7, sigma=[3] * 13 + [-1], grade=[1, 1, 2, 2, 1, 1, 1] * 2, speed=1)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (DAYS, {"every": "7D"}),
        (DAYS, {"by": "site", "every": "7D", "where": "grade == 1"}),
        (pd.read_csv(io.StringIO(samples.WILDLIFE)), {"by": "animal"}),
        (pd.read_csv(io.StringIO(samples.WILDLIFE)), {"assume_sigma": 30}),
    ],
)
def test_dask_reads_as_pandas_does(table, options):
    dd = pytest.importorskip("dask.dataframe")
    lazy = ec.combine_groups(dd.from_pandas(table, chunksize=2), **options)
    found = lazy.compute(scheduler="sync").sort_values("group", ignore_index=True)
    pd.testing.assert_frame_equal(found, ec.combine_groups(table, **options), check_dtype=False)


@pytest.mark.parametrize(("second", "notes"), [("2", 1), ("1.0", 0)])
def test_files_of_one_quality_each_are_mixed_once_pooled(second, notes, tmp_path):
    for name, quality in (("a", "1"), ("b", second)):
        (tmp_path / name).write_text("x,y,sigma,quality\n" + f"0,0,1,{quality}\n" * 2)
    fixes = ec.read([tmp_path / "a", tmp_path / "b"])
    mixed = [note for note in fixes.combine().notes if note.code == "mixed_quality"]
    assert len(mixed) == notes
    assert all("1 in 2 rows, 2 in 2 rows. To keep one kind, use `where`" in note for note in mixed)
    assert "mixed" not in str(ec.combine_groups(fixes, by="file").notes.tolist())


def test_no_one_code_is_advised_for_the_qualities_of_two_formats():
    fixed = samples.RTKLIB.replace("81.0  5", "81.0  1"), samples.NMEA.split("$GNGGA,000000")[0]
    (note,) = [n for n in ec.read(map(io.StringIO, fixed)).notes if n.code == "mixed_quality"]
    assert note.endswith("its own codes: 1 in 2 rows, 4 in 1 row.")
