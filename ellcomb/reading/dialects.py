"""The conventions of each source's tables. A dialect is a row of data.

Columns are named by patterns for their `key`, so letter case and punctuation do not matter.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from ..base.notes import Note
from .columns import ONE_SIGMA, Level, key


class Dialect(NamedTuple):
    name: str
    signature: str = ""  # These columns must all be there, unless a format names the dialect.
    roles: Mapping[str, str] = {}  # These outrank the usual names. A unit may follow a space.
    unit: str | None = None  # The errors in those columns are in this unit.
    level: Level | None = None  # Their ellipse or circle is at this level, or the user is asked.
    subject: str = ""  # This says what the rows are of, and then which columns tell them apart.
    invalid: Mapping[str, str] = {}  # These values in these columns mark a row as no measurement.
    valid: Mapping[str, str] = {}  # These values overrule the flags that mark outliers.
    final: Mapping[str, str] = {}  # Where rows have these values, the others only lead up to them.
    no_azimuth: float | None = None  # This azimuth stands for an unknown one.
    repeats: Literal["skip", "note"] | None = None  # This is done with a fix that is repeated.
    graded: bool = True  # Fixes of different quality are better kept apart.
    note: Note | None = None  # This is said wherever its own errors are read.
    refusal: str = ""  # This says why it cannot be read unless the user names its errors.
    source: str = ""

    def column(self, pattern: str, names: Iterable[str]) -> str | None:
        """The column that fits the earliest of the pattern's alternatives."""
        fits = (
            name for each in pattern.split("|") for name in names if re.fullmatch(each, key(name))
        )
        return next(fits, None)

    def columns(self, names: list[str]) -> dict[str, str]:
        found = {role: self.column(text.split()[0], names) for role, text in self.roles.items()}
        return {role: name for role, name in found.items() if name}


_CLASS = "quality|class|argoslc|lc|locationclass|locquality|locationquality|locclass|lq"
_APPLE_RADIUS = "horizontalaccuracy|locationhorizontalaccuracy"
_HIDDEN = {"visible": "false", "(manually|algorithm|import)markedoutlier": "true"}
OUTLIER_FLAGS = "|".join(_HIDDEN)
_MODELLED = {"modell?ed": "true"}  # Movebank marks so what was interpolated or smoothed.
_MOVEBANK = Dialect(
    "Movebank, other sensors",
    "locationlat locationlong",
    {"radius": "locationerrornumerical|eobshorizontalaccuracyestimate"},
    "m",
    subject="animal individuallocalidentifier individualid deploymentid taglocalidentifier tagid",
    invalid=_HIDDEN | _MODELLED,
    valid={"manuallymarkedvalid": "true"},
    source="Movebank Attribute Dictionary",
)
ARGOS = Dialect(
    "Argos",
    roles={
        "lat": "latitude|locationlat",
        "lon": "longitude|locationlong",
        "semi_major": "errorsemimajoraxis|argossemimajor|semimajoraxis|smaj",
        "semi_minor": "errorsemiminoraxis|argossemiminor|semiminoraxis|smin",
        "radius": "errorradius|argoserrorradius",
        "time": "passtime|locationdate|locdate.*",
        "date": "passdate",
        "quality": _CLASS,
        "class": _CLASS,
        "type": "type|sensortype",
    },
    unit="m",
    level=Level(sigmas=math.sqrt(2)),
    subject=f"animal deployid {_MOVEBANK.subject[7:]} ptt platformidno platformid platform id",
    invalid={_CLASS: "Z|-9", "type": "User", **_HIDDEN, **_MODELLED},
    valid=_MOVEBANK.valid,
    repeats="skip",
    graded=False,
    source="Argos User's Manual",
)
RESULTS = Dialect(
    "ellcomb's results", "method n chi2 dof", invalid={"kind": "ellipse"}, source="ellcomb"
)
PLAIN = Dialect(
    "any other table",
    invalid={
        "status|evaluationstatus|quality|solution": "invalid|rejected|deleted|simulated|no fix",
        "fix": "none",
        "valid|isvalid": "false|no|0",
        "mock|mocked|ismock|mocklocation|simulated|rejected|invalid": "true|yes|1",
    },
)
RTKLIB = Dialect("RTKLIB", unit="m", level=ONE_SIGMA, invalid={"quality": "0|7"}, source="RTKLIB")
NMEA = Dialect(
    "NMEA",
    unit="m",
    level=ONE_SIGMA,
    invalid={"quality": "6|7|8|[EMSN]+"},  # dead reckoning, manual, simulated
    source="NMEA 0183",
)
ISF = Dialect(
    "ISF",
    unit="km",
    level=Level(confidence=0.9),
    subject="event event",
    invalid={"type": "centroid"},
    no_azimuth=-1,
    source="IASPEI Seismic Format",
)
QUAKEML = Dialect(
    "QuakeML",
    roles={"shape": "shape", "sigma_z": "sigmaz"},
    unit="m",
    subject="event event",
    invalid={"status": "rejected", "type": "centroid|amplitude", "eventtype": "not existing"},
    no_azimuth=-1,
    source="QuakeML 1.2",
)
GPSD = Dialect(
    "gpsd",
    "eph mode",
    {"radius": "eph", "quality": "status"},
    "m",
    invalid={"mode": "0|1", "status": "5|7|8"},  # no fix; dead reckoning, surveyed, simulated
    source="gpsd_json(5)",
)
_GAIA = Dialect(
    "Gaia",
    "raerror decerror radeccorr|ruwe|photgmeanmag|solutionid|astrometric.*",
    {"ra": "raicrs", "dec": "deicrs", "sigma_x": "raerror|eraicrs", "sigma_y": "decerror|edeicrs"},
    "mas",
    ONE_SIGMA,
    source="the Gaia archive's data model, and VizieR's description of its tables",
)
_VIZIER_GAIA = _GAIA._replace(name="Gaia: VizieR", signature="eraicrs edeicrs radecor|dr.name|ruwe")


