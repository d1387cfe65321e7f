"""The one run over a table's groups, for Python, Dask, the command line and the form."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note, note_where
from ..base.options import in_ticks
from ..base.progress import track
from ..fusion.methods import METHODS
from ..fusion.refuting import is_automatic
from ..fusion.result import Fix, with_notes
from ..fusion.settings import Settings
from ..output.fields import Finding
from ..output.tables import GroupResults
from ..paper.convolving import SIGNIFICANCE
from ..reading.records import Records, Rows
from .find_objects import split_by_object, with_clumps
from .grouping import Grouping, group_rows
from .identifiers import with_identifiers
from .local_metres import InMetres, origin_of, with_independent_part
from .on_a_grid import for_grid, on_grid, output_grid
from .options import TableSettings
from .rows import (
    Plan,
    ask_about_groups,
    combine_rows,
    epicentres_alone,
    plan_for,
    time_spans,
    with_advice,
)
from .scoring import scored, states_a_truth, truth_of_rows
from .survey import Survey, floor_of_rows, learns_a_floor, remark_under, survey_of

_ROWS_IN_A_BATCH = 100_000

# Geodesy costs more than most methods, so each batch's origin and local metres are kept. The key
# is the number of axes, and the batch's rows.
Maps = dict[tuple[int, bytes], tuple[Array | None, InMetres]]


def scored_if_stated(records: Records, settings: TableSettings) -> TableSettings:
    """The command and the form score a file that states a truth."""
    return replace(settings, score=settings.score or states_a_truth(records))


def combine_records(
    records: Records,
    settings: TableSettings,
    grouping: Grouping | None = None,
    survey: Survey | None = None,
    maps: Maps | None = None,
) -> GroupResults:
    """Combine each group by each method. A group that fails does not stop the others.

    The `grouping` and the `survey` of the groups are made here, unless the caller has them. A
    caller that combines the same records many times passes one dict as `maps` each time.
    """
    if records.independent is None:
        settings = replace(settings, lineup=settings.lineup.without_parts())
    grid = output_grid(records, settings)
    records = for_grid(records, grid)
    if grouping is None:
        grouping = _groups_of(records, settings)
    survey = survey or survey_of(records, grouping, settings)
    lone = grouping.keys.columns.empty
    plans = [plan_for(records, own, not lone, settings.is_part) for own in settings.lineup.settings]
    plans = [_surveyed(plan, records, grouping, survey) for plan in plans]
    truth = truth_of_rows(records, settings.truth) if settings.score else None
    job = _Job(records, settings, plans, truth, grid, grouping, {} if maps is None else maps)
    skipped = np.bincount(grouping.of_row[~records.usable], minlength=len(grouping))
    if len(grouping.probability):  # A skipped row is of no object.
        skipped[:] = 0
    remarks, errors = _screen(records, grouping)

    batches, waiting = [], list(_batches(records, grouping, errors))
    for groups, rows in track(waiting, "Combining groups"):
        notes = _on_batch(remarks, groups) + _on_batch(grouping.notes, groups)
        pick = slice(None) if len(groups) > 1 else 0
        try:
            batches += [(groups, r) for r in job.findings(rows[pick], notes, skipped[groups][pick])]
        except Exception as error:
            if lone:
                raise
            if len(groups) == 1:
                errors[int(groups[0])] = _explained(error)
            else:  # Halving the batch finds the groups at fault.
                waiting += zip(np.array_split(groups, 2), np.array_split(rows, 2), strict=True)
    if errors and lone:
        raise InputError(errors[0])
    outcome = GroupResults(grouping.keys, batches, errors, job.empty_finding(), _times(records))
    outcome = replace(outcome, left_out=_left_out(outcome, records, grouping, len(plans)))
    if settings.associate:
        outcome = with_identifiers(outcome, records, grouping, settings)
    return outcome if settings.every is None else _no_empty_windows(outcome, records, grouping)


def _on_batch(notes: dict[int, list[Note]], groups: Rows) -> list[Note]:
    """The groups' notes, in their order, as notes on a batch. Equal ones become one."""
    places = defaultdict(list)
    for place, group in enumerate(groups.tolist() if notes else []):
        for rank, note in enumerate(notes.get(group, ())):
            places[rank, note].append(place)
    in_order = sorted(places, key=lambda key: key[0])
    return [Note(note.code, note, places[rank, note]) for rank, note in in_order]


def _times(records: Records) -> Array | None:
    return records.time if isinstance(records.time, np.ndarray) else None


