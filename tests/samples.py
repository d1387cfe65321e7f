"""Small files of each format, written for these tests."""

import io
from functools import reduce

import pandas as pd

import ellcomb as ec

TABLE = """\
site,time,lat,lon,semi_major,semi_minor,azimuth,confidence
Ås,2024-05-06T00:00:00,60.00001,-10.00002,4.589,3.83,171.05,0.95
Ås,2024-05-16T13:00:30,60.00003,-10.00001,1404.5,3.831,20.5,0.95
NA,2024-05-06T00:01:00,59.99998,-10.00004,6.25,1.5,95,0.95
"""

RTKLIB = """\
% program   : RTKLIB ver.2.4.3
% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp)
%  GPST  latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) \
age(s) ratio
2024/05/06 00:00:18.000  -0.500000000  20.250000000  80.0  1  9  2.0 3.0 5.0 -1.0 1.5 2.5 0.00 0.0
2024/05/06 00:00:48.000  -0.500010000  20.250010000  81.0  5  9  2.5 3.0 6.0  1.0 0.5 1.0 0.00 0.0
"""


def sentences(*bodies):
    return "".join(f"${body}*{reduce(int.__xor__, body.encode()):02X}\r\n" for body in bodies)


def gga(clock, quality=4):
    return f"GNGGA,{clock},3330.00000,S,07015.00000,W,{quality},12,0.8,500.0,M,30.5,M,,"


NMEA = sentences(
    "GNRMC,235959.00,A,3330.00000,S,07015.00000,W,0.0,0.0,311223,,,D",
    gga("235959.00"),
    "GNGST,235959.00,1.0,3.0,1.0,30.0,2.65,1.73,4.0",
    gga("000000.00", 5),
    "GNGST,000000.00,1.0,,,,2.0,1.0,4.0",
)


def origin(lat, lon, major="", minor="", strike="", author="AAA"):
    start = f"2020/01/02 03:04:05.60{'':14}{lat:8.4f} {lon:9.4f} {major:>5} {minor:>5} {strike:>3}"
    return f"{start:118}{author:10}12345678\n"


ORIGINS = "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth\n"
ISF = (
    f"Event   123456789 Somewhere\n{ORIGINS}"
    + origin(40.0, 20.0, "4.292", "2.146", "90")
    + origin(40.01, 20.01, author="BBB")
    + origin(40.02, 20.0, "0.1", "0.1", author="CCC")
    + origin(40.0, 20.02, "5.0", "9.0", "0", "DDD")
    + " (#PRIME)\n\nMagnitude  Err Nsta Author      OrigID\nML     3.8        6 AAA   12345678\n\n"
    + f"Event   123456780 Elsewhere\n{ORIGINS}"
    + origin(-10.0, -170.0, "8.0", "4.0", "10")
    + origin(-10.0, -170.0, "0.1", "0.0", "10", "EEE")
)

QUAKEML = """\
<?xml version="1.0" encoding="utf-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters><event publicID="smi:test/event/77">
<origin><time><value>2020-01-02T03:04:05.6Z</value></time>
<latitude><value>40</value></latitude><longitude><value>20</value></longitude>
<creationInfo><agencyID>AAA</agencyID></creationInfo>
<originUncertainty><maxHorizontalUncertainty>4292</maxHorizontalUncertainty>
<minHorizontalUncertainty>2146</minHorizontalUncertainty>
<azimuthMaxHorizontalUncertainty>90</azimuthMaxHorizontalUncertainty>
<confidenceLevel>90</confidenceLevel></originUncertainty></origin>
<origin><latitude><value>40</value></latitude><longitude><value>20</value></longitude>
<originUncertainty><horizontalUncertainty>2447.7</horizontalUncertainty>
<confidenceLevel>95</confidenceLevel></originUncertainty></origin>
</event></eventParameters></q:quakeml>
"""

WILDLIFE = """\
DeployID,Ptt,Date,Quality,Latitude,Longitude,Error radius,Error Semi-major axis,\
Error Semi-minor axis,Error Ellipse orientation
seal,1,02:54:02.56 21-Sep-2016,B,52.8,173.2,500,2000,200,90
seal,1,05:08:00 21-Sep-2016,A,52.8,173.2,,,,
,2,05:40:02 22-Sep-2016,1,50.0,170.0,500,800,400,0
"""

MOVEBANK = """\
event-id,visible,timestamp,location-long,location-lat,argos:lc,argos:orientation,\
argos:semi-major,argos:semi-minor,individual-local-identifier
1,true,2016-09-21 02:54:02.560,173.2,52.8,B,90,2000,200,seal
2,true,2016-09-21 05:08:00.000,173.2,52.8,A,0,0,0,seal
3,true,2016-09-22 05:40:02.000,170.0,50.0,1,0,800,400,2
"""


def frame():
    return pd.read_csv(io.StringIO(TABLE), keep_default_na=False, parse_dates=["time"])


def saved(kind, table=None, **options):
    content = io.BytesIO()
    getattr(frame() if table is None else table, f"to_{kind}")(content, index=False, **options)
    return content.getvalue()


JSON_LINES = frame().to_json(orient="records", lines=True, date_format="iso")


def read(content, **options):
    return ec.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def codes(fixes):
    return [note.code for note in fixes.notes]
