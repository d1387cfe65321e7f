"""Combine some of a table's rows: one group, or a batch of groups of one size."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.checks import label_codes, refuse_masked
from ..base.correlations import named_labels
from ..base.errors import InputError
from ..base.linalg import Array, Mask
from ..base.notes import Note, note_where
from ..base.questions import asking
from ..fusion.apply_calibration import check_calibration
from ..fusion.calibration import Calibration
from ..fusion.combining import check_problem
from ..fusion.known_inputs import Index, Knowledge, Labels, check_knowledge
from ..fusion.methods import METHODS
from ..fusion.problem import Problem
from ..fusion.result import Fix, with_notes
from ..fusion.settings import PerInput, Settings
from ..fusion.solving import solve
from ..geo import geodesy
from ..geo.datums import with_shift_error
from ..paper.convolving import SIGNIFICANCE
from ..reading.columns import find_column
from ..reading.records import Records, Rows
from ..reading.units import METRES, ratio
from .angle_columns import angle_range, ask_if_angles_wrap
from .assumed_units import questions_on_units
from .identifiers import identifiers_of
from .instruments import instruments_in
from .local_metres import InMetres, is_bent, locate, with_independent_part
from .on_a_grid import with_datum_error

PER_ROW = ("instrument", "time", "labels")
_AUTHORS = ("author", "agency", "laboratory", "lab", "label")
_MOST_MAPS = 12  # Two or three are usual, where one is not enough.


class Plan(NamedTuple):
    """One method's settings, and what is known of each of a table's usable rows."""

    settings: Settings
    known: Knowledge
    place: Rows  # This is each row's place among the usable ones.
    notes: tuple[Note, ...] = ()
    remark_under: float = SIGNIFICANCE  # A group with a larger p-value gets no note on its scatter.


def ask_about_groups(records: Records, group_of_row: Rows, settings: Settings) -> None:
    """Ask where the way that a group's rows lie shows that they may have been misread."""
    with asking(questions_on_units(records, group_of_row)):
        if not (settings.angles or records.angles):
            ask_if_angles_wrap(records, group_of_row)


def _for_these_axes(settings: Settings, records: Records) -> Settings:
    """The settings with what the table knows of its axes: which wrap, and which is a height."""
    if angles := settings.angles or records.angles:
        settings = replace(settings, angles=angles, angle_range=angle_range(records, angles))
    if settings.vertical_apart is None:  # A calibration's one factor was measured on all three.
        is_on_a_map = records.frame != "plain" and records.position.shape[1] == 3
        is_whole = settings.calibration or settings.design is not None
        settings = replace(settings, vertical_apart=is_on_a_map and not is_whole)
    return settings


def plan_for(
    records: Records, settings: Settings, is_grouped: bool = False, is_part: bool = False
) -> Plan:
    """Check the settings against the table, once for all its groups."""
    usable = np.flatnonzero(records.usable)
    notes = _on_calibration(settings.calibration, records) if settings.calibration else ()
    settings = _for_these_axes(settings, records)
    given = {name: value for name in PER_ROW if (value := getattr(settings, name)) is not None}
    models_instruments = METHODS[settings.method].models_instruments
    required = "instrument" if models_instruments else None
    entries = {name: entries_for(records, name, given[name], name == required) for name in given}
    if settings.decay_time is not None and "time" not in entries:
        entries["time"] = records.times("`decay_time`", settings.decay_time)[usable]
        if len(blank := usable[np.isnan(entries["time"])]):
            raise InputError(f"`decay_time` needs the time of {records.name(blank)}. Fill it in.")
    labels = _labels(records, usable)
    is_labelled = settings.labels is not None or labels.names
    if is_grouped and named_labels(settings.correlation) and not is_labelled:
        raise InputError(
            "`correlation` names pairs, and row numbers mean nothing in a table with groups. Give "
            "`labels` the column that names the inputs, and use those."
        )
    with_entries = replace(settings, **entries)  # type: ignore[arg-type]
    known = check_knowledge(with_entries, usable.shape, models_instruments, labels, is_part)
    time = records.time
    if settings.calibration and isinstance(time, np.ndarray) and time.dtype.kind != "f":
        known = known._replace(seconds=time[usable].astype("m8[us]") / np.timedelta64(1, "s"))
    return Plan(settings, known, np.cumsum(records.usable) - 1, notes)


