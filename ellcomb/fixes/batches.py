"""Combine every group. Groups of one size go to a method together, as one batch."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.progress import track
from ..fusion.combining import combine
from ..fusion.comparing import each_method
from ..fusion.result import Fix
from ..reading.records import Records, Rows
from . import solving
from .grouping import Grouping

MOST_DRAWN = 12  # groups in one picture
_ROWS_IN_A_BATCH = 100_000


class Batch(NamedTuple):
    """One method's results for some groups. A lone group's `fix` has no batch axis."""

    groups: Rows
    fix: Fix
    notes: list[tuple[str, ...]]


class Outcome:
    """The results of all groups, and the reason for each group that has none.

    `compare` runs every method. The first `singly` groups are not batched, so they can be drawn.
    """

    def __init__(
        self,
        records: Records,
        grouping: Grouping,
        options: dict[str, Any],
        compare: bool = False,
        singly: int = 0,
    ) -> None:
        self.records, self.grouping = records, grouping
        self._options, self._compare = dict(options), compare
        self._of_rows = solving.row_options(records, self._options)
        self.skipped = np.bincount(grouping.of_row[~records.usable], minlength=len(grouping))
        self.batches: list[Batch] = []
        self.errors: dict[int, str] = {}
        self._remarks: dict[int, tuple[str, ...]] = {}
        self._flagged = grouping.keys.isna().any(axis="columns").to_numpy(copy=True)

        self.template = self._try_options()
        if grouping.keys.columns.empty and (obstacle := records.obstacle()):
            raise InputError(obstacle)
        self._screen()
        # Notes that name a row by its line need a call of their own.
        singly = len(grouping) if compare or options.get("robust") else singly
        for groups, rows in track(list(self._plan(singly)), "Combining groups"):
            self._attempt(groups, rows)
        if self.errors and grouping.keys.columns.empty:
            raise InputError(self.errors[0])

    def _try_options(self) -> Fix:
        """The result of one harmless fix. A fault here is in the options, not in a group."""
        k = self.records.position.shape[1]
        options = self._options | {name: np.zeros(1, v.dtype) for name, v in self._of_rows.items()}
        fix = self._run(np.zeros((1, k)), np.eye(k)[None], options)[0][0]
        return solving.locate(fix, np.zeros(k) if self.records.frame == "geographic" else None)

    def _run(self, y: Array, cov: Array, options: dict[str, Any]) -> tuple[list[Fix], list[str]]:
        return (
            each_method(y, cov, **options) if self._compare else ([combine(y, cov, **options)], [])
        )

    def _screen(self) -> None:
        """Find the remarks on each group's rows, and the groups that cannot be combined."""
        records, of_row = self.records, self.grouping.of_row
        keyless = self._flagged.copy()
        for mask in (~records.usable, *records.remarks.values()):
            self._flagged[of_row[mask]] = True
        self._flagged |= bool(records.subject)
        rows = self.grouping.in_order(self._flagged[of_row])
        groups, starts = np.unique(of_row[rows], return_index=True)
        for group, members in zip(groups.tolist(), np.split(rows, starts[1:]), strict=False):
            self._remarks[group] = tuple(records.say(records.remarks, members))
            if keyless[group]:
                blank = self.grouping.keys.iloc[group].isna().idxmax()
                self.errors[group] = f"{blank} is blank in {records.name(members)}. Fill it in."
            elif obstacle := records.obstacle(members):
                self.errors[group] = obstacle
            elif mixture := solving.mixture(records, members[records.usable[members]]):
                self.errors[group] = f"{mixture} Add --by {records.subject}."

    def _plan(self, singly: int) -> Iterator[tuple[Rows, Rows]]:
        """Groups (B,) of equal size n, with their rows (B, n)."""
        rows = self.grouping.in_order(self.records.usable)
        sizes = np.bincount(self.grouping.of_row, minlength=len(self.grouping)) - self.skipped
        starts = np.cumsum(sizes) - sizes
        sizes[list(self.errors)] = 0
        for n in np.unique(sizes[sizes > 0]):
            alike = np.flatnonzero(sizes == n)
            lone, step = np.searchsorted(alike, singly), max(1, _ROWS_IN_A_BATCH // n)
            for groups in np.split(alike, [*range(1, lone), *range(lone, len(alike), step)]):
                if len(groups):
                    yield groups, rows[starts[groups, None] + np.arange(n)]

    def _attempt(self, groups: Rows, rows: Rows) -> None:
        try:
            self._solve(groups, rows[0] if len(groups) == 1 else rows)
        except InputError as error:
            if len(groups) == 1:
                self.errors[int(groups[0])] = str(error)
                return
            for half in np.array_split(np.arange(len(groups)), 2):  # to find the groups at fault
                self._attempt(groups[half], rows[half])

    def _solve(self, groups: Rows, rows: Rows) -> None:
        records = self.records
        origin = solving.origin_of(records, rows)
        y, cov = solving.in_metres(records, rows, origin)
        options = self._options | {name: values[rows] for name, values in self._of_rows.items()}
        if rows.ndim == 1:
            options["labels"] = solving.labels(records, rows, options)
        fixes, left_out = self._run(y, cov, options)
        for fix in [solving.locate(fix, origin) for fix in fixes]:
            self.batches.append(Batch(groups, fix, self._notes(groups, fix, left_out)))

    def _notes(self, groups: Rows, fix: Fix, left_out: list[str]) -> list[tuple[str, ...]]:
        """Each group's notes. Most groups have none of their own, and are never visited."""
        notes = [self.records.notes] * len(groups)
        for place in np.flatnonzero(self._flagged[groups]).tolist():
            notes[place] += self._remarks[groups[place]]
        for note in [*fix.notes, *left_out]:
            if getattr(note, "problems", None) is not None:
                for place in note.problems.tolist():
                    notes[place] += (note.sentence,)
            else:
                notes = [(*others, note) for others in notes]
        advice = tuple(solving.scatter_advice(self.records))
        for place in np.flatnonzero(np.logical_not(fix.consistent)).tolist():
            notes[place] += advice
        return notes
