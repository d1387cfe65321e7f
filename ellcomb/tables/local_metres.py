"""Rows as flat metres for a method, and its result put back on the Earth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.linalg import Array, Mask, entries, is_definite
from ..base.notes import note_where
from ..fusion.result import Fix, with_notes
from ..geo import geodesy
from ..geo.earth_centred import turned
from ..geo.frames import CURVED
from ..reading.records import Records, Rows

_SLIGHT_TURN = 1e-3  # about 0.06°, which is finer than azimuths are known
_SLIGHT_BEND = 1e-3  # of the result's least deviation
# These are `y`, `cov`, and the part of `cov` that is independent, where a table gives it.
InMetres = tuple[Array, Array, Array | None]


def origin_of(records: Records, rows: Rows) -> Array | None:
    curved = records.frame in CURVED
    return geodesy.middle(records.position[rows]) if curved else None


def in_metres(records: Records, rows: Rows, origin: Array | None) -> tuple[Array, Array]:
    """`y` and `cov` for rows (..., n), about origins (..., k)."""
    y, cov, _ = with_independent_part(replace(records, independent=None), rows, origin)
    return y, cov


def with_independent_part(records: Records, rows: Rows, origin: Array | None) -> InMetres:
    """The same, with the part of `cov` that the table says is independent."""
    position, written = records.position.take(rows, axis=0), records.cov.take(rows, axis=0)
    own = None if records.independent is None else records.independent.take(rows, axis=0)
    if origin is None:
        return position, written, own
    y, turn = geodesy.to_local(origin[..., None, :], position, records.frame == "sky")
    cov = turned(written, turn)
    # Minimax methods average equal ellipses, but would choose among them on the slightest
    # difference. So ellipses written alike stay alike, where turning them would hardly matter.
    change = np.abs(cov - written)[..., :2, :2].max(axis=(-2, -1))
    slight = change < _SLIGHT_TURN * (written[..., 0, 0] + written[..., 1, 1])
    stays = (slight & _has_twin(written))[..., None, None]
    if own is not None:
        own = np.where(stays, own, turned(own, turn))
    return y, np.where(stays, written, cov), own


def _has_twin(cov: Array) -> Mask:
    """Which covariances (..., n, k, k) occur again in their problem."""
    *batch, n, k, _ = cov.shape
    fingerprint = (cov * np.log(np.arange(2, 2 + k * k)).reshape(k, k)).sum(axis=(-2, -1)).ravel()
    problem = np.arange(len(fingerprint)) // n
    return pd.Index(fingerprint + 1j * problem).duplicated(keep=False).reshape(*batch, n)


def is_bent(fix: Fix, sky: bool = False) -> Mask:
    """Whether a map about the result itself would move it by a noticeable amount.

    Only lines through a map's centre are straight. One that passes at a distance D, and is L
    long, is out by under D L² / R².
    """
    offset = np.hypot(fix.mean[..., 0], fix.mean[..., 1])
    reach = (np.hypot(fix.y[..., 0], fix.y[..., 1]) * fix.kept).max(axis=-1) + offset
    a, b, c = entries(fix.cov)
    variance = (a * c - b * b) / (a + c) * np.maximum(1, fix.chi2 / np.maximum(fix.dof, 1))
    radius = geodesy.SKY_RADIUS if sky else geodesy.MEAN_RADIUS
    return (offset * (reach / radius) ** 2) ** 2 > _SLIGHT_BEND**2 * variance


def locate(fix: Fix, centre: Array, origin: Array, sky: bool = False) -> Fix:
    """A result from the map about `centre`, with its place, and its mean about `origin`.

    All its matrices are turned to true north at that place, and its inputs turn about it too.
    """
    place, turn = geodesy.from_local(centre, fix.mean, sky)
    lat, lon, *height = np.moveaxis(place, -1, 0)
    mean = fix.mean if centre is origin else geodesy.to_local(origin, place, sky)[0]
    cov = turned(fix.cov, turn)
    if not is_definite(cov).all():
        remedy = "Keep each ellipse's long axis under a million times its short one."
        raise InputError(f"The result's ellipse is too thin to turn to true north. {remedy}")
    angles = {"lat": lat, "lon": lon, "height": (*height, None)[0]}
    # Twice, since the first remainder of a tiny negative angle rounds up to 360.
    angles = {"ra": lon % 360 % 360, "dec": lat} if sky else angles
    placed = replace(fix, mean=mean, cov=cov, origin=origin, **angles)
    if not isinstance(fix.y, np.ndarray):  # partial measurements are no points on the map
        return placed
    sentence = "The inputs lie so far apart that the flat map may have moved the result."
    notes = note_where(is_bent(fix, sky), "bent_map", sentence)
    each = turn[..., None, :, :]
    y = mean[..., None, :] + (fix.y - fix.mean[..., None, :]) @ turn.mT
    input_cov, weights = turned(fix.input_cov, each), each @ fix.weights @ np.linalg.inv(each)
    return with_notes(replace(placed, y=y, input_cov=input_cov, weights=weights), notes)
