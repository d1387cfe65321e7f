"""The formats. Each is a row here, and a module with `read(content, options) -> Sheet`."""

from typing import NamedTuple


class Format(NamedTuple):
    module: str  # loaded only when it is needed, so that the options can be listed without pandas
    signature: bytes | str | None = None  # a pattern for the first bytes, or in the first lines
    extra: str | None = None  # what to install, where another library reads it
    in_comments: bool = False  # Its signature is written as a comment.
    among_binary: bytes | None = None  # This is its signature where binary messages are mixed in.


_JSON = r"\A\s*(```.*\s*)?(\[\s*)?\{"
_GEOJSON = (
    r'\A\s*(```.*\s*)?\{(?s:.*?)"'
    r'(FeatureCollection"|features"\s*:\s*\[\s*\{|type"\s*:\s*"Feature")'
)
_RTKLIB = (
    r"^ *%([ \t]*(GPST|UTC|JST)\W+(latitude|x-ecef|e-baseline)\(| program +: RTK)"
    r"|\A(%.*\n)*\d{4}(/\d\d/\d\d [\d:]{8}|[ ,]+\d+)\.\d+([ ,]+-?[\d.]+){13}"  # no header
)
_ISF = (
    r"(?i)^ *Date +Time +Err +RMS +Latitude|^DATA_TYPE +(BULLETIN|EVENT)"
    r"|^Event .*\n+\d{4}/\d\d/\d\d "
)
_GNSS_LOGGER = r"^(# *Fix,Provider,|Fix,(?i:gps|nlp|flp),)"
_NMEA = r"\$[A-Z]{2}(GGA|GNS|RMC|GLL|GST|GSV|GSA),"
_NMEA_AMONG_BINARY = rb"(?=.{0,20000}?%b).*?[\x01-\x08\xb5\xd3\xff]" % _NMEA.encode()
# The first whose signature fits is taken, and otherwise "csv".
FORMATS = {
    "csv": Format("delimited"),
    "tsv": Format("delimited"),
    "xlsx": Format("xlsx", rb"PK\x03\x04", "excel"),
    "parquet": Format("parquet", rb"PAR1", "parquet"),
    "geopackage": Format("map_points", rb"SQLite format 3\0.{52}GP", "geo"),
    "shapefile": Format("map_points", rb"\0\0\x27\x0a", "geo"),
    "fits": Format("astropy_tables", rb"SIMPLE  =", "astro"),
    "votable": Format("astropy_tables", r"<(\w+:)?VOTABLE\b", "astro"),
    "ecsv": Format("astropy_tables", r"\A\s*# %ECSV", "astro", in_comments=True),
    "geojson": Format("map_points", _GEOJSON, "geo"),
    "gpx": Format("map_points", r"\A\s*(<[?!][^>]*>\s*)*<gpx\b", "geo"),
    "gpsd": Format("gpsd", _JSON + r'(?s:.*?)"class": ?"(TPV|SKY|GST|DEVICES)"'),
    "jsonl": Format("json_lines", _JSON),
    "rtklib": Format("rtklib", _RTKLIB, in_comments=True),
    "isf": Format("isf", _ISF),
    "quakeml": Format("quakeml", r"\A\s*<(?!(?i:html|!doctype html))"),
    "gnsslogger": Format("gnss_logger", _GNSS_LOGGER, in_comments=True),
    "nmea": Format("nmea", _NMEA, among_binary=_NMEA_AMONG_BINARY),
}

_UNPACK, _EXPORT = "Unpack it first", "Export its table as CSV"
_OBSPY = "ObsPy reads it: obspy.read_events(FILE).write('events.xml', 'QUAKEML')"
_ASTROPY = "Astropy reads it: astropy.table.Table.read(FILE, format='ipac').write('table.ecsv')"
# What people have that we do not read: its signature, its name, and the way on.
UNREAD: dict[bytes | str, tuple[str, str]] = {
    rb"\x1f\x8b": ("compressed with gzip", _UNPACK),
    rb"BZh\d1AY": ("compressed with bzip2 (bz2)", _UNPACK),
    rb"\xfd7zXZ": ("compressed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with zstd", _UNPACK),
    rb"7z\xbc\xaf|Rar!|.{257}ustar": ("a 7z, rar or tar archive", _UNPACK),
    rb"PK\x03\x04.{26}mimetype": ("an OpenDocument file", "Save it as xlsx or CSV"),
    rb"PK\x03\x04(?!.*xl/)": ("a zip archive", _UNPACK),
    rb"\xd0\xcf\x11\xe0": ("an old or locked Excel workbook", "Save it as xlsx or CSV"),
    rb"\x89PNG": ("a PNG picture", "Give the table that it was drawn from"),
    rb"\xff\xd8\xff": ("a JPEG picture", "Give a table of fixes"),
    rb"%PDF-": ("a PDF document", "Copy its table to a CSV file"),
    rb"\x89HDF|CDF[\x01\x02]": ("HDF5 or NetCDF", _EXPORT),
    rb"ARROW1": ("an Arrow or Feather file", "Save it as Parquet"),
    rb"SQLite format 3\0(?!.{52}GP)": ("an SQLite database", _EXPORT),
    rb"\x03.[\1-\14][\1-\37].{8}\0\0": ("a dBase table", "For a Shapefile, give the .shp file"),
    r"\A(GEOG|PROJ)CS\[": ("a description of a grid", "For a Shapefile, give the .shp file"),
    r"^\|( *(double|float|real|int|long|char) *\|)+$": ("an IPAC table", _ASTROPY),
    r'\A[\d :.-]+\{"class":': ("gpsd's JSON with time stamps before it", "Log it without them"),
    r'"format": *"ellcomb calibration"': ("a calibration", "Give it as `calibration`"),
    r"<kml\b": ("KML", "Convert it to GeoJSON, as ogr2ogr does"),
    r"<seiscomp\b": ("SeisComP XML, and not QuakeML", _OBSPY),
    r"^(BEGIN|DATA_TYPE +\w+) +GSE2": ("a GSE2 bulletin", _OBSPY),
    r'^NLLOC +"': ("a NonLinLoc hypocentre file", _OBSPY),
    r"^CENTROID: +-?\d": ("a Global CMT (NDK) file", _OBSPY),
    r"RINEX VERSION / TYPE": ("RINEX, which holds no fixes", "Compute them with RTKLIB"),
}
