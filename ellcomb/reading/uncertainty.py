"""Covariances from whichever columns state the uncertainty."""

import re

import numpy as np

from ..base.checks import LEAST_PERCENTAGE
from ..base.errors import InputError
from ..base.linalg import Array, Mask
from ..base.text import quoted
from ..paper.model import ellipse_size, ellipse_to_cov
from .columns import ONE_SIGMA, Column, Level, Origin, find_column, key, quoted_names, role_of
from .dialects import PLAIN
from .layout import ELLIPSE, Layout
from .numbers import read_numbers
from .options import sigma_and_column
from .sheet import Sheet

_AGREEMENT = 0.2  # between a GST's ellipse and its sigmas
_OF_NO_LEVEL = "ep[xyv]"  # gpsd passes these errors on at whichever level the receiver has.
_PERCENTILE = r"(?<![\d.#])(50|68|90|95|99)(?![\d.])"
_NOT_ONE_SIGMA = rf"(?i){_PERCENTILE}|expand|fwhm|(?<![a-z])(cep|ci|2d?rms)(?![a-z])"
_BLOCK = 16_384  # rows whose arithmetic stays in the processor's cache


def ellipse_covs(major: Array, minor: Array, azimuth: Array, sigma: Array | float = 1) -> Array:
    """`ellipse_to_cov` for rows that are judged later: NaN for a blank, zero for a zero axis."""
    whole = (major > 0) & (minor > 0) & ~np.isnan(azimuth)
    cov, sigmas = np.empty((len(whole), 2, 2)), np.broadcast_to(sigma, whole.shape)
    for start in range(0, len(whole), _BLOCK):
        rows = slice(start, start + _BLOCK)
        shape = (np.where(whole[rows], values[rows], 1) for values in (major, minor, azimuth))
        cov[rows] = ellipse_to_cov(*shape, sigma=sigmas[rows])
    if not whole.all():
        cov[~whole] = np.nan
        cov[(major == 0) | (minor == 0)] = 0
    return cov


def gst_columns(sheet: Sheet, errors: list[Array]) -> dict[str, Array]:
    """Covariance columns from a GST's axes, orientation, and north, east and up sigmas."""
    major, minor, orientation, north, east, up = errors
    has_ellipse = (major > 0) & (minor > 0) & ~np.isnan(orientation)
    gap = np.abs(np.hypot(major, minor) - np.hypot(north, east))
    disagree = has_ellipse & (north > 0) & (east > 0) & (gap > _AGREEMENT * np.hypot(north, east))
    used = "In {rows} the GST ellipse contradicts its own sigmas, so the sigmas were used."
    sheet.remark("gst_disagrees", used, disagree)
    from_sigmas = np.maximum(np.column_stack([east, north]), 0)[:, :, None] ** 2 * np.eye(2)
    from_ellipse = ellipse_covs(major, minor, orientation)
    cov = np.where((has_ellipse & ~disagree)[:, None, None], from_ellipse, from_sigmas)
    return {"var_x": cov[:, 0, 0], "var_y": cov[:, 1, 1], "cov_xy": cov[:, 0, 1], "sigma_z": up}


def _differ(first: Level, second: Level, dimensions: int) -> bool:
    return abs(first.in_sigmas(dimensions) / second.in_sigmas(dimensions) - 1) > 0.01


def _given_level(layout: Layout, stated: Column, dimensions: int) -> Level | None:
    """The user's level, which must not contradict the header's."""
    given = layout.options.level
    if given and isinstance(stated.level, Level) and _differ(given, stated.level, dimensions):
        others = ", or give it for the other files alone" * bool(layout.options.file)
        raise InputError(
            f"Column {quoted(stated.name)} states its level, {stated.level}. "
            f"Leave {given.option} out{others}."
        )
    return given


def _ask_for_level(sheet: Sheet, layout: Layout, unstated: Mask) -> None:
    names = " ".join(key(name) for name in sheet.table.columns)
    hint = f" {layout.dialect.name} states none." if layout.dialect.signature else ""
    if layout.spread == ELLIPSE and re.search(r"\b(eor|lc|ptt|argos\w*)\b", names):
        argos = layout.options.spelled("format", "argos")
        hint = f" If these are Argos's ellipses, give {argos} instead."
    elif "acc" in key(layout.columns[layout.spread[0]].name):
        android = layout.options.spelled("input_confidence", 0.68)
        hint += f" If an Android phone gave it, that is {android}."
    elif layout.options.file:
        hint += f" For this file alone, write it as in {layout.options.spelled('input_sigma', 1)}."
    shape, row = "ellipse" if layout.spread == ELLIPSE else "circle", sheet.table.index[unstated][0]
    sheet.ask(
        f"The level of the {shape} in {sheet.word} {row} is stated nowhere, and a guess can be "
        f"wrong by 2.45 times. Give `input_confidence` or `input_sigma`.{hint}"
    )


