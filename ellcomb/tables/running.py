"""The one run over a table's groups, for Python, Dask, the command line and the form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.options import in_ticks
from ..base.progress import track
from ..fusion.result import Fix
from ..fusion.settings import Settings
from ..output.fields import Finding
from ..output.tables import GroupResults
from ..reading.records import Records, Rows
from .find_objects import split_by_object, with_clumps
from .grouping import Grouping, group_rows
from .local_metres import origin_of
from .on_a_grid import for_grid, on_grid, output_grid
from .options import TableSettings
from .rows import Plan, combine_rows, plan_for, time_spans, with_advice
from .scoring import scored, states_a_truth, truth_of_rows

_ROWS_IN_A_BATCH = 100_000


def answer(records: Records, settings: TableSettings) -> GroupResults:
    """What the command and the form give for a file: its results, scored if it states a truth."""
    score = settings.score or states_a_truth(records)
    return combine_records(records, replace(settings, score=score))


def combine_records(records: Records, settings: TableSettings) -> GroupResults:
    grouping = group_rows(records, settings.by, settings.every)
    if settings.associate:  # The floor 'scatter' is each group's own, so it cannot choose them.
        floor = settings.lineup.settings[0].floor
        floor = 0 if floor == "scatter" else floor or 0
        grouping = split_by_object(records, grouping, settings.one_per, floor)
    return run_groups(for_grid(records, output_grid(records, settings)), grouping, settings)


def run_groups(records: Records, grouping: Grouping, settings: TableSettings) -> GroupResults:
    """Combine each group by each method. A group that fails does not stop the others."""
    lone = grouping.keys.columns.empty
    plans = [plan_for(records, own, not lone, settings.is_part) for own in settings.lineup.settings]
    truth = truth_of_rows(records, settings.truth) if settings.score else None
    job = _Job(records, settings, plans, truth, output_grid(records, settings), grouping)
    skipped = np.bincount(grouping.of_row[~records.usable], minlength=len(grouping))
    remarks, errors = _screen(records, grouping)
    remarks |= {group: remarks.get(group, []) + notes for group, notes in grouping.notes.items()}

    remarked = np.isin(np.arange(len(grouping)), [*remarks])
    batches, waiting = [], list(_batches(records, grouping, errors))
    for groups, rows in track(waiting, "Combining groups"):
        places = np.flatnonzero(remarked[groups])
        notes = [Note(note.code, note, [i]) for i in places for note in remarks[groups[i]]]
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
    outcome = GroupResults(grouping.keys, batches, errors, job.empty_finding())
    return outcome if settings.every is None else _no_empty_windows(outcome, records, grouping)


def _no_empty_windows(outcome: GroupResults, records: Records, grouping: Grouping) -> GroupResults:
    """A window in which nothing was measured has not failed. The first result tells of them."""
    empty = np.ones(len(grouping), bool)
    for mask in (records.usable, *records.faults.values()):
        empty[grouping.of_row[mask]] = False
    if not (outcome.batches and empty.any()):
        return outcome
    rows = records.name(np.flatnonzero(empty[grouping.of_row]))
    sentence = f"{empty.sum()} window(s) of time have no result: none of their {rows} is usable."
    first = min(range(len(outcome.batches)), key=lambda i: outcome.batches[i][0][0])
    groups, finding = outcome.batches[first]
    fix = replace(finding.fix, notes=[*finding.fix.notes, Note("empty_windows", sentence, [0])])
    outcome.batches[first] = groups, finding._replace(fix=fix)
    errors = {group: error for group, error in outcome.errors.items() if not empty[group]}
    return replace(outcome, errors=errors)


class _Job(NamedTuple):
    """What is the same for every group."""

    records: Records
    settings: TableSettings
    plans: list[Plan]
    truth: Array | None
    grid: CRS | None
    grouping: Grouping

    def findings(self, rows: Rows, remarks: list[Note], skipped: Array) -> list[Finding]:
        """Each method's finding for rows (..., n)."""
        records, origin = self.records, origin_of(self.records, rows)
        n, k = rows.shape[-1], records.position.shape[1]
        chosen, left_out = self.settings.lineup.for_size(n, k, records.is_partial(rows))
        notes = remarks + left_out
        fixes = (combine_rows(records, rows, self.plans[place], origin, notes) for place in chosen)
        return [self._finding(fix, rows, skipped) for fix in fixes]

    def empty_finding(self) -> Finding:
        """A finding for no groups. It has the fields and their types even if every group fails."""
        rows = np.empty((0, 1), np.intp)
        first = self.plans[0]
        plan = first._replace(settings=Settings("convolve", angles=first.settings.angles))
        fix = combine_rows(self.records, rows, plan, origin_of(self.records, rows), [])
        if calibration := self.plans[-1].settings.calibration:
            fix = replace(fix, calibrated=calibration.confidence)
        if any(plan.settings.method == "components" for plan in self.plans):
            fix = replace(fix, method="components")  # Its model has columns of its own.
        return self._finding(fix, rows, np.empty(0, np.intp))

    def _finding(self, fix: Fix, rows: Rows, skipped: Array) -> Finding:
        records, settings = self.records, self.settings
        unused = [name for name in ("every", "by") if getattr(settings, name) is None]
        is_grouped = not self.grouping.keys.columns.empty
        facts = {"skipped": skipped} | (time_spans(records, rows) if is_grouped else {})
        if len(self.grouping.probability):
            facts["probability"] = self.grouping.probability[rows]
        if settings.lineup.is_comparison:
            facts["shared_coverage"] = fix.coverage(1)
        fix = with_advice(fix, records, in_ticks(unused, " or "))
        if not is_grouped:
            fix = with_clumps(fix, "`associate=True`")
        finding = Finding(fix, settings.confidence, facts)
        if self.truth is not None:
            finding = scored(finding, records, rows, self.truth)
        return on_grid(finding, self.grid, records) if self.grid else finding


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
        remarks[group] = records.notes_for_rows(records.remarks, members)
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
