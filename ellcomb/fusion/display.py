"""A result as a few lines of text, or as a small table in a notebook."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Fix

METRES_PER_DEGREE = 111_000
_NOTES_SHOWN = 10


def axis_names(k: int) -> list[str]:
    if k == 1:
        return ["value"]
    return list("xyz"[:k]) if k <= 3 else [f"x{i}" for i in range(k)]


def rounded(value: float, uncertainty: float) -> str:
    """`value` to the third significant digit of its uncertainty."""
    places = 2 - math.floor(math.log10(uncertainty))
    if abs(places) > 12:
        digits = math.floor(math.log10(max(abs(value), uncertainty))) + places
        return f"{value:.{min(digits, 16)}e}"
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}"


def _rows(fix: "Fix") -> list[tuple[str, str]]:
    rows = [("method", fix.method)]
    if fix.mean.ndim > 1:
        rows.append(("batch", f"{fix.mean.shape[:-1]} problems with k = {fix.mean.shape[-1]}"))
    else:
        rows += [("inputs", f"{fix.n} of {len(fix.kept)}"), *_position(fix)]
        verdict = "consistent" if fix.consistent else "not consistent"
        rows.append(("scatter", f"χ² = {fix.chi2:.4g} on {fix.dof} dof, {verdict}"))
        if fix.scale > 1:
            rows.append(("scale", f"{fix.scale:.4g} on the covariance"))
    rows += [("note", note) for note in fix.notes[:_NOTES_SHOWN]]
    if len(fix.notes) > _NOTES_SHOWN:
        rows.append(("note", f"{len(fix.notes) - _NOTES_SHOWN} more are in .notes."))
    return rows


def _position(fix: "Fix") -> list[tuple[str, str]]:
    unit = "" if fix.lat is None else " m"
    if fix.lat is None:
        rows = [("mean", ", ".join(map(rounded, fix.mean, fix.std)))]
    else:
        degrees = fix.std[:2].min() / METRES_PER_DEGREE
        rows = [("lat, lon", f"{rounded(fix.lat, degrees)}, {rounded(fix.lon, degrees)}")]
        if fix.height is not None:
            rows.append(("height", rounded(fix.height, fix.std[2]) + unit))
    rows.append(("std", ", ".join(map(rounded, fix.std, fix.std)) + unit))
    if len(fix.mean) == 2:
        ellipse = fix.ellipse()
        major, minor = float(ellipse.semi_major), float(ellipse.semi_minor)
        axes = f"semi-axes {rounded(major, major)} and {rounded(minor, minor)}{unit}"
        rows.append(("95% ellipse", f"{axes}, azimuth {ellipse.azimuth:.1f}°"))
    return rows


def as_text(fix: "Fix") -> str:
    return "\n".join(f"{name:<12}{value}" for name, value in _rows(fix))


def as_html(fix: "Fix") -> str:
    from html import escape

    # The classes keep a notebook's formula renderer away from dollar signs in users' labels.
    cells = "".join(
        f'<tr><th style="text-align:left">{name}</th>'
        f'<td style="text-align:left">{escape(value)}</td></tr>'
        for name, value in _rows(fix)
    )
    return f'<table class="table table-sm tex2jax_ignore mathjax_ignore">{cells}</table>'
