"""What a column's name says: its role, its unit and its level."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Literal

from ..base.errors import InputError
from ..base.text import quoted
from ..paper.model import ellipse_size
from .units import KNOWN_UNITS, METRES, unit_key

Origin = Literal["file", "format", "option", "assumption"]

_AXES = {"x": "x east e easting lon long longitude", "y": "y north n northing lat latitude"}
_AXES["z"] = "z up u height alt v depth"
PAIRS = {"xy": "xy yx en ne eastnorth northeast", "xz": "xz zx eu ue", "yz": "yz zy nu un"}
_SIGMAS = "sigma sd std stddev stdev stddeviation"
_WHOLE_NAMES = {"lat": "latitude", "lon": "longitude"}


def _spellings(measures: str, axes: str) -> str:
    return " ".join(
        f"{measure}{axis} {axis}{measure}" for measure in measures.split() for axis in axes.split()
    )


# Each role's names are spelled as `key` writes them. Where a table has several, the earliest wins.
SPELLINGS = {
    "lat": "lat latitude locationlat decimallatitude",
    "lon": "lon longitude long lng locationlong decimallongitude",
    "ra": "ra rightascension raj2000 raicrs radeg",
    "dec": "dec declination decj2000 dej2000 deicrs decl decdeg dedeg",
    "east": "east easting e",
    "north": "north northing n",
    "x": "x",
    "y": "y",
    "value": "value measurement",
    "height": "ellht ellipsoidalheight ellipsoidheight heightaboveellipsoid hae height z up "
    "altitude alt elevation elev",
    "depth": "depth",
    "semi_major": "semimajor semimajoraxis smaj sma errorsemimajoraxis argossemimajor errmaj",
    "semi_minor": "semiminor semiminoraxis smin smi errorsemiminoraxis argossemiminor errmin",
    "azimuth": "errorellipseorientation argosorientation ellipseazimuth ellipseorientation "
    "azimuth orientation orient eor az strike errpa errang positionangle posang",
    "k_factor": "coveragefactor",
    "confidence": "confidence confidencelevel conf",
    **{f"sigma_{axis}": f"{_spellings(_SIGMAS, _AXES[axis])} s{axis}" for axis in "xyz"},
    **{
        f"var_{axis}": f"{_spellings('var variance', _AXES[axis])} cov{axis}{axis}"
        for axis in "xyz"
    },
    **{f"cov_{pair}": _spellings("cov covar covariance var", PAIRS[pair]) for pair in PAIRS},
    **{f"rho_{pair}": _spellings("rho corr correlation", PAIRS[pair]) for pair in PAIRS},
    **{f"sd_{pair}": _spellings("sd", PAIRS[pair]) for pair in PAIRS},
    "sigma": "sigma sd std stddev stdev standarddeviation",
    "variance": "variance var",
    "hrms": "hrms drms",
    "radius": "radius errorradius horizontalaccuracy accuracy",
    "time": "time timestamp datetime timeutc utctime datetimeutc utc gpst epoch unixtime t",
    "date": "date dateutc utcdate",
    "quality": "quality argoslc lc solution q",
    "datum": "datum geodeticdatum horizontaldatum hdatum mapdatum referenceframe refframe",
    "unit": " ".join(
        f"{of}unit {of}units"
        for of in ["error", "err", "sigma", "sd", "uncertainty", "unc", "accuracy", "acc", "radius"]
    )
    + " unit units uom",
    **{
        f"{short}_minutes": f"{short}min {short}mn {short}minutes {whole}minutes"
        for short, whole in _WHOLE_NAMES.items()
    },
    **{
        f"{short}_seconds": f"{short}sec {short}ss {short}seconds {whole}seconds"
        for short, whole in _WHOLE_NAMES.items()
    },
    **dict.fromkeys(["subject", "angle", "sigma_ra_coordinate"], ""),  # Only a user gives these.
}
SPELLINGS["sigma_x"] += " " + _spellings("sigma err error unc e", "ra raj2000 raicrs radeg")
SPELLINGS["sigma_y"] += " " + _spellings("sigma err error unc e", "dec de dej2000 deicrs dedeg")
SPELLINGS["sigma_z"] += " vrms deptherror deptherr depthuncertainty"
SPELLINGS["rho_xy"] += " rho corr correlation radeccorr radecor"
ROLE_AND_RANK = {
    name: (role, rank)
    for role, names in SPELLINGS.items()
    for rank, name in enumerate(names.split())
}
ERRORS = ("semi", "sigma", "var", "hrms", "radius")  # how the roles of an error's size start
OF_AN_ERROR = (*ERRORS, "azimuth", "angle", "rho", "cov_", "sd_")
SHARED = "shared_"  # Each role of an error has a twin that starts so, for its shared part.
_NO_LENGTHS = ("ra", "dec", "azimuth", "confidence", "k_factor")
_LEVEL = re.compile(
    r"(?<![^\W_])(?:k ?=? ?(?P<k>[1-9](?:\.\d+)?)"
    r"|(?P<times>[1-9](?:\.\d+)?)"
    r"(?:[-_ ×*]?(?:σ|sig(?:mas?)?|s\.?[de]\.?)|(?<=[123])(?<![\d.].)s)"
    r"|(?P<percent>[1-9]\d(?:\.\d+)?) ?(?:%|pct|(?=c[il]))(?:[_ ]?(?:ci|cl|conf[a-z]*))?"
    r"|(?:ci|cl|conf[a-z]*)[_ ]?(?P<after>68|9[059])%?)(?![^\W_])",
    re.IGNORECASE,
)
UTC_OFFSET = r"(?:utc|gmt)? ?([-+−]) ?([01]?\d)(?::?([0-5]\d))?"
_IN_PARTS = re.compile(r"(?i)[%‰]|(?<![^\W_])(pp[mb]|pct|per ?cent)(?![^\W_])")
_RELATIVE = re.compile(r"(?i)(?<![^\W_])(rel|relative|frac|fractional)(?![^\W_])")
_ABSOLUTE = re.compile(r"(?i)(?<![^\W_])abs(olute)?(?![^\W_])\.?")


@dataclass(frozen=True, kw_only=True)
class Level:
    """How large an error is written: at a confidence, or else as so many standard deviations."""

    sigmas: float = 1
    confidence: float | None = None

    def __str__(self) -> str:
        return f"{100 * self.confidence:g}%" if self.confidence else f"{self.sigmas:.3g} sigma"

    @property
    def option(self) -> str:
        return "`input_confidence`" if self.confidence else "`input_sigma`"

    def in_sigmas(self, dimensions: int) -> float:
        if self.confidence and dimensions == 1:
            return -NormalDist().inv_cdf((1 - self.confidence) / 2)
        if self.confidence and dimensions == 3:
            from scipy.special import gammaincinv

            return float(2 * gammaincinv(1.5, self.confidence)) ** 0.5
        return float(ellipse_size(self.confidence, None) if self.confidence else self.sigmas)


ONE_SIGMA = Level(sigmas=1)


@dataclass
class Column:
    """A column in its role, with where each fact about it came from."""

    name: str
    role_from: Origin = "file"
    unit: str | None = None
    unit_from: Origin | None = None
    level: Level | str | None = None
    level_from: Origin | None = None
    lower_side: str | None = None  # This column holds the error's other side, if it has two.

    def read_header(self, text: str | None = None, origin: Origin = "file") -> "Column":
        """Take the unit and level that its name, or a text such as "error (km, 95%)", states."""
        _, unit, level = parts_of(self.name if text is None else text)
        if unit and unit != self.unit:
            self.unit, self.unit_from = unit, origin
        if level and level != self.level:
            self.level, self.level_from = level, origin
        return self


def split_unit(name: str) -> tuple[str, str | None]:
    """The name without its unit, and that unit, which is in brackets or ends the name."""
    stem, unit = name.strip(" _"), None
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", stem):
        stem, unit = bracketed[1], re.sub(r"[)\]] *[(\[]", " ", bracketed[2]).strip(" ,;±") or None
    suffix = re.fullmatch(r"(.+)[ _/,.](\w+) *", stem)
    part_of_angle = re.match(r"(?i)l(at|on)\w*[ _](min|sec)", stem)
    if suffix and not (unit or part_of_angle) and unit_key(suffix[2]) in KNOWN_UNITS:
        stem, unit = re.sub(r"(?i)(?<=\w)[ _](in|decimal|in[ _]decimal)$", "", suffix[1]), suffix[2]
    elif not unit and (joined := re.search(r"(?<=[a-z])[A-Z][a-z]+$", stem)):  # as in "errorKm"
        unit = joined[0].lower() if joined[0].lower() in METRES else None
    if not unit and (offset := re.search(f"(?i)(?<=.)(?=utc|gmt){UTC_OFFSET}$", stem)):
        stem, unit = stem[: offset.start()], offset[0]
    if parts := _IN_PARTS.search(stem):
        stem, unit = stem.replace(parts[0], "", 1), unit or parts[0]
    if (relative := _RELATIVE.search(stem)) and re.search("(?i)err|sig|σ|sd|std|unc|acc", stem):
        stem, unit = stem.replace(relative[0], "", 1), f"relative {unit or ''}".strip()
    return stem, unit


@lru_cache(4096)
def parts_of(name: str) -> tuple[str, str | None, Level | None]:
    """Split a name such as "Semi-major (km, 95%)" into "semimajor", "km" and that level."""
    stem, level = re.sub(r" #\d+$", "", unicodedata.normalize("NFKC", name)), None
    if (stated := _LEVEL.search(stem)) and not (stated["k"] and stated[0] == stem):
        percent = stated["percent"] or stated["after"]
        size = float(percent or stated["k"] or stated["times"])
        level = Level(confidence=size / 100) if percent else Level(sigmas=size)
        stem = stem.replace(stated[0], "", 1)
        stem = f"sigma {stem}" if stated["times"] and re.match(r"\W*[(\[]", stem) else stem
    stem, unit = split_unit(_ABSOLUTE.sub("", stem))
    stem = re.sub(r"[\W_]", "", stem.casefold().replace("σ", "sigma"))
    if stated and stated["times"] and f"{stem}sigma" in ROLE_AND_RANK:  # as in "2σ" and "x 2σ"
        stem += "sigma"
    if not level and re.fullmatch(r"(sig|s[dt]|semi|err|unc|acc|rad)\D*(68|90|95|99)", stem):
        return stem[:-2], unit, Level(confidence=int(stem[-2:]) / 100)
    return stem, unit, level


def key(name: str) -> str:
    return parts_of(name)[0]


def length_power(role: str) -> int:
    """The power of length in a role's numbers."""
    if role.startswith(("lat", "lon", "rho")) or role in _NO_LENGTHS:
        return 0
    return 2 if role.startswith(("var", "cov")) else 1


