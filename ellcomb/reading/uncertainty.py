"""Covariances from whichever columns state the uncertainty."""

from statistics import NormalDist

import numpy as np

from ..core.checks import LEAST_PERCENTAGE
from ..core.errors import InputError
from ..core.linalg import Array
from ..paper.model import ellipse_size, ellipse_to_cov
from .columns import ELLIPSE, Layout
from .options import Options
from .sheet import Sheet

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


def _sigmas_in_axes(
    sheet: Sheet, layout: Layout, numbers: dict[str, Array], options: Options
) -> Array:
    """The level of each row's ellipse or circle. A row's own level stands, then the user's."""
    given = options.input_sigma
    if isinstance(options.input_confidence, float):
        given = float(ellipse_size(options.input_confidence, None))
    sigmas = np.full(len(sheet.table), float(given or sheet.sigma or 1))
    unstated = numbers[layout.spread[0]] > 0
    if "confidence" in numbers:
        name, level = layout.columns["confidence"].name, numbers["confidence"]
        level = level[:1] if (level == level[:1]).all() else level  # usually one for all rows
        level = np.where(level >= LEAST_PERCENTAGE, level / 100, level)
        complaint = "is no confidence. Write it as 0.95, 95 or 95%"
        sheet.refuse(name, (level <= 0) | (level >= 1), complaint)
        stated = ~np.isnan(level)
        np.copyto(sigmas, ellipse_size(np.where(stated, level, 0.5), None), where=stated)
        unstated &= ~stated
        if given and not unstated.any():
            differs = np.abs(sigmas / given - 1) > 0.01
            sheet.refuse(name, differs, "is not the level that you gave. Leave that option out")
    if given and sheet.sigma and abs(given / sheet.sigma - 1) > 0.01:
        said = f"Semi-axes were read as {given:.3g} sigma, not as the format's {sheet.sigma:.3g}."
        sheet.note("level_overridden", said)
    if not (given or sheet.sigma) and unstated.any():
        raise InputError(
            f"The level of the {'ellipse' if layout.spread == ELLIPSE else 'circle'} in "
            f"{sheet.word} {sheet.table.index[unstated][0]} is stated nowhere, and a guess "
            f"can be wrong by 2.45 times. Give `input_confidence` or `input_sigma`."
        )
    return sigmas


def _sigmas_in_columns(layout: Layout, options: Options) -> float:
    """How many standard deviations a column of sigmas holds."""
    sigmas = options.input_sigma or 1
    if isinstance(options.input_confidence, float):
        # In the plane, 95% could be meant of each axis or of the ellipse.
        scalar = layout.position == ("value",)
        sigmas = -NormalDist().inv_cdf((1 - options.input_confidence) / 2) if scalar else 0
    if not sigmas or (sigmas != 1 and not layout.spread[0].startswith("sigma")):
        raise InputError(
            f"The uncertainty here is {', '.join(layout.spread)}, whose level is fixed. Leave out "
            "the level. For a circle at some confidence, give `columns='radius=NAME'`."
        )
    return sigmas


def covariances(sheet: Sheet, layout: Layout, numbers: dict[str, Array], options: Options) -> Array:
    """A matrix for each row, with NaN where its uncertainty is blank."""
    k, spread = len(layout.position), layout.spread
    for role, name in layout.numeric.items():
        if role.startswith(("semi", "sigma", "var", "hrms", "radius")):
            sheet.refuse(name, numbers[role] < 0, "is negative. Correct it, or leave it empty")

    cov, sigmas = np.zeros((len(sheet.table), k, k)), 1.0
    if spread in (ELLIPSE, ("radius",)):
        scale = _sigmas_in_axes(sheet, layout, numbers, options)
        major, minor = (numbers[role] for role in (spread * 2)[:2])
        azimuth = numbers.get("azimuth", np.zeros(len(major)))
        if not sheet.zero_is_blank:  # a circle needs no azimuth, unless it is a placeholder
            azimuth = np.where(major == minor, 0, azimuth)
        cov = ellipse_covs(major, minor, azimuth, scale)
        cov = np.pad(cov, [(0, 0), (0, 1), (0, 1)]) if k == 3 else cov
        swapped = "The minor axis is the longer in {rows}, and was kept as written."
        sheet.remark("axes_swapped", swapped, (minor > major) & (cov[:, 0, 0] > 0))
    else:
        sigmas = _sigmas_in_columns(layout, options)
        if sigmas != 1:
            sheet.note("level_overridden", f"The sigma columns were read as {sigmas:.3g} sigma.")
        for axis, role in enumerate((spread * 2)[: min(k, 2)]):
            variance = numbers[role] if role.startswith("var") else (numbers[role] / sigmas) ** 2
            cov[:, axis, axis] = variance / 2 if role == "hrms" else variance
    if k == 3:
        up = numbers["var_z"] if "var_z" in numbers else (numbers["sigma_z"] / sigmas) ** 2
        cov[:, 2, 2] = up

    for role, values in numbers.items():
        form, _, pair = role.partition("_")
        if form in ("cov", "rho", "sd"):
            i, j = map("xyz".index, pair)
            product = np.sqrt(cov[:, i, i]) * np.sqrt(cov[:, j, j])
            factor = product if form == "rho" else np.abs(values) if form == "sd" else 1
            blank = np.isnan(values)
            cov[:, i, j] = cov[:, j, i] = np.where(blank, 0, values * factor)
            zeroed = f"A blank {role} was taken as zero in {{rows}}."
            sheet.remark("correlation_blank", zeroed, blank & (product > 0))
    return cov