def _on_calibration(calibration: Calibration, records: Records) -> tuple[Note, ...]:
    """Refuse a calibration for other positions, and note where its unit must be assumed."""
    check_calibration(calibration, records.position.shape[1])
    theirs, ours = calibration.unit, records.unit
    if theirs and ours and ratio(theirs, ours, METRES) != 1:
        raise InputError(
            f"`calibration` is for positions in {theirs}, and these are in {ours}. Calibrate on "
            "positions like these."
        )
    if not calibration.floor or bool(theirs) == bool(ours):
        return ()
    sentence = (
        f"{'The table' if theirs else 'The calibration'} states no unit, so the two were taken to "
        f"share one, and the floor to be {calibration.floor:g} {ours or theirs}. If that is wrong, "
        "name the unit in the columns' headers, and calibrate again."
    )
    return (Note("calibration_unit", sentence),)


def entries_for(records: Records, name: str, given: PerInput, is_required: bool) -> Array:
    """An entry for each usable row: from a column, or from the user's entries for the rows."""
    if isinstance(given, str):
        if name == "time":
            raise InputError("`time` names a column. Do that with `columns='time=NAME'`.")
        cells = records.column(find_column(records.table.columns, given, f"`{name}`"))
        cells = instruments_in(cells) if name == "instrument" else cells
        if name == "labels" and records.files[1:] and cells.isna().any():
            cells = cells.astype(object).where(cells.notna(), identifiers_of(records, given))
        blank = np.flatnonzero(cells.isna().to_numpy() & records.usable)
        if is_required and len(blank):
            raise InputError(f"`{name}`'s column is blank in {records.name(blank)}. Fill it.")
        return cells.to_numpy(object)[records.usable]
    refuse_masked(f"`{name}`", given)
    usable = int(records.usable.sum())
    if not isinstance(given, Collection) or len(given) not in (len(records), usable):
        raise InputError(f"Give `{name}` a column's name, or an entry for each of {usable} fixes.")
    values = np.asarray(given) if name == "time" else np.fromiter(given, object)
    if is_required:
        values = label_codes(f"`{name}`", values)
    return values if len(values) == usable else values[records.usable]


def _places(records: Records, rows: Rows, index: Index) -> list[str]:
    return records.labels(rows[index])


def _names(records: Records, column: str, rows: Rows, index: Index) -> list[str]:
    cells = records.table[column].iloc[rows[index]].astype("string").fillna("").str.strip()
    return [name or "unnamed" for name in cells]


def author_of(columns: Iterable[str]) -> str | None:
    """The column that names the inputs, where `labels` is not given."""
    return next((name for name in columns if name.lower() in _AUTHORS), None)


def _labels(records: Records, rows: Rows) -> Labels:
    """Rows are known by their place, and by their author where a column says who that is."""
    author = author_of(records.table.columns)
    names = partial(_names, records, author, rows) if author else None
    return Labels(names, partial(_places, records, rows))


def combine_rows(
    records: Records,
    rows: Rows,
    plan: Plan,
    origin: Array | None,
    remarks: Sequence[Note],
    local: InMetres | None = None,
) -> Fix:
    """The result for rows (..., n). `local` is those rows about `origin`, if that is at hand."""
    settings, known = plan.settings, plan.known.take((plan.place[rows],))

    stored_error = records.reference.datum_error  # Combining cannot lessen a datum shift's error.

    def problem_of(y: Array, cov: Array, independent: Array | None) -> Problem:
        if stored_error:
            cov = with_shift_error(cov, stored_error, -1)
        if settings.design is None and records.seen is not None and records.is_partial(rows):
            seen = records.seen[rows]
            problem = _partial_problem(y, cov, seen, settings, known)
            if independent is not None:
                independent = independent * (seen[:, :, None] & seen[:, None, :])
        else:
            problem = check_problem(y, cov, settings, known)
        return problem if independent is None else _in_parts(problem, independent, settings)

    fix = solve(problem_of(*(local or with_independent_part(records, rows, origin))), settings)
    if (centre := origin) is not None and origin is not None:
        sky = records.frame == "sky"
        if fix.mean.shape[-1] != records.position.shape[1]:
            raise InputError("With this `design` the result is no place. Use ellcomb.combine.")
        for _ in range(_MOST_MAPS if fix.design is None else 0):  # A design is for one map.
            if not (bent := is_bent(fix, sky)).any():
                break
            place = geodesy.from_local(centre, fix.mean, sky)[0]
            centre = np.where(bent[..., None], place, centre)
            fix = solve(problem_of(*with_independent_part(records, rows, centre)), settings)
        fix = locate(fix, centre, origin, sky)
        if stored_error:
            fix = replace(fix, cov=with_shift_error(fix.cov, stored_error))
    every = (*records.notes, *plan.notes, *remarks, *fix.notes)
    notes = [note.within(rows.shape[:-1]) for note in every]
    return described(replace(fix, notes=notes), records)


