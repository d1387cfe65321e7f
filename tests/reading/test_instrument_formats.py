"""Each instrument's and agency's conventions, on small files with answers worked by hand."""

import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer
from samples import gga, read, sentences

import ellcomb as ec

TO_EARTH_CENTRED = Transformer.from_crs("EPSG:4979", "EPSG:4978")
RTKLIB_COV = np.array([[9, -1, 2.25], [-1, 4, 6.25], [2.25, 6.25, 25]])  # east, north, up
RTKLIB_PLACE = (-0.5, 20.25, 80)


def local_axes(lat, lon, height):
    """East, north and up as rows, by finite differences."""
    steps = np.array([[0, 1e-4, 0], [1e-4, 0, 0], [0, 0, 10]])
    ahead, behind = (
        np.array(TO_EARTH_CENTRED.transform(*([lat, lon, height] + sign * steps).T)).T
        for sign in (1, -1)
    )
    return (ahead - behind) / np.linalg.norm(ahead - behind, axis=1, keepdims=True)


def cartesian_line(position, cov):
    terms = cov[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    return " ".join(map(str, [*position, 1, 9, *(np.sign(terms) * np.sqrt(np.abs(terms)))]))


def rtklib_layouts():
    axes, point = local_axes(*RTKLIB_PLACE), np.array(TO_EARTH_CENTRED.transform(*RTKLIB_PLACE))
    base = (0.5, 21.5, 10)
    base_axes = local_axes(*base)
    earth_cov = axes.T @ RTKLIB_COV @ axes
    baseline = base_axes @ (point - TO_EARTH_CENTRED.transform(*base))
    sds = "Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdue(m)"
    return {
        "degrees": samples.RTKLIB,
        "dms and weeks": f"% GPST latitude(d'\") longitude(d'\") height(m) {sds}\n"
        "2313 86418.000 -0 30 00.0 20 15 00.0 80 1 9 2 3 5 -1 1.5 2.5",
        "commas and JST": f"% JST, latitude(deg),longitude(deg),height(m),{sds.replace(' ', ',')}\n"
        "2024/05/06 09:00:00.000, -0.5, 20.25, 80, 1, 9, 2, 3, 5, -1, 1.5, 2.5",
        "earth-centred": "% UTC x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx sdy sdz sdxy sdyz sdzx\n"
        f"2024/05/06 00:00:00.000 {cartesian_line(point, earth_cov)}",
        "baseline": "% ref pos : 0 30 00.0 21 30 00.0 10\n"
        "% UTC e-baseline(m) n-baseline(m) u-baseline(m) Q ns sde sdn sdu sden sdnu sdue\n"
        f"2024/05/06 00:00:00.000 {cartesian_line(baseline, base_axes @ earth_cov @ base_axes.T)}",
    }


@pytest.mark.parametrize("layout", rtklib_layouts())
def test_rtklib_layouts_agree(layout):
    first = read(rtklib_layouts()[layout], dims=3)[:1]
    fix = first.combine()
    assert_allclose([fix.lat, fix.lon], RTKLIB_PLACE[:2], atol=1e-8)
    assert fix.height == pytest.approx(80, abs=1e-3)
    assert_allclose(fix.cov, RTKLIB_COV, atol=1e-6)
    assert first.time[0] == np.datetime64("2024-05-06")
    assert first.to_frame().quality[0] == 1


def test_rtklib_says_when_its_references_are_not_the_usual_ones():
    notes = read(samples.RTKLIB.replace("WGS84/ellipsoidal", "Tokyo/geodetic"), dims=3).notes
    assert "Tokyo" in notes[0]
    assert "stay WGS 84" in notes[0]
    assert "above the geoid" in notes[1]


def test_a_moving_base_gives_plain_metres():
    fixes = read(rtklib_layouts()["baseline"].partition("\n")[2])
    assert fixes.origin is None
    assert "from the base" in fixes.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (samples.RTKLIB.replace("1.5 2.5 ", ""), "Line 4 has 13 fields"),
        (samples.RTKLIB.replace("81.0", "8l.0"), r"Line 5, column 'height\(m\)'"),
        (samples.RTKLIB.replace("05/06 00:00:48", "13/06 00:00:48"), "Line 5.*no valid time"),
        (samples.RTKLIB + rtklib_layouts()["earth-centred"], "one layout a file"),
        (sentences(gga("120000")), "turn on .* GST"),
        (sentences("GPGST,120000,1,3,1,30,2,2,4"), "no positions"),
        (sentences(gga("120000").replace(",S,", ",X,")), "Line 1, field lat_dir"),
        (samples.ISF.replace("05.60    ", "05.60 "), "Line 3, column 36"),
        (
            samples.QUAKEML.replace("<confidenceLevel>95</confidenceLevel>", ""),
            "origin 2 is stated",
        ),
        (samples.ISF.replace("Event   123456780", "123"), "Line 13 starts origins of no event"),
        (samples.QUAKEML[:-30], "not well-formed XML.*line 14"),
        ("<map></map>", "no QuakeML event"),
    ],
)
def test_a_broken_file_is_refused_at_its_place(content, message):
    with pytest.raises(ec.InputError, match=message):
        read(content)