def _left_out(
    outcome: GroupResults, records: Records, grouping: Grouping, methods: int
) -> dict[str, int]:
    """How many usable rows took no part in any result, for each reason."""
    counts = {}
    if outcome.errors:
        groups = grouping.of_row[records.usable]
        blank = grouping.keys.isna().any(axis="columns").to_numpy()[groups].sum()
        failed = np.isin(groups, [*outcome.errors]).sum()
        counts = {"blank group": blank, "failed group": failed - blank}
    if methods == 1:
        counts["outlier"] = sum((~finding.fix.kept).sum() for _, finding in outcome.batches)
    return {reason: int(count) for reason, count in counts.items() if count}


def _groups_of(records: Records, settings: TableSettings) -> Grouping:
    grouping = group_rows(records, settings.by, settings.every)
    ask_about_groups(records, grouping.of_row, settings.lineup.settings[0])
    if not settings.associate:
        return grouping
    if settings.lineup.settings[0].angles or records.angles:
        raise InputError(
            "`associate` cannot match across the wrap of `angles`. Turn the angles so that no "
            "object lies at the wrap, and leave `angles` out."
        )
    floor = settings.lineup.settings[0].floor
    floor = 0 if floor == "scatter" else floor or 0  # That one is a group's own, once it is chosen.
    return split_by_object(records, grouping, settings.one_per, floor)


def _surveyed(plan: Plan, records: Records, grouping: Grouping, survey: Survey) -> Plan:
    """The plan with any floor that the table has learnt."""
    if not (survey.floors and learns_a_floor(plan.settings)):
        return plan._replace(remark_under=survey.remark_as_stated)
    floor = floor_of_rows(records, grouping, plan.settings, survey)
    known = plan.known._replace(floor=floor)
    return plan._replace(known=known, remark_under=survey.remark_with_floors)


def _no_empty_windows(outcome: GroupResults, records: Records, grouping: Grouping) -> GroupResults:
    """A window in which nothing was measured has not failed. Every result tells of them."""
    empty = np.ones(len(grouping), bool)
    for mask in (records.usable, *records.faults.values()):
        empty[grouping.of_row[mask]] = False
    if not (outcome.batches and empty.any()):
        return outcome
    rows = records.name(np.flatnonzero(empty[grouping.of_row]))
    sentence = f"{empty.sum()} window(s) of time have no result: none of their {rows} is usable."
    told = [Note("empty_windows", sentence)]
    batches = [(own, f._replace(fix=with_notes(f.fix, told))) for own, f in outcome.batches]
    errors = {group: error for group, error in outcome.errors.items() if not empty[group]}
    return replace(outcome, batches=batches, errors=errors)


class _Job(NamedTuple):
    """What is the same for every group."""

    records: Records
    settings: TableSettings
    plans: list[Plan]
    truth: Array | None
    grid: CRS | None
    grouping: Grouping
    maps: Maps

    def findings(self, rows: Rows, remarks: list[Note], skipped: Array) -> list[Finding]:
        """Each method's finding for rows (..., n)."""
        if self.records.lacks_depth(rows) and self.plans[-1].settings.vertical_apart:
            truth = None if self.truth is None else self.truth[:, :2]
            flat = [epicentres_alone(self.records, plan) for plan in self.plans]
            job = self._replace(records=flat[0][0], plans=[plan for _, plan in flat], truth=truth)
            return job.findings(rows, remarks, skipped)
        records = self.records
        n, k = rows.shape[-1], records.position.shape[1]
        if (key := (k, rows.tobytes())) not in self.maps:
            origin = origin_of(records, rows)
            self.maps[key] = origin, with_independent_part(records, rows, origin)
        origin, local = self.maps[key]
        chosen, left_out = self.settings.lineup.for_size(n, k, records.is_partial(rows))
        notes = remarks + left_out
        findings = []
        for plan in (self.plans[place] for place in chosen):
            fix = combine_rows(records, rows, plan, origin, notes, local)
            findings.append(self._finding(fix, plan, rows, skipped))
        return findings

    def empty_finding(self) -> Finding:
        """A finding for no groups. It has the fields and their types even if every group fails."""
        rows = np.empty((0, 1), np.intp)
        methods = [plan.settings for plan in self.plans]
        plain = Settings("convolve", angles=methods[0].angles)
        plan = self.plans[0]._replace(settings=plain)
        fix = combine_rows(self.records, rows, plan, origin_of(self.records, rows), [])
        if calibration := self.plans[-1].settings.calibration:
            fix = replace(fix, calibrated=calibration.confidence)
        for each in methods:  # These have columns of their own.
            if METHODS[each.method].tests_own_scatter:
                fix = replace(fix, method=each.method)
            if each.vertical_apart and (each.widen or is_automatic(each)):
                fix = replace(fix, vertical_scale=fix.scale)
        return self._finding(fix, plan, rows, np.empty(0, np.intp))

    def _finding(self, fix: Fix, plan: Plan, rows: Rows, skipped: Array) -> Finding:
        records, settings = self.records, self.settings
        unused = [name for name in ("every", "by") if getattr(settings, name) is None]
        is_grouped = not self.grouping.keys.columns.empty
        facts = {"skipped": skipped, "rows": rows} | (
            time_spans(records, rows) if is_grouped else {}
        )
        if len(self.grouping.probability):
            facts["probability"] = self.grouping.probability[rows]
        if settings.lineup.is_comparison:
            facts["shared_coverage"] = fix.coverage(1)
        fix = with_advice(fix, records, in_ticks(unused, " or "))
        fix = _as_surveyed(fix, plan) if is_grouped else with_clumps(fix, "`associate=True`")
        finding = Finding(fix, settings.confidence, facts)
        if self.truth is not None:
            finding = scored(finding, records, rows, self.truth)
        if self.grid is None:
            return finding
        is_flat = self.grid.is_compound and records.position.shape[1] == 2
        return on_grid(finding, self.grid.to_2d() if is_flat else self.grid, records)


