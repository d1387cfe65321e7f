"""Combine some of a table's rows: one group, or a batch of groups of one size."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core.checks import label_codes, refuse_masked
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note, note_where
from ..fusion.apply_calibration import notes_on_a_table
from ..fusion.combining import combine
from ..fusion.labels import Labels
from ..fusion.result import Fix
from ..reading.columns import find_column
from ..reading.records import Records, Rows
from . import geography
from .local_metres import in_metres, is_bent, locate

PER_ROW = ("instrument", "time", "labels")
_AUTHORS = ("author", "agency", "laboratory", "lab", "label")
_ON_A_MAP = ("east", "north", "height")
_MOST_MAPS = 12  # two or three is usual, where one is not enough


def for_every_row(records: Records, options: dict[str, Any]) -> dict[str, Any]:
    """The options, where those with an entry for each input now have one for each row."""
    options = dict(options)
    for name in options.keys() & PER_ROW:
        if not isinstance(given := options[name], str):
            options[name] = _spread(records, name, given)
        elif name == "time":
            raise InputError("`time` names a column. Do that with `columns='time=NAME'`.")
        else:
            cells = records.column(find_column(records.table.columns, given, f"`{name}`"))
            blank = np.flatnonzero(cells.isna().to_numpy() & records.usable)
            if name == "instrument" and len(blank):
                raise InputError(f"`{name}`'s column is blank in {records.name(blank)}. Fill it.")
            options[name] = cells.factorize()[0] if name == "instrument" else cells.to_numpy(object)
    if "decay_time" in options and "time" not in options:
        options["time"] = records.times("`decay_time`", options["decay_time"])
        if len(blank := np.flatnonzero(np.isnan(options["time"]) & records.usable)):
            raise InputError(f"`decay_time` needs the time of {records.name(blank)}. Fill it in.")
    return options


def _spread(records: Records, name: str, given: Any) -> Array:
    """The user's entries, for the rows or for the usable ones alone, as one for each row."""
    refuse_masked(f"`{name}`", given)
    usable = int(records.usable.sum())
    if not isinstance(given, Collection) or len(given) not in (len(records), usable):
        raise InputError(f"Give `{name}` a column's name, or an entry for each of {usable} fixes.")
    values = np.asarray(given) if name == "time" else np.fromiter(given, object)
    values = label_codes(f"`{name}`", values) if name == "instrument" else values
    return values if len(values) == len(records) else values[np.cumsum(records.usable) - 1]


def _places(records: Records, rows: Rows, index: tuple[Any, ...]) -> list[str]:
    return records.labels(rows[index])


def _names(records: Records, column: str, rows: Rows, index: tuple[Any, ...]) -> list[str]:
    cells = records.table[column].iloc[rows[index]].astype("string").fillna("").str.strip()
    return [name or "unnamed" for name in cells]


def _labels(records: Records, rows: Rows) -> Labels:
    """Rows are known by their place, and by their author where a column says who that is."""
    named = [name for name in records.table.columns if name.lower() in _AUTHORS]
    names = partial(_names, records, named[0], rows) if named else None
    return Labels(names, partial(_places, records, rows))


def combine_rows(
    records: Records,
    rows: Rows,
    options: dict[str, Any],
    origin: Array | None,
    remarks: Sequence[Note],
    local: tuple[Array, Array] | None = None,
) -> Fix:
    """The result for rows (..., n). `local` is `in_metres` about `origin`, if that is at hand."""
    options = options | {name: options[name][rows] for name in options.keys() & PER_ROW}
    if calibration := options.get("calibration"):
        seconds = time_spans(records, rows).get("seconds")
        remarks = [*remarks, *notes_on_a_table(calibration, records.unit, seconds)]
    options.setdefault("labels", _labels(records, rows))
    fix = combine(*(local or in_metres(records, rows, origin)), **options)
    if (centre := origin) is not None and origin is not None:
        sky = records.frame == "sky"
        if fix.mean.shape[-1] != records.position.shape[1]:
            raise InputError("With this `design` the result is no place. Use ellcomb.combine.")
        for _ in range(0 if "design" in options else _MOST_MAPS):  # a design is for this map
            if not (bent := is_bent(fix, sky)).any():
                break
            place = geography.from_local(centre, fix.mean, sky)[0]
            centre = np.where(bent[..., None], place, centre)
            fix = combine(*in_metres(records, rows, centre), **options)
        fix = locate(fix, centre, origin, sky)
    mended = "floor" in options or "calibration" in options
    read = [note for note in records.notes if not (mended and note.code == "often_understated")]
    notes = [note.within(rows.shape[:-1]) for note in (*read, *remarks, *fix.notes)]
    return described(replace(fix, notes=notes), records)


def described(fix: Fix, records: Records) -> Fix:
    """The result with its unit, and the names of its axes on a map, where they have one unit."""
    axes = _ON_A_MAP[: fix.mean.shape[-1]] if records.frame != "plain" else ()
    notes = [note for note in fix.notes if not (axes and note.code == "mixed_units")]
    return replace(fix, unit=records.unit, axes=axes, notes=notes)


def with_advice(fix: Fix, records: Records, means: str) -> Fix:
    """Tell where the rows disagree that they could be split, by these `means`."""
    if records.subject == "event" or np.all(fix.consistent):  # an earthquake stays where it is
        return fix
    cause = "the quantity changed" if fix.mean.shape[-1] == 1 else "the target moved"
    sentence = f"If {cause}, split the rows {f'with {means}' if means else 'more finely'}."
    if records.frame == "geographic":
        sentence += " Check too that no row has its latitude and longitude swapped."
    (note,) = note_where(np.logical_not(fix.consistent), "split_rows", sentence)
    return replace(fix, notes=[*fix.notes, note.within(fix.mean.shape[:-1])])


def time_spans(records: Records, rows: Rows) -> dict[str, Any]:
    """When each group starts and ends, if known, and its `seconds` if the times have a unit."""
    if not isinstance(records.time, np.ndarray):
        return {}
    time = records.time[rows]
    span = {"start": np.fmin.reduce(time, axis=-1), "end": np.fmax.reduce(time, axis=-1)}
    if time.dtype.kind != "f":
        span["seconds"] = np.nan_to_num((span["end"] - span["start"]) / np.timedelta64(1, "s"))
    return span