def test_nmea_pairs_positions_with_their_errors_across_midnight():
    fixes = read(samples.NMEA, dims=3)
    assert_allclose(fixes.origin, [-33.5, -70.25, 530.5])
    assert_allclose(fixes.cov[0], [[3, 12**0.5, 0], [12**0.5, 7, 0], [0, 0, 16]], atol=1e-9)
    assert_allclose(fixes.cov[1], np.diag([1, 4, 16]), atol=1e-9)
    assert_array_equal(fixes.time, np.array(["2023-12-31T23:59:59", "2024-01-01"], "M8[us]"))
    assert fixes.to_frame().quality.tolist() == [4, 5]


def test_nmea_prefers_sigmas_to_an_ellipse_that_contradicts_them():
    fixes = read(sentences(gga("120000"), "GNGST,120000,837,2.5,2.2,136,0.94,0.9,2.8"))
    assert_allclose(fixes.cov[0], np.diag([0.81, 0.8836]), atol=1e-9)
    assert "sigmas were used" in fixes.notes[0]


def test_nmea_survives_a_real_serial_line():
    log = sentences(
        "GPRMC,120000,A,3330.000,S,07015.000,W,0,0,010224,,",
        gga("120001", quality=0),
        "GPGST,120000.00,1,,,,2,1,4",
        "GPGST,120001.00,1,,,,2,1,4",
        gga("120002"),
    )
    corrupt = sentences(gga("120003")).replace("3330", "4330")
    fixes = read(b"\xb5b\x01\x00\xff" + (log + corrupt + "$GPGST,120002,1,,,,2,1").encode())
    assert (len(fixes), fixes.skipped) == (1, 2)
    assert_allclose(fixes.origin, [-33.5, -70.25])
    assert "Ignored 2 sentence(s)" in fixes.notes[0]


def test_isf_is_ninety_percent_in_kilometres_and_grouped_by_event():
    fixes = read(samples.ISF)
    table = fixes.to_frame()
    assert table.author.tolist() == ["AAA", "DDD", "AAA"]
    assert table.event.tolist() == ["123456789", "123456789", "123456780"]
    assert fixes.skipped == 3
    assert "minor axis is the longer in 1 row (line 6)" in " ".join(fixes.notes)
    assert_allclose(fixes[0].combine().cov, np.diag([4e6, 1e6]), rtol=1e-4, atol=1e-3)
    assert_allclose(fixes[1].combine().std, [9000 / 2.146, 5000 / 2.146], rtol=1e-4)
    assert fixes.time[0] == np.datetime64("2020-01-02T03:04:05.6")
    assert ec.combine_groups(fixes).n.tolist() == [1, 2]
    with pytest.raises(ec.InputError, match=r"2 different events.*combine_groups"):
        fixes.combine()
    assert "Add `by='event'`" in ec.combine_groups(fixes, by="author").error[0]


@pytest.mark.parametrize(("old", "new"), [(" ", "\xa0"), ("   Date", "?  Date")])
def test_isf_loses_no_origin_to_a_changed_header(old, new):
    fixes = read(samples.ISF.replace(old, new), format="isf")
    assert_array_equal(fixes.cov, read(samples.ISF).cov)


def test_quakeml_is_metres_at_each_origins_own_level():
    fixes = read(samples.QUAKEML)
    assert_allclose(fixes.cov, [np.diag([4e6, 1e6]), np.eye(2) * 1e6], rtol=1e-4, atol=1e-3)
    assert fixes.to_frame().loc[0, ["event", "author"]].tolist() == ["77", "AAA"]
    unstated = samples.QUAKEML.replace("<confidenceLevel>95</confidenceLevel>", "")
    assert_allclose(read(unstated, input_confidence=0.95).cov, fixes.cov)


@pytest.mark.parametrize("export", [samples.WILDLIFE, samples.MOVEBANK])
def test_argos_axes_are_root_two_sigma_and_grouped_by_animal(export):
    fixes = read(export)
    assert fixes.time[0] == np.datetime64("2016-09-21T02:54:02.56")
    assert fixes.to_frame().quality.tolist() == ["B", "1"]
    table = ec.combine_groups(fixes).set_index("group")
    assert_allclose(table.loc["seal", ["var_x", "var_y", "skipped"]].tolist(), [2e6, 2e4, 1])
    assert_allclose(table.loc["2", ["var_x", "var_y", "skipped"]].tolist(), [8e4, 32e4, 0])


def test_format_overrides_what_the_content_suggests():
    fixes = read("id,lat,lon,smaj,smin,eor\nseal,50,170,800,400,0", format="argos")
    assert_allclose(fixes.cov[0], np.diag([8e4, 32e4]), atol=1e-6)
    with pytest.raises(ec.InputError, match="no parquet file"):
        read(samples.TABLE, format="parquet")
