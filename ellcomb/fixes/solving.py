"""Hand rows to a method in local metres, and put its result back on the Earth."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.linalg import Array, is_definite
from ..fusion.result import Fix
from ..reading.columns import find_column
from ..reading.earth_centred import turned
from ..reading.records import Records, Rows
from ..reading.sheet import Mask
from . import geography

_SLIGHT_TURN = 1e-3  # about 0.06°, which is finer than azimuths are known


def origin_of(records: Records, rows: Rows) -> Array | None:
    return geography.middle(records.position[rows]) if records.frame == "geographic" else None


def in_metres(records: Records, rows: Rows, origin: Array | None) -> tuple[Array, Array]:
    """`y` and `cov` for rows (..., n), about origins (..., k)."""
    position, written = records.position.take(rows, axis=0), records.cov.take(rows, axis=0)
    if origin is None:
        return position, written
    y, turn = geography.to_local(origin[..., None, :], position)
    cov = turned(written, turn)
    # Minimax methods average equal ellipses, but would choose among them on the slightest
    # difference. So ellipses written alike stay alike, where turning them would hardly matter.
    change = np.abs(cov - written)[..., :2, :2].max(axis=(-2, -1))
    slight = change < _SLIGHT_TURN * (written[..., 0, 0] + written[..., 1, 1])
    return y, np.where((slight & _has_twin(written))[..., None, None], written, cov)


def _has_twin(cov: Array) -> Mask:
    """Which covariances (..., n, k, k) occur again in their problem."""
    *batch, n, k, _ = cov.shape
    fingerprint = (cov * np.log(np.arange(2, 2 + k * k)).reshape(k, k)).sum(axis=(-2, -1)).ravel()
    problem = np.arange(len(fingerprint)) // n
    return pd.Index(fingerprint + 1j * problem).duplicated(keep=False).reshape(*batch, n)


def locate(fix: Fix, origin: Array | None) -> Fix:
    """The result with its place, and with its covariance turned to true north there."""
    if origin is None or fix.lat is not None:
        return fix
    place, turn = geography.from_local(origin, fix.mean)
    lat, lon, *height = np.moveaxis(place, -1, 0)
    cov = turned(fix.cov, turn)
    if not is_definite(cov).all():
        raise InputError(
            "The result's ellipse is too thin to turn to true north. Keep each ellipse's long axis "
            "under a million times its short one."
        )
    centre = fix.mean[..., None, :]
    return replace(
        fix,
        lat=lat,
        lon=lon,
        height=height[0] if height else None,
        cov=cov,
        # The inputs turn about the result as well, so that a plot of both stays true.
        y=centre + (fix.y - centre) @ turn.mT,
        input_cov=turned(fix.input_cov, turn[..., None, :, :]),
    )


def row_options(records: Records, options: dict[str, Any]) -> dict[str, np.ndarray]:
    """Take from `options` those that name a column, and give their values for every row."""
    values = {}
    for option in ("instrument", "time"):
        if isinstance(options.get(option), str):
            if option == "time":
                raise InputError("time names a column. Do that with columns={'time': NAME}.")
            name = find_column(records.table.columns, options.pop(option), "--instrument")
            cells = records.column(name)
            if len(blank := np.flatnonzero(cells.isna().to_numpy() & records.usable)):
                raise InputError(
                    f"--instrument's column is blank in {records.name(blank)}. Fill it."
                )
            values[option] = cells.factorize()[0]
    if options.get("decay_time") is not None and options.get("time") is None:
        options.pop("time", None)
        values["time"] = records.times("--decay-time", options["decay_time"])
        if len(blank := np.flatnonzero(np.isnan(values["time"]) & records.usable)):
            raise InputError(f"--decay-time needs the time of {records.name(blank)}. Fill it in.")
    return values


def scatter_advice(records: Records) -> list[str]:
    """What to try on a table whose fixes scatter more than their ellipses allow."""
    if records.subject == "event":  # an earthquake stays where it is
        return []
    if records.position.shape[1] == 1:
        return ["If the quantity changed, split the rows: --every or --by, or combine_groups."]
    advice = "If the target moved, split the fixes: --every 6h or --by, or combine_groups."
    swap = " Check too that no row has its latitude and longitude swapped."
    return [advice + swap * (records.frame == "geographic")]


def labels(records: Records, rows: Rows, options: dict[str, Any]) -> list[str] | None:
    """Names for the rows in a method's notes. For very many they cost more than the method."""
    return records.labels(rows) if len(rows) <= 100_000 or options.get("robust") else None


def mixture(records: Records, rows: Rows) -> str | None:
    """A sentence if the rows are of several events or animals, which have no one position."""
    count = records.table[records.subject].iloc[rows].nunique() if records.subject else 1
    return f"These fixes are of {count} different {records.subject}s." if count > 1 else None