def _level_of_axes(sheet: Sheet, layout: Layout) -> tuple[Level | None, Origin | None]:
    """Take the level from the header, or else from the user, or else from the format."""
    axes = [layout.columns[role] for role in layout.spread[:2]]
    for axis in axes:
        named = re.search(_PERCENTILE, axis.name)  # as in "r95" and "CEP50"
        if named and not (axis.level or layout.options.level):
            axis.level, axis.level_from = Level(confidence=int(named[0]) / 100), "file"
    first = next((axis for axis in axes if axis.level), axes[0])
    if len({axis.level for axis in axes} - {None}) > 1:
        raise InputError("The two axes are at different levels. Name two columns at one level.")
    usual = layout.dialect.level if first.name in layout.known else None
    given = _given_level(layout, first, 2)
    level = first.level if isinstance(first.level, Level) else given
    if level and usual and _differ(level, usual, 2):
        sheet.note("level_overridden", f"Errors were read at {level}, not the format's {usual}.")
    return level or usual, first.level_from or ("option" if given else "format")


def _coverage_factors(
    sheet: Sheet, layout: Layout, numbers: dict[str, Array], stated: float | None
) -> Array:
    """Each row's own number of sigmas, which must agree with any that is `stated` for them all."""
    name, factors = layout.columns["k_factor"].name, numbers["k_factor"]
    sheet.refuse(name, factors <= 0, "is no coverage factor. Give one above zero")
    if stated:
        differs = np.abs(factors / stated - 1) > 0.025  # 2 stands for 95%.
        sheet.refuse(name, differs, f"is not the {stated:.3g} sigma that is stated. Leave one out")
    return np.where(np.isnan(factors), stated or np.nan, factors)