def _argos(exporter: str, signature: str) -> Dialect:
    return ARGOS._replace(name=f"Argos: {exporter}", signature=signature)


# The first whose signature columns are all there is taken.
DIALECTS = (
    RESULTS,
    _argos("Wildlife Computers, a row a message", "errorsemimajoraxis msgtime|msgdate|passtime"),
    _argos("Wildlife Computers", "errorsemimajoraxis")._replace(repeats="note"),
    _argos("CLS", "semimajoraxis ptt|platformid.*|loc.*class|loc.*quality|errorradius"),
    _argos("Movebank", "argossemimajor"),
    _argos("aniMotum", "smaj smin eor lc"),
    _MOVEBANK,
    Dialect(
        "USGS ComCat",
        "horizontalerror deptherror|magtype|mag|net",
        {"radius": "horizontalerror", "depth": "depth (km)", "sigma_z": "deptherror"},
        "km",
        subject="event id",
        note=Note("circle_assumed", "horizontalError, a longest extent, was read as a circle."),
        source="ComCat's event terms",
    ),
    Dialect(
        "ISC-GEM",
        "smajax sminax strike",
        {"semi_major": "smajax", "semi_minor": "sminax", "azimuth": "strike"},
        "km",
        Level(confidence=0.9),
        subject="event eventid evid",
        no_azimuth=-1,
        graded=False,
        note=Note("level_assumed", "ISC-GEM states no unit or level. The ISC's are km and 90%."),
        source="the ISC's bulletins",
    ),
    Dialect(
        "FDSN event list",
        "eventid magtype|magauthor|contributorid|eventlocationname",
        subject="event eventid",
        source="FDSN Web Service Specifications",
    ),
    Dialect(
        "Emlid",
        "eastingrms|lateralrms solutionstatus|antennaheightunits|elevationrms|northingrms",
        {
            "sigma_x": "eastingrms",
            "sigma_y": "northingrms",
            "sigma_z": "elevationrms",
            "hrms": "lateralrms",
            "unit": "antennaheightunits",
            "time": "averagingstart",
            "quality": "solutionstatus",
            "status": "solutionstatus",
        },
        level=ONE_SIGMA,
        subject="point name",
        source="Emlid Flow's exports",
    ),
    Dialect(
        "CSRS-PPP",
        "sdlat sdlon latdd",
        {
            "lat": "latdd",
            "lon": "londd",
            "height": "hgt",
            "sigma_x": "siglontot|sdlon",
            "sigma_y": "siglattot|sdlat",
            "sigma_z": "sighgttot|sdhgt",
            "date": "yearmmdd",
            "time": "hrmnssss (GPST)",
            "datum": "frame",
        },
        "m",
        subject="station stn",
        final={"dir": "SCA"},
        source="Natural Resources Canada's description of .pos files",
    ),
    Dialect(
        "Android: GnssLogger",
        "provider fix|accuracymeters accuracymeters|accuracy",
        {
            "lat": "latitudedegrees",
            "lon": "longitudedegrees",
            "height": "altitudemeters",
            "radius": "accuracymeters|accuracy",
            "sigma_z": "verticalaccuracymeters",
            "time": "unixtimemillis|utctimeinms (ms)",
            "quality": "provider",
        },
        "m",
        Level(confidence=0.68),
        source="Android's Location class, and GnssLogger's logging format",
    ),
    Dialect(
        "iOS",
        _APPLE_RADIUS,
        {"lat": "locationlatitude", "lon": "locationlongitude", "radius": _APPLE_RADIUS},
        "m",
        invalid={_APPLE_RADIUS: r"-[\d.]+"},
        source="Apple's CLLocation",
    ),
    GPSD,
    _GAIA,
    # Any catalogue may have a source's number or a g magnitude, so neither tells by itself.
    _GAIA._replace(signature="raerror decerror sourceid refepoch|parallax|pmra"),
    _VIZIER_GAIA,
    _VIZIER_GAIA._replace(signature="eraicrs edeicrs source gmag|plx"),
    _VIZIER_GAIA._replace(
        signature="eraj2000 edej2000 radecorj2000",
        roles={
            "ra": "raj2000",
            "dec": "dej2000",
            "sigma_x": "eraj2000",
            "sigma_y": "edej2000",
            "rho_xy": "radecorj2000",
        },
    ),
    Dialect(
        "PRIDE PPP-AR",
        "sx sy sig0|sigma0",
        refusal="Its Sx, Sy and Sz are cofactors and no sigmas: each sigma is Sig0 times the root "
        "of one. Work those out, in columns sigma_x, sigma_y and sigma_z.",
        source="its files' own header",
    ),
    RTKLIB,
    NMEA,
    ISF,
    QUAKEML,
    PLAIN,
)


def dialect_of(names: Iterable[str]) -> Dialect:
    keys = "\n".join(map(key, names))
    for dialect in DIALECTS:
        signs = dialect.signature.split()
        if signs and all(re.search(f"^({sign})$", keys, re.MULTILINE) for sign in signs):
            return dialect
    return PLAIN
