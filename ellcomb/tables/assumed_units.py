"""Test a unit that had to be assumed against the scatter of the fixes."""

import numpy as np

from ..base.linalg import Array
from ..base.notes import Note, note_where
from ..base.text import quoted
from ..fusion.result import Fix
from ..reading.columns import ERRORS
from ..reading.records import Records
from ..reading.units import DEGREES, METRES, unit_key

_INPUTS_JUDGED = 200
_LENGTHS = {unit: METRES[unit] for unit in ("mm", "cm", "m", "km")}
_ANGLES = {unit: DEGREES[unit] for unit in ("mas", "arcsec", "arcmin", "deg")}
_METRES_IN_A_DEGREE = 111_000


def _alternatives(records: Records) -> list[tuple[float, str]]:
    """Each other unit as the scatter that it would explain, with the advice that gives it."""
    columns = [pair for account in records.files for pair in account.columns.items()]
    assumed = {role: column for role, column in columns if column.unit_from == "assumption"}
    sizes = _ANGLES if records.frame == "sky" else _LENGTHS
    if records.frame == "geographic" and assumed.keys() & {"sigma_x", "var_x"}:
        sizes = sizes | {"deg": _METRES_IN_A_DEGREE}
    if not (own := (METRES | DEGREES).get(unit_key(records.unit or ""))):
        return []
    if any(role.startswith(ERRORS) for role in assumed):
        advice = "the errors were in {0}. If they are, give `error_unit={0!r}`"
        return [(size / own, advice.format(unit)) for unit, size in sizes.items()]
    names = [assumed[role].name for role in ("x", "east", "value") if role in assumed]
    advice = "the positions were in {}. If they are, say so in their headers, as in {}"
    headers = {unit: quoted(f"{name} ({unit})") for name in names[:1] for unit in sizes}
    return [(own / sizes[unit], advice.format(unit, header)) for unit, header in headers.items()]


def _scatter(y: Array, cov: Array) -> Array:
    """How far apart inputs lie, in their own errors. An outlier or a slow drift adds little."""
    variance = np.einsum("...ii", cov)
    about_middle = np.square(y - np.median(y, axis=-2, keepdims=True)).sum(-1) / variance
    steps = np.square(np.diff(y, axis=-2)).sum(-1) / (variance[..., 1:] + variance[..., :-1])
    return np.sqrt(np.minimum(np.median(about_middle, axis=-1), np.median(steps, axis=-1)))


def doubts_on_unit(records: Records, y: Array, cov: Array, fix: Fix) -> list[Note]:
    """A note on each problem whose scatter is off by about the ratio to another unit."""
    n = y.shape[-2]
    if n < 2 or not (alternatives := _alternatives(records)):
        return []
    mean_square = np.asarray(fix.chi2 / np.maximum(fix.dof, 1))
    odd = (mean_square < 0.01) | (mean_square > 100) | (fix.n < n) | (np.asarray(fix.floor) > 0)
    scatter = np.ones(odd.shape)
    scatter[odd] = _scatter(y[odd][:, :_INPUTS_JUDGED], cov[odd][:, :_INPUTS_JUDGED])
    notes: list[Note] = []
    for ratio, advice in alternatives:
        # Shared errors often make a scatter small, so a smaller unit needs a closer match.
        if ratio > 50 or ratio < (0.02 if n > 2 else 0.002):
            leeway = ratio ** (1 / 3) if ratio > 1 else ratio ** (-1 / 5)
            fits = (scatter > ratio / leeway) & (scatter < ratio * leeway)
            times = f"{ratio:,.0f} times more" if ratio > 1 else f"{1 / ratio:,.0f} times less"
            sentence = f"The inputs scatter about {times} than their errors allow for, as if"
            notes += note_where(fits, "unit_doubtful", f"{sentence} {advice}.")
    return notes