def epicentres_alone(records: Records, plan: Plan) -> tuple[Records, Plan]:
    """The origins without their depths, and the plan for those, where no depth was measured."""
    independent = None if records.independent is None else records.independent[:, :2, :2]
    position, cov = records.position[:, :2], records.cov[:, :2, :2]
    records = replace(records, position=position, cov=cov, seen=None, independent=independent)
    note = Note("no_depth", "No origin has a measured depth, so the result is an epicentre alone.")
    settings = replace(plan.settings, vertical_apart=False)
    return records, plan._replace(settings=settings, notes=(*plan.notes, note))


def _in_parts(problem: Problem, independent: Array, settings: Settings) -> Problem:
    """The problem with the table's independent parts, for a method that takes them."""
    method = METHODS[settings.method]
    if not method.takes_parts:
        return problem
    if settings.shared_fraction is not None or settings.lasting_fraction:
        raise InputError(
            "The table says which part of each error is shared. Leave `shared_fraction` and "
            "`lasting_fraction` out, or give the shared columns to `ignore`."
        )
    if settings.design is not None or (problem.design and not method.is_a_bound):
        raise InputError(
            f"The method {settings.method} takes errors in two parts for whole positions only. "
            "Leave `design` and `dims` out, or use the method conservative, which takes their sum."
        )
    return problem.with_independent(independent)


def _partial_problem(
    y: Array, cov: Array, seen: Mask, settings: Settings, known: Knowledge
) -> Problem:
    """The problem where some origins have only an epicentre, or only a depth."""
    if not seen.any(axis=0).all():
        what = "depth. Leave `dims` out" if seen[:, 0].any() else "epicentre. Give `assume_sigma`"
        raise InputError(f"No origin has a measured {what}.")
    method = METHODS[settings.method]
    if not method.with_design or (known.correlations and not method.is_a_bound):
        raise InputError(
            "Some origins lack an epicentre or a depth. Leave `dims` out, or use the method "
            "bounded."
        )
    settings = replace(settings, design=[np.eye(3)[axes] for axes in seen])
    values = [place[axes] for place, axes in zip(y, seen, strict=True)]
    blocks = [E[axes][:, axes] for E, axes in zip(cov, seen, strict=True)]
    return check_problem(values, blocks, settings, known)


def described(fix: Fix, records: Records) -> Fix:
    """The result with its unit, and the names of its axes on a map, where they have one unit."""
    axes = geodesy.ON_A_MAP[: fix.mean.shape[-1]] if records.frame != "plain" else ()
    if axes and records.seen is not None:
        fix, axes = replace(fix, height=None, depth=fix.height), (*axes[:2], "depth")
    notes = [note for note in fix.notes if not (axes and note.code == "mixed_units")]
    fix = replace(fix, unit=records.unit, axes=axes, notes=notes, reference=records.reference)
    return with_datum_error(fix)


def with_advice(fix: Fix, records: Records, means: str) -> Fix:
    """Where the rows disagree, add a note that they could be split by these `means`."""
    if records.subject == "event" or np.all(fix.consistent):  # An earthquake stays where it is.
        return fix
    cause = "the quantity changed" if fix.mean.shape[-1] == 1 else "the target moved"
    if not isinstance(records.time, np.ndarray):
        cause, means = "they are of different things", re.sub("`every`( or )?", "", means)
    sentence = f"If {cause}, split the rows {f'with {means}' if means else 'more finely'}."
    if records.frame == "geographic":
        sentence += " Check too that no row has its latitude and longitude swapped."
    return with_notes(fix, note_where(np.logical_not(fix.consistent), "split_rows", sentence))


def time_spans(records: Records, rows: Rows) -> dict[str, Array]:
    """When each group starts and ends, if known, and its `seconds` if the times have a unit."""
    if not isinstance(records.time, np.ndarray):
        return {}
    time = records.time[rows]
    span = {"start": np.fmin.reduce(time, axis=-1), "end": np.fmax.reduce(time, axis=-1)}
    if time.dtype.kind != "f":
        span["seconds"] = np.nan_to_num((span["end"] - span["start"]) / np.timedelta64(1, "s"))
    return span