def with_unit(name: str, unit: str) -> str:
    """The name as `columns` takes it to give its column another unit."""
    stem = re.sub(r"(?<=\S) *[(\[].*", "", name)
    return f"{stem} ({unit})"


def role_of(name: str) -> str | None:
    return ROLE_AND_RANK.get(key(name), (None,))[0]


def rank_of(name: str) -> tuple[str, int, bool, bool]:
    """Of two names for one role, the lesser is the better: absolute, and with no level."""
    _, unit, level = parts_of(name)
    is_relative = bool(unit and (_IN_PARTS.search(unit) or _RELATIVE.search(unit)))
    return *ROLE_AND_RANK[key(name)], is_relative, level is not None


def quoted_names(names: Iterable[str]) -> str:
    shown = [quoted(name) for name in names]
    return ", ".join(shown[:30]) + ", ..." * (len(shown) > 30)


def find_column(names: Iterable[str], wanted: str, option: str) -> str:
    """The column that a user means, whatever its letter case."""
    names = list(names)
    if wanted in names:
        return wanted
    matches = [name for name in names if key(name) == key(wanted)]
    if len(matches) != 1:
        fit = "several columns" if matches else "no column"
        choices = quoted_names(matches or names)
        raise InputError(f"{option} names {quoted(wanted)}, which fits {fit}. Try {choices}.")
    return matches[0]