def _as_surveyed(fix: Fix, plan: Plan) -> Fix:
    """The result with a note on a learnt floor, and none on a failure that chance explains."""
    if plan.known.floor is not None:
        sentence = (
            "The table's groups scatter more than their ellipses allow, more often than by chance, "
            "so the error in floor was added to every input."
        )
        fix = with_notes(fix, note_where(np.greater(fix.floor, 0), "floor_learnt", sentence))
    p_values, limit = np.ravel(fix.p_value), plan.remark_under
    if METHODS[plan.settings.method].tests_own_scatter:  # The survey did not test its model.
        limit = remark_under(p_values[~np.isnan(p_values)])
    by_chance = (p_values >= limit) & (p_values < SIGNIFICANCE)
    if not by_chance.any():
        return fix
    codes = ("inconsistent", "split_rows", "widened" * is_automatic(plan.settings))
    notes = [note for note in fix.notes if note.code not in codes]
    for note in (note for note in fix.notes if note.code in codes):
        places = np.arange(len(p_values)) if note.problems is None else note.problems
        if len(places := places[~by_chance[places]]):
            notes.append(Note(note.code, note.sentence, places).within(fix.mean.shape[:-1]))
    return replace(fix, notes=notes)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is too little memory for this group. Split it, or choose another method."
    return f"The method failed on this group ({type(error).__name__}: {error}). Try another."


def _screen(records: Records, grouping: Grouping) -> tuple[dict[int, list[Note]], dict[int, str]]:
    """The remarks on each group's rows, and the reason where a group cannot be combined."""
    of_row, remarks, errors = grouping.of_row, {}, {}
    keyless = grouping.keys.isna().any(axis="columns").to_numpy()
    flagged = keyless | bool(records.subject and records.subject not in grouping.keys)
    for mask in (~records.usable, *records.remarks.values()):
        flagged[of_row[mask]] = True
    rows = grouping.in_order(flagged[of_row])
    groups, starts = np.unique(of_row[rows], return_index=True)
    for group, members in zip(groups.tolist(), np.split(rows, starts[1:]), strict=False):
        own = members[records.usable[members]] if len(grouping.probability) else members
        remarks[group] = records.notes_for_rows(records.remarks, own)
        if keyless[group]:
            blank = grouping.keys.iloc[group].isna().idxmax()
            errors[group] = f"{blank} is blank in {records.name(members)}. Fill it in."
        elif reason := records.why_unusable(members):
            errors[group] = reason
        elif mixed := mixture(records, members[records.usable[members]]):
            errors[group] = f"{mixed} Add `by={records.subject!r}`."
    if not len(records) and grouping.keys.columns.empty:
        errors[0] = "The table is empty. Give at least one fix."
    return remarks, errors


def mixture(records: Records, rows: Rows) -> str | None:
    """A sentence if the rows are of several events or animals, which have no one position."""
    count = records.table[records.subject].iloc[rows].nunique() if records.subject else 1
    return f"These fixes are of {count} different {records.subject}s." if count > 1 else None


def _batches(
    records: Records, grouping: Grouping, failed: dict[int, str]
) -> Iterator[tuple[Rows, Rows]]:
    """Batches of B groups of equal size n, each with its rows (B, n)."""
    rows = grouping.in_order(records.usable)
    sizes = np.bincount(grouping.of_row[records.usable], minlength=len(grouping))
    starts = np.cumsum(sizes) - sizes
    sizes[list(failed)] = 0
    most = 1 if records.is_partial(rows) else _ROWS_IN_A_BATCH  # A design takes no batch.
    for n in np.unique(sizes[sizes > 0]):
        alike, step = np.flatnonzero(sizes == n), max(1, most // n)
        for groups in np.split(alike, range(step, len(alike), step)):
            yield groups, rows[starts[groups, None] + np.arange(n)]
