"""Every unit and kind of clock, against values from elsewhere."""

import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from pyproj.database import get_units_map
from samples import read
from scipy import constants

import ellcomb as ec
from ellcomb.reading import units

pytestmark = pytest.mark.filterwarnings("error")

EPSG = {name: unit.conv_factor for name, unit in get_units_map(auth_name="EPSG").items()}


def spelled_out(sizes):
    return {name: size for names, size in sizes.items() for name in names.split()}


LENGTHS = spelled_out(
    {
        "m metre metres meter meters": EPSG["metre"],
        "km kilometre kilometres kilometer kilometers": EPSG["kilometre"],
        "cm centimetres centimeters": EPSG["centimetre"],
        "mm millimetres millimeters": EPSG["millimetre"],
        "ft feet foot": EPSG["foot"],
        "usft ftus": EPSG["US survey foot"],
        "um μm micron microns micrometres": constants.micro,
        "nm nanometres": constants.nano,
        "inch inches": constants.inch,
        "yd yds yard yards": EPSG["yard"],
        "nmi nmile nmiles nauticalmile nauticalmiles": EPSG["nautical mile"],
        "mi mile miles": EPSG["Statute mile"],
    }
)
ANGLES = dict.fromkeys(units.DEGREES, EPSG["degree"])
ANGLES |= spelled_out({"rad radian radians": EPSG["radian"], "gon grad grads": EPSG["grad"]})
ANGLES |= spelled_out({"arcmin amin ' ′": constants.arcmin, 'arcsec asec " ′′': constants.arcsec})
ANGLES |= spelled_out({"mrad": constants.milli, "uas μas": constants.micro * constants.arcsec})
ANGLES["mas"] = constants.milli * constants.arcsec
DURATIONS = spelled_out(
    {
        "s sec seconds": 1,
        "ms": constants.milli,
        "min minutes": constants.minute,
        "h hours": constants.hour,
    }
)


@pytest.mark.parametrize("unit", units.METRES)
def test_a_length(unit):
    sigma = read(f"x (m),y (m),sigma ({unit})\n0,0,1\n").cov[0, 0, 0] ** 0.5
    variance = read(f"x (m),y (m),variance ({unit}^2)\n0,0,1\n").cov[0, 0, 0]
    assert [sigma, variance**0.5] == pytest.approx([LENGTHS[unit]] * 2, rel=1e-12)


@pytest.mark.parametrize("unit", units.DEGREES)
def test_an_angle(unit):
    origin = read(f"lat ({unit}),lon,sigma\n1,0,1\n").origin
    assert np.radians(origin[0]) == pytest.approx(ANGLES[unit], rel=1e-12, abs=0)


@pytest.mark.parametrize("unit", units.SECONDS)
def test_a_duration(unit):
    time = read(f"time ({unit}),value,sigma\n7,0,1\n").time[0]
    assert time / np.timedelta64(1, "s") == pytest.approx(7 * DURATIONS[unit])


@pytest.mark.parametrize("zone", ["+02:00", "-03:30", "+0545", "-11"])
@pytest.mark.parametrize("day", ["2024-05-16T", "16 May 2024 ", "16/05/2024 ", "16.05.2024 "])
def test_a_zone_is_taken_off(day, zone):
    expected = datetime.fromisoformat(f"2024-05-16T23:10:00{zone}").astimezone(UTC)
    time = read(f"time,value,sigma\n{day}23:10:00{zone},0,1\n").time[0]
    assert time == np.datetime64(expected.replace(tzinfo=None))


@pytest.mark.parametrize(
    ("header", "cell", "utc"),
    [
        ("date", "20240506", "2024-05-06"),
        ("timestamp", "1714953600500", "2024-05-06T00:00:00.5"),
        ("time", "6 May 2024 12:30 AM", "2024-05-06T00:30"),
        ("time", "6 May 2024 12:30 PM", "2024-05-06T12:30"),
        ("GPST", "1980-06-01 00:00:00", "1980-06-01"),
        ("GPST", "1999-01-01 00:00:13", "1999-01-01"),
        ("GPST", "2016-12-31 12:00:17", "2016-12-31T12:00"),
        ("GPST", "2017-01-01 12:00:18", "2017-01-01T12:00"),
    ],
)
def test_a_clock_becomes_utc(header, cell, utc):
    assert read(f"{header},value,sigma\n{cell},0,1\n").time[0] == np.datetime64(utc)


def test_a_frames_own_zone_is_taken_off():
    noon = pd.Timestamp("2024-05-06 12:00", tz="Asia/Tokyo")
    fixes = ec.from_frame(pd.DataFrame({"time": [noon], "value": 0, "sigma": 1}))
    assert fixes.time[0] == np.datetime64("2024-05-06T03:00")


def test_the_options_load_without_pandas():
    check = "import sys, ellcomb.reading.options; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", check], check=True)
