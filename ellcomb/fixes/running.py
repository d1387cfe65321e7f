"""The one run over a table's groups, for Python, Dask, the command line and the form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note
from ..core.options import listed
from ..core.progress import track
from ..fusion.comparing import each_method
from ..fusion.options import COMBINING
from ..output.fields import Report
from ..output.tables import GroupResults
from ..reading.records import Records, Rows
from .grouping import Grouping, group_rows
from .local_metres import origin_of
from .on_a_grid import on_grid, output_grid
from .rows import PER_ROW, combine_rows, for_every_row, time_spans, with_advice
from .scoring import scored, truth_of_rows

_ROWS_IN_A_BATCH = 100_000


def run_groups(
    records: Records, options: dict[str, Any], compare: bool = False, score: bool = False
) -> GroupResults:
    """Combine each group, by every method if `compare`. The options have been checked."""
    grouping = group_rows(records, options.get("by"), options.get("every"))
    truth = truth_of_rows(records, options.get("truth")) if score or "truth" in options else None
    lone = grouping.keys.columns.empty
    job = _Job(
        records,
        for_every_row(records, options),
        compare,
        truth,
        output_grid(records, options),
        not lone,
    )
    sample = job.on_a_harmless_row()
    skipped = np.bincount(grouping.of_row[~records.usable], minlength=len(grouping))
    remarks, errors = _screen(records, grouping)

    remarked = np.isin(np.arange(len(grouping)), [*remarks])
    batches, waiting = [], list(_batches(records, grouping, errors))
    for groups, rows in track(waiting, "Combining groups"):
        places = np.flatnonzero(remarked[groups])
        said = [Note(note.code, note, [i]) for i in places for note in remarks[groups[i]]]
        pick = slice(None) if len(groups) > 1 else 0
        try:
            batches += [(groups, r) for r in job.reports(rows[pick], said, skipped[groups][pick])]
        except Exception as error:
            if lone:
                raise
            if len(groups) == 1:
                errors[int(groups[0])] = _explained(error)
            else:  # to find the groups at fault
                waiting += zip(np.array_split(groups, 2), np.array_split(rows, 2), strict=True)
    if errors and lone:
        raise InputError(errors[0])
    outcome = GroupResults(grouping.keys, batches, errors, sample)
    return _without_empty_windows(outcome, records, grouping) if "every" in options else outcome


def _without_empty_windows(
    outcome: GroupResults, records: Records, grouping: Grouping
) -> GroupResults:
    """A window in which nothing was measured has not failed. The first result tells of them."""
    empty = np.ones(len(grouping), bool)
    for mask in (records.usable, *records.faults.values()):
        empty[grouping.of_row[mask]] = False
    if not (outcome.batches and empty.any()):
        return outcome
    rows = records.name(np.flatnonzero(empty[grouping.of_row]))
    sentence = (
        f"{empty.sum()} window(s) of time have no result, since none of their {rows} is usable."
    )
    first = min(range(len(outcome.batches)), key=lambda i: outcome.batches[i][0][0])
    groups, report = outcome.batches[first]
    fix = replace(report.fix, notes=[*report.fix.notes, Note("empty_windows", sentence, [0])])
    outcome.batches[first] = groups, report._replace(fix=fix)
    return replace(
        outcome, errors={g: error for g, error in outcome.errors.items() if not empty[g]}
    )


class _Job(NamedTuple):
    """What is the same for every group."""

    records: Records
    options: dict[str, Any]
    compare: bool
    truth: Array | None
    grid: Any
    grouped: bool
    is_sample: bool = False

    def reports(self, rows: Rows, remarks: list[Note], skipped: Any) -> list[Report]:
        """Each method's report on rows (..., n)."""
        records, options = self.records, self.options
        combining = {name: options[name] for name in options.keys() & COMBINING}
        shape, origin = (rows.shape[-1], records.position.shape[1]), origin_of(records, rows)
        calls, left_out = [combining], list[Note]()
        if self.compare or "methods" in options:
            calls, left_out = each_method(combining, options.get("methods"), shape)
        means = listed((name for name in ("every", "by") if name not in options), " or ")
        facts = {"skipped": skipped} | (time_spans(records, rows) if self.grouped else {})
        reports = []
        for call in calls:
            fix = combine_rows(records, rows, call, origin, remarks + left_out)
            report = Report(
                with_advice(fix, records, means), options.get("confidence", 0.95), facts
            )
            if self.truth is not None:
                report = scored(report, records, rows, self.truth)
            reports.append(on_grid(report, self.grid, self.is_sample) if self.grid else report)
        return reports

    def on_a_harmless_row(self) -> Report:
        """A fault here is in the options, and not in a group."""
        k, time = self.records.position.shape[1], self.records.time
        time = np.zeros(1, time.dtype) if isinstance(time, np.ndarray) else time
        row = replace(self.records, position=np.zeros((1, k)), cov=np.eye(k)[None], time=time)
        own = {
            name: np.zeros(1, self.options[name].dtype) for name in self.options.keys() & PER_ROW
        }
        truth = None if self.truth is None else row.position
        job = self._replace(
            is_sample=True,
            records=row,
            options=self.options | own | {"labels": np.zeros(1)},
            truth=truth,
        )
        return job.reports(np.arange(1), [], 0)[0]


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
    """Groups (B,) of equal size n, with their rows (B, n)."""
    rows = grouping.in_order(records.usable)
    sizes = np.bincount(grouping.of_row[records.usable], minlength=len(grouping))
    starts = np.cumsum(sizes) - sizes
    sizes[list(failed)] = 0
    for n in np.unique(sizes[sizes > 0]):
        alike, step = np.flatnonzero(sizes == n), max(1, _ROWS_IN_A_BATCH // n)
        for groups in np.split(alike, range(step, len(alike), step)):
            yield groups, rows[starts[groups, None] + np.arange(n)]
