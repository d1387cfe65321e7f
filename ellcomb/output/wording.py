"""The sentences of a report, for a reader who has never run the program."""

import re

import numpy as np
from pyproj import CRS

from ..base.linalg import Array
from ..geo.datums import name_of
from .fields import Finding, Result, p_as_text, rounded

METHODS_IN_WORDS = {
    "bounded": "gives an error that holds however the inputs' errors are correlated, within "
    "anything that was stated of them",
    "convolve": "weights each input by its precision, and takes their errors to be independent",
    "conservative": "weights each input by its precision, and enlarges the error for the "
    "correlation that each pair may have",
    "max_entropy": "gives the best estimate under the correlations that make its error largest",
    "pairwise_max": "gives the best estimate with each pair at its own worst correlation",
    "components": "gives the best linear estimate from errors in independent and shared parts",
    "ci": "is covariance intersection, whose error holds for any correlation",
    "ici": "is inverse covariance intersection, for inputs that have information in common",
    "fixed_r": "gives the best estimate with one stated correlation for every pair",
    "split_ci": "is covariance intersection on the shared part of each error alone",
    "ei": "is ellipsoidal intersection, for two inputs that have information in common",
    "cu": "is covariance union, whose error holds if any one of the inputs is right",
}
ON_VERDICTS = (
    "p is the chance of so large a scatter among the inputs if their stated errors are right. "
    "They are consistent where it is 0.05 or more."
)
_OPTION = r"`(\w+)[^`]*`"
_ADVICE = r"(Check|Give|Try|Use|Add|Name|If) "


def without_advice(text: str) -> str:
    """What a note or an error says was found, without what it tells its user to do next."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z`])", text)
    kept = [s for s in rest if not (re.search(_OPTION, s) or re.match(_ADVICE, s))]
    first = re.sub(r"; [^;]*`.*", ".", first)
    return " ".join([re.sub(_OPTION, lambda name: f"“{name[1].replace('_', ' ')}”", first), *kept])


def verdict(result: Result) -> str:
    """Whether one result's inputs agree, and what was done about it."""
    if result["p_value"] is None:
        return "There is only one measurement, so nothing checks it."
    p = p_as_text(result["p_value"])
    p = p.replace("<", "p < ") if "<" in p else f"p = {p}"
    how = "agree within" if result["consistent"] else "scatter more than is allowed by"
    sentences = [f"The {result['n']} inputs {how} their stated errors ({p})."]
    parts = {"scale": "horizontal " * ("vertical_scale" in result), "vertical_scale": "vertical "}
    for name, part in parts.items():
        if result.get(name, 1) != 1:
            sentences.append(f"The {part}error was multiplied by {rounded(result[name] ** 0.5)}.")
    if result["dropped"]:
        sentences.append(f"{result['dropped']} more did not fit, and took no part.")
    if result.get("holds") is not None:
        sentences.append(f"The truth lies {'inside' if result['holds'] else 'outside'} the result.")
    return " ".join(sentences)


def datum(finding: Finding) -> str:
    """What the positions are measured from. A quantity that is no place has no datum."""
    fix, grid = finding.fix, finding.facts.get("crs")
    if fix.ra is not None:
        epoch = f"at epoch {fix.reference.epoch:g}" if fix.reference.epoch else "and epoch"
        return f"Right ascension and declination in degrees, in the input's own frame {epoch}."
    if fix.lat is None:
        unnamed = "Easting and northing on the input's own grid, which it does not name."
        return unnamed if fix.axes else ""
    text = "Latitude and longitude in degrees, on WGS 84."
    if source := fix.reference.datum:
        text += f" The fixes were on {name_of(source)}."
    return text + (f" The grid is {CRS(grid).name} ({grid})." if grid else "")


def heights(finding: Finding) -> str:
    """What the third axis is measured from, if the result has a height or a depth."""
    fix = finding.fix
    if "depth" in fix.axes:
        return "In metres, and positive down."
    if "height" not in fix.axes:
        return ""
    text = "On the input's own reference, which it does not name."
    if surface := fix.reference.heights:
        text = f"Above {surface}, as the input states or its column's name implies."
    if "grid_height" in finding.facts:
        text += f" grid_height is on {CRS(finding.facts['crs']).sub_crs_list[-1].name}."
    return text


def times_as_text(times: Array) -> list[str]:
    """Dates, with their times of day unless all are at midnight. Other times are not shown."""
    if times.dtype.kind != "M":
        return []
    known = times[~np.isnat(times)]
    are_days = (known == known.astype("M8[D]")).all()
    texts = np.datetime_as_string(times, "D" if are_days else "s").tolist()
    return ["" if text == "NaT" else text.replace("T", " ") for text in texts]


def dates(times: Array) -> str:
    """From when until when the inputs were observed, if they have dates."""
    if times.dtype.kind != "M" or np.isnat(times).all():
        return ""
    ends = dict.fromkeys(times_as_text(np.array([np.nanmin(times), np.nanmax(times)])))
    return " to ".join(ends) + " UTC" * any(":" in end for end in ends)