def _sigmas_in_axes(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> Array:
    """How many standard deviations each row's ellipse reaches. A row's own level comes first."""
    level, origin = _level_of_axes(sheet, layout)
    sigmas = np.full(len(sheet.table), level.in_sigmas(2) if level else 1.0)
    unstated = (numbers[layout.spread[0]] > 0) & ~np.isnan(numbers[layout.position[0]])
    stated = np.zeros(1, bool)
    if "confidence" in numbers:
        name, own = layout.columns["confidence"].name, numbers["confidence"]
        own = own[:1] if (own == own[:1]).all() else np.where(unstated, own, np.nan)
        own = np.where(own >= LEAST_PERCENTAGE, own / 100, np.where(own > 0, own, np.nan))
        sheet.refuse(name, own >= 1, "is no confidence. Write it as 0.95, 95 or 95%")
        stated = ~np.isnan(own)
        np.copyto(sigmas, ellipse_size(np.where(stated, own, 0.5), None), where=stated)
        unstated &= ~stated
        if level and origin != "format" and not unstated.any():
            differs = np.abs(sigmas / level.in_sigmas(2) - 1) > 0.01
            sheet.refuse(name, differs, f"is not the level of the {origin}, {level}. Leave one out")
    if "k_factor" in numbers:
        factors = _coverage_factors(sheet, layout, numbers, level.in_sigmas(2) if level else None)
        stated = stated | (factors > 0)
        sigmas, unstated = np.where(factors > 0, factors, sigmas), unstated & ~(factors > 0)
    if not level and unstated.any():
        _ask_for_level(sheet, layout, unstated)
    by_row = "each row's" + f", or else {level}" * bool(unstated.any())
    for axis in (layout.columns[role] for role in layout.spread[:2]):
        axis.level, axis.level_from = (by_row, "file") if stated.any() else (level, origin)
    if "shape" in layout.columns and (solid := sheet.matches("shape", "ellipsoid")).any():
        from scipy.special import gammaincinv

        # An ellipsoid that holds as much as an ellipse reaches further, and so does its shadow.
        solid &= stated | bool(level and level.confidence)
        sigmas[solid] = np.sqrt(2 * gammaincinv(1.5, -np.expm1(-(sigmas[solid] ** 2) / 2)))
    return sigmas


def _check_given_level(layout: Layout, role: str, given: Level) -> None:
    """Refuse a level that cannot apply. In the plane, 95% could be of an axis or of the ellipse."""
    name = layout.columns[role].name
    plane = len(layout.position) > 1 and not re.fullmatch(_OF_NO_LEVEL, key(name))
    if not role.startswith("sigma") or (given.confidence and plane):
        fixed = f"{quoted(name)} is a {role}, whose level is fixed. Leave {given.option} out."
        circle = f" If it is a circle's radius, give {layout.advice(role, radius=name)}."
        raise InputError(fixed + circle * (layout.spread in [("sigma",), ("hrms",)]))
    layout.note("level_overridden", f"{quoted(name)} was read at {given}.")


def _origin_of_one_sigma(layout: Layout, role: str) -> Origin:
    name = layout.columns[role].name
    if name in layout.known and layout.dialect.level == ONE_SIGMA:
        return "format"
    says_so = role_of(name) and re.search("sig|sd|st|rms|^s[xyz]$", key(name))
    return "file" if says_so or role.startswith(("var", "hrms")) else "assumption"


def _ask_if_not_one_sigma(layout: Layout, role: str) -> None:
    """An error with no level is one sigma, unless its name casts doubt on that."""
    name = layout.columns[role].name
    if re.fullmatch(_OF_NO_LEVEL, key(name)):
        layout.ask(
            f"The level of {quoted(name)} is stated nowhere, and gpsd's receivers differ. "
            "Give `input_sigma`, or `input_confidence` along each axis."
        )
    elif re.search(_NOT_ONE_SIGMA, name):
        is_circle = layout.spread == ("sigma",) and len(layout.position) > 1
        circle = f" If it is a circle's radius, give {layout.advice(role, radius=name)}."
        layout.ask(
            f"By its name, {quoted(name)} may not be one sigma. Give the number of sigmas in it "
            f"with `input_sigma`.{circle * is_circle}"
        )


def _ask_if_a_circle(layout: Layout, column: Column) -> None:
    circle = layout.advice("sigma", radius=column.name)
    axes = layout.advice("sigma", sigma_x=column.name, sigma_y=column.name)
    layout.ask(
        f"{quoted(column.name)} is at {column.level}. If it is the radius of a circle that holds "
        f"so much, give {circle}. If each axis by itself does, give {axes}."
    )


def _sigmas_in_column(layout: Layout, role: str) -> float:
    """How many standard deviations a column of sigmas holds."""
    column = layout.columns[role]
    name, dimensions = quoted(column.name), 2 if role == "hrms" else 1
    # Beside an ellipse or circle, the user's level is theirs.
    shared = layout.spread not in (ELLIPSE, ("radius",))
    given = _given_level(layout, column, dimensions) if shared else None
    if isinstance(level := column.level, Level) and not role.startswith("var"):
        if role == "hrms" and level.confidence:  # An HRMS at a confidence is really a radius.
            return level.in_sigmas(2) / np.sqrt(2)
        if level.confidence and role == "sigma" and len(layout.position) > 1:
            _ask_if_a_circle(layout, column)
        return level.in_sigmas(1)
    if level not in (None, ONE_SIGMA):
        raise InputError(f"Column {name} is a variance, and has no level. Convert it to one.")
    if shared and not (given or "k_factor" in layout.columns):
        _ask_if_not_one_sigma(layout, role)
    if given and given != ONE_SIGMA:
        _check_given_level(layout, role, given)
    column.level = given or ONE_SIGMA
    column.level_from = "option" if given else _origin_of_one_sigma(layout, role)
    return column.level.in_sigmas(1)


def assume_sigma(sheet: Sheet, layout: Layout, numbers: dict[str, Array], cov: Array) -> Mask:
    """Give the user's circle to the rows that have a place but no error, and say which got it."""
    size, wanted = sigma_and_column(given := layout.options.assume_sigma)
    sigmas = np.full(len(cov), size)
    if wanted:
        names = layout.names
        like = [name for name in names if key(name).endswith(key(wanted))]  # as in "gps:hdop"
        name = like[0] if len(like) == 1 else find_column(names, wanted, "`assume_sigma`")
        sigmas *= read_numbers(sheet, {name: name}, layout.options.decimal)[name]
    filled = (sigmas > 0) & ~np.isnan(sum(numbers[role] for role in layout.position[:2]))
    for role in layout.spread[:2]:
        filled &= ~(numbers[role] > 0)
    cov[filled, :2, :] = cov[filled, :, :2] = 0
    for axis in range(min(cov.shape[-1], 2)):
        cov[filled, axis, axis] = sigmas[filled] ** 2
    sheet.remark("sigma_assumed", f"A sigma of {given} was assumed for {{rows}}.", filled)
    if "class" in layout.columns:
        coarse = "That includes {rows} with an Argos class, and such a fix can be kilometres out."
        sheet.remark("sigma_assumed", coarse, filled & sheet.matches("class", "[0-3AB]"))
    return filled


def _ask_if_axes_are_swapped(layout: Layout, major: Array, minor: Array) -> None:
    is_open = layout.dialect is PLAIN and not layout.errors_are_named
    if is_open and (minor > major).sum() > (major >= minor).sum():
        first, second = layout.names_of(ELLIPSE[:2])
        as_written = layout.advice(semi_major=first, semi_minor=second)
        swapped = layout.advice(semi_major=second, semi_minor=first)
        layout.ask(
            f"{quoted(second)} is mostly longer than {quoted(first)}. Name as semi_major the one "
            f"that lies along the azimuth: give {as_written} or {swapped}."
        )


def covariances(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> Array:
    """A matrix for each row, with NaN where its uncertainty is blank."""
    k, spread = len(layout.position), layout.spread

    def variance(role: str) -> Array:
        sigmas: Array | float = _sigmas_in_column(layout, role)
        if "k_factor" in numbers and role.startswith("sigma"):
            column = layout.columns[role]
            is_stated = column.level != ONE_SIGMA or layout.options.level
            sigmas = _coverage_factors(sheet, layout, numbers, float(sigmas) if is_stated else None)
            column.level, column.level_from = "each row's", "file"
        squared = numbers[role] if role.startswith("var") else (numbers[role] / sigmas) ** 2
        return squared / 2 if role == "hrms" else squared

    cov = np.zeros((len(sheet.table), k, k))
    if spread in (ELLIPSE, ("radius",)):
        scale = _sigmas_in_axes(sheet, layout, numbers)
        major, minor = (numbers[role] for role in (spread * 2)[:2])
        azimuth = numbers.get("azimuth", np.zeros(len(major)))
        if layout.dialect is PLAIN:  # a circle needs no azimuth, unless it is a placeholder
            azimuth = np.where(major == minor, 0, azimuth)
        elif layout.dialect.no_azimuth is not None:
            azimuth = np.where(azimuth == layout.dialect.no_azimuth, np.nan, azimuth)
        cov = ellipse_covs(major, minor, azimuth, scale)
        cov = np.pad(cov, [(0, 0), (0, 1), (0, 1)]) if k == 3 else cov
        swapped = "The minor axis is the longer in {rows}, and was kept as written."
        sheet.remark("axes_swapped", swapped, (minor > major) & (cov[:, 0, 0] > 0))
        _ask_if_axes_are_swapped(layout, major, minor)
    else:
        variances = [variance(role) for role in spread] or [np.full(len(cov), np.nan)]
        for axis in range(min(k, 2)):
            cov[:, axis, axis] = (variances * 2)[axis]
    if k == 3:
        cov[:, 2, 2] = variance("var_z" if "var_z" in numbers else "sigma_z")
    errors = layout.errors.values()
    if usual := [column.name for column in errors if column.level_from == "assumption"]:
        names = quoted_names(usual)
        layout.note("level_assumed", f"With no level stated, one sigma was taken for {names}.")
    _add_correlations(numbers, cov)
    return cov


def _add_correlations(numbers: dict[str, Array], cov: Array) -> None:
    """A blank among correlations leaves its row with only part of an uncertainty."""
    for role, values in numbers.items():
        form, _, pair = role.partition("_")
        if form in ("cov", "rho", "sd"):
            i, j = map("xyz".index, pair)
            product = np.sqrt(cov[:, i, i]) * np.sqrt(cov[:, j, j])
            factor = product if form == "rho" else np.abs(values) if form == "sd" else 1
            blank = np.isnan(values)
            cov[:, i, j] = cov[:, j, i] = np.where(blank, 0, values * factor)
            if blank.any() and values[~blank].any():
                cov[blank & (product > 0), j, j] = np.nan
