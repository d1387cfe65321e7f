"""Other people's measurements, against rows read by eye and against known positions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod

import ellcomb as ec

NYA1 = (78.929557341, 11.865318662)
NAGOYA = (35.13469901, 136.97757549)


def metres_between(fix, place):
    return Geod(ellps="WGS84").inv(fix.lon, fix.lat, place[1], place[0])[2]


def test_the_example_gives_its_published_answer():
    day = ec.example()
    fix, convolved = day.combine("conservative"), day.combine("convolve")
    assert (len(day), day.skipped, day.notes) == (2880, 0, [])
    assert_allclose([fix.lat, fix.lon], [78.92955428, 11.86534500], atol=5e-9, rtol=0)
    for result, axes, step in ((fix, [4.533, 3.987], 1e-3), (convolved, [0.0959, 0.0839], 1e-4)):
        ellipse = result.ellipse()
        assert_allclose([ellipse.semi_major, ellipse.semi_minor], axes, atol=step / 2, rtol=0)
    assert (day.true_lat, day.true_lon) == NYA1
    assert np.linalg.norm(fix.mean - day.truth) == pytest.approx(metres_between(fix, NYA1))
    assert metres_between(fix, NYA1) == pytest.approx(0.66, abs=0.005)
    assert "Norwegian Mapping Authority" in day.credit


@pytest.mark.parametrize(
    ("name", "n", "truth", "within"),
    [
        ("rtklib_nya1_2024d124_spp_llh_week.pos", 2880, NYA1, 1),
        ("rtklib_nya1_2024d127_spp_dms_cal.pos", 2880, NYA1, 1),
        ("rtklib_nya1_2024d128_spp_xyz_cal.pos", 2880, NYA1, 1),
        ("rtklib_ajac_2024d209_spp_gal_llh_utc_comma.pos", 2637, (41.927460321, 8.762619537), 2),
        ("rtklib_matrtklib_dgps_enu_cal.pos", 301, NAGOYA, 0.1),
        ("rtklib_matrtklib_rtk_llh_vel.pos", 301, NAGOYA, 0.01),
        ("nmea_emlid_open_static.nmea", 322, (42.338238902, -71.086507997), 0.01),
        ("isc_spitak_1967_gt5.isf", 3, (41.0502, 44.2685), 5000),
        ("quakeml_spitak_1967_gt5.xml", 3, (41.0502, 44.2685), 5000),
    ],
)
def test_a_file_lands_on_its_known_place(shared_data, name, n, truth, within):
    fix = ec.read(shared_data / name).combine("convolve")
    assert fix.n == n
    assert metres_between(fix, truth) < within


def upright(major, minor, azimuth, sigmas):
    along = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    return (minor**2 * np.eye(2) + (major**2 - minor**2) * np.outer(along, along)) / sigmas**2


@pytest.mark.parametrize(
    ("name", "place", "cov", "time"),
    [
        (
            "rtklib_nya1_2024d124_spp_llh_week.pos",
            (78.929555908, 11.865292220),
            [[1.6208**2, -(0.9064**2)], [-(0.9064**2), 2.1413**2]],
            "2024-05-02T23:59:42",
        ),
        (
            "rtklib_ajac_2024d209_spp_gal_llh_utc_comma.pos",
            (41.927465827, 8.762623758),
            [[1.7741**2, 0.6106**2], [0.6106**2, 2.8516**2]],
            "2024-07-26T23:59:42",
        ),
        (
            "nmea_emlid_open_static.nmea",
            (42 + 20.2947808 / 60, -71 - 5.1903342 / 60),
            np.diag([0.307**2, 0.387**2]),
            "2024-02-02T16:50:16",
        ),
        (
            "argos_wc_harborseal_164831_stationary_bouts.csv",
            (52.7455, 173.8956),
            upright(136430, 29, 71, 2**0.5),
            "2016-09-25T01:44:29",
        ),
        *[
            (name, (41.0502, 44.2685), upright(4091, 2719, 49, 2.145966), "1967-01-30T01:20:28.17")
            for name in ("isc_spitak_1967_gt5.isf", "quakeml_spitak_1967_gt5.xml")
        ],
    ],
)
def test_the_first_row_is_as_read_by_eye(shared_data, name, place, cov, time):
    first = ec.read(shared_data / name)[0]
    fix = first.combine()
    assert_allclose([fix.lat, fix.lon], place, atol=1e-10, rtol=0)
    assert_allclose(fix.cov, cov, rtol=1e-6, atol=1e-9)
    assert first.time[0] == np.datetime64(time)


def test_the_example_is_rtklibs_day_127(shared_data):
    fix = ec.read(shared_data / "rtklib_nya1_2024d127_spp_dms_cal.pos").combine()
    day = ec.example().combine()
    assert metres_between(fix, (day.lat, day.lon)) < 1e-3
    assert_allclose(fix.cov, day.cov, atol=1e-3)


def test_the_survey_export_uses_hrms_and_the_ellipsoidal_height(shared_data):
    fixes = ec.read(shared_data / "nls_90M9180_rtk_20190524.csv", dims=3)
    assert_allclose(fixes.y[0], [394444.820, 6687768.380, 42.542], rtol=1e-15)
    assert_allclose(fixes.cov[0], np.diag([0.031**2 / 2, 0.031**2 / 2, 0.066**2]))
    assert fixes.time[0] == np.datetime64("2019-05-24T09:21:14")
    assert_allclose(fixes.combine().mean[:2], [394444.816, 6687768.391], atol=0.01, rtol=0)


def test_a_travelling_seal_is_no_single_position(shared_data):
    fixes = ec.read(shared_data / "argos_wc_harborseal_164831_Locations.csv")
    fix = fixes.combine()
    assert (fixes.skipped, fix.consistent) == (880, False)
    assert fix.notes[-1].code == "split_rows"


def test_the_seals_gps_fixes_can_be_given_a_sigma(shared_data):
    path = shared_data / "argos_wc_harborseal_164831_Locations.csv"
    assert (ec.read(path, assume_sigma=30).to_frame().Type == "FastGPS").sum() == 875
    assert len(ec.read(path, assume_sigma=30, where="type == FastGPS")) == 875


def test_bouts_and_events_are_groups(shared_data):
    bouts = ec.read(shared_data / "argos_wc_harborseal_164831_stationary_bouts.csv")
    sizes = ec.combine_groups(bouts, by="bout").n
    assert (len(sizes), (sizes > 1).sum()) == (70, 55)
    bulletin = ec.read(shared_data / "isc_bulletin_albania_2019.isf")
    assert "BEO" not in bulletin.to_frame().author.tolist()
    assert ec.combine_groups(bulletin).set_index("group").n["617124143"] == 3


def test_files_that_need_help_say_so(shared_data):
    with pytest.raises(ec.InputError, match="no positions"):
        ec.read(shared_data / "nmea_gst_only_variants.txt")
    with pytest.raises(ec.InputError, match="`columns"):
        ec.read(shared_data / "lightspeeds.csv")
    speeds = ec.read(shared_data / "lightspeeds.csv", columns="value=speed,sigma=error")
    assert (len(speeds), speeds.skipped) == (56, 25)
    assert speeds.combine().mean[0] == pytest.approx(299792.458, abs=0.01)
