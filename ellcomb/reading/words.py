"""What the words in a column's name suggest, where the whole name has no known role."""

import re
from functools import lru_cache

from .columns import Column, Level, split_unit
from .units import DEGREES, METRES

ERROR = (
    r"\w*err(?:ors?|eur)?|sig(?:mas?)?|st?d(?:ev)?|dev(?:iation)?|unc(?:ert\w*)?"
    r"|h?acc(?:uracy)?|[hd]?rmse?|var(?:iance)?|prec(?:ision)?|cep|eh?pe?"
    r"|syst?(?:ematics?)?|stat(?:istical)?|±"
)
# A name that has one sense of a group cannot have a role with another sense of that group.
_SENSES = (
    {
        "x": "x|e|east(?:ing)?|lon|long(?:itude)?|lng|ra",
        "y": "y|n|north(?:ing)?|lat(?:itude)?|dec?|decl",
        "z": "z|u|v|up|vert(?:ical)?|height|hgt|alt(?:itude)?|elev(?:ation)?|depth",
        "major": r"\w*maj\w*",
        "minor": r"(?:s|semi)?min|\w*minor\w*",
    },
    {"sigma": "sig(?:ma)?|st?d(?:ev)?|rms", "variance": "var(?:iance)?"},
    {"rho": r"rho|corr?|correl\w*", "cov": r"cov|covar\w*"},
    {"azimuth": r"az|azim\w*|strike|pa|bearing|cw|clockwise", "angle": r"x|ccw|\w+clockwise"},
)
_AXIS = "|".join(_SENSES[0][axis] for axis in "xyz") + "|xy|h|pos"
_JOINTS = r"[Jj](?=2000)|(?<=RA|DE)deg|(?<=[a-z])(?=err(ors?)?(?![a-z]))|(?<=^[Ss])(?=[xyz]$)"
_ISOTOPE = re.compile(r"\d{2,3}[A-Z][a-z]?|[A-Z][a-z]?\d{2,3}|\w+/\w+")  # as in 238U, N15 or U/Pb
_LENGTH_IN_A_WORD = r"(?i)(?:err(?:or)?|sig(?:ma)?|acc|unc|sm[ai]j?n?|maj|min)(km|nmi?|ft|cm|mm)$"
_SIGMAS_IN_A_WORD = r"(?i)(?<![\d.])([23]|two|three)[_ ]?(?:s|s[de]|sig|sigmas?|σ)(?![a-z])"
_RELATIVE_WORD = r"(?i)rsd|cv|(rel|frac)(err|sig|unc|sd)\w*|(err|sig|unc)\w*(rel|frac)"
_RUN_TOGETHER = re.compile(f"({_AXIS})??({ERROR[3:]}|^er?(?=[hxyz]))({_AXIS}|maj|min)?")


@lru_cache(4096)
def words_of(name: str) -> tuple[str, ...]:
    """Split a name such as "rmsRA", "e_RAJ2000" or "xerr" into its words, without its unit."""
    stem = re.sub(_JOINTS, " ", split_unit(name)[0].replace("σ", " sigma "))
    words: list[str] = []
    for word in map(str.lower, re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|±", stem)):
        parts = _RUN_TOGETHER.fullmatch(word)
        words += filter(None, parts.groups()) if parts else [word]
    if re.match(f"er? (?!({ERROR})\\b)[a-z]", " ".join(words)):
        words[0] = "err"  # Catalogues write the error of a column as "e_" and its name.
    return tuple(words)


def has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(name))


def senses(name: str) -> set[str]:
    """The axis and the kind of number that a name speaks of."""
    return {sense for group in _SENSES for sense in group if has_word(name, group[sense])}


def contradicts(name: str, role: str) -> bool:
    """Whether a name speaks of another axis, or another kind of number, than its role does."""
    said = senses(_ISOTOPE.sub("", name)) - ({"z"} if role in ("x", "y") else set())
    said -= {"x", "y"} if role.startswith("semi") else set()  # They are axes before a turn.
    meant = {"angle"} if role == "angle" else senses(role) - {"angle"}
    groups = (set(group) for group in _SENSES if group.keys() & meant)
    return any(said & group and not said & meant & group for group in groups)


def read_error_words(column: Column) -> None:
    """A column that is known to be an error may state its unit and level anywhere in its name."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", column.name)
    joined = [match[1] for word in words if (match := re.search(_LENGTH_IN_A_WORD, word))]
    units = [word for word in words if word[1:] and word.lower() in METRES | DEGREES]
    units += ["relative" for word in words if re.fullmatch(_RELATIVE_WORD, word)]
    if not column.unit and (found := [*units, *joined]):
        column.unit, column.unit_from = found[0], "file"
    if not column.level and (stated := re.search(_SIGMAS_IN_A_WORD, column.name)):
        sigmas = 2 if stated[1].lower() in ("2", "two") else 3
        column.level, column.level_from = Level(sigmas=sigmas), "file"
