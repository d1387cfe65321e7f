"""`associate`: divide each group of a table's rows among the objects that they are of."""

from dataclasses import replace

import numpy as np

from ..core.checks import label_codes
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note
from ..core.progress import track
from ..fusion.result import Fix
from ..fusion.settings import PerInput
from ..reading.columns import find_column
from ..reading.records import Records, Rows
from .geography import on_a_conformal_map
from .grouping import Grouping

OBJECT = "object"  # This key holds an object's number.
_DOUBTFUL = 0.9


def _catalogues(records: Records, one_per: PerInput) -> Rows:
    """A number for each row's catalogue."""
    catalogue, usable = np.zeros(len(records), np.intp), records.usable
    if isinstance(one_per, str) and len(records.table.columns):
        cells = records.column(find_column(records.table.columns, one_per, "`one_per`"))
        if len(blank := np.flatnonzero(cells.isna().to_numpy() & usable)):
            raise InputError(f"`one_per`'s column is blank in {records.name(blank)}. Fill it.")
        return cells.factorize()[0]
    if (codes := label_codes("`one_per`", one_per)).shape not in (usable.shape, (usable.sum(),)):
        raise InputError(
            f"Give `one_per` an entry for each of {usable.sum()} inputs, or a table's column."
        )
    catalogue[usable if len(codes) < len(records) else ...] = codes
    return catalogue


def split_by_object(
    records: Records, grouping: Grouping, one_per: "PerInput | None", floor: float
) -> Grouping:
    """A group for each object in each group. Skipped rows are counted with its first object."""
    from ..beyond.association import find_groups

    if grouping.keys.columns.empty and (reason := records.why_unusable()):
        raise InputError(reason)
    catalogue = None if one_per is None else _catalogues(records, one_per)
    label, probability = np.zeros(len(records), np.intp), np.zeros(len(records))
    objects, notes = np.ones(len(grouping), np.intp), {}
    in_order = grouping.in_order(np.ones(len(records), bool))
    groups, starts = np.unique(grouping.of_row[in_order], return_index=True)
    each = list(zip(groups, np.split(in_order, starts[1:]), strict=False))
    for group, rows in track(each, "Associating groups"):
        if records.why_unusable(rows):
            continue  # The group stays whole, and will fail for that reason.
        rows = rows[records.usable[rows]]
        y, cov = records.position[rows], records.cov[rows]
        cov += floor**2 * np.eye(y.shape[1])
        if records.frame in ("geographic", "sky"):
            y, cov = on_a_conformal_map(y, cov, records.frame == "sky")
        codes = None if catalogue is None else np.unique(catalogue[rows], return_inverse=True)[1]
        label[rows], probability[rows] = find_groups(y, cov, codes)
        objects[group] = label[rows].max() + 1
        notes[group] = _notes(records, rows, probability[rows], codes)
    first, parent = np.cumsum(objects) - objects, np.repeat(np.arange(len(objects)), objects)
    keys = grouping.keys.iloc[parent].reset_index(drop=True)
    keys[OBJECT + " number" * (OBJECT in keys)] = np.arange(len(parent)) - first[parent]
    on_first = {int(first[group]): found for group, found in notes.items()}
    return Grouping(keys, first[grouping.of_row] + label, probability, on_first)


def _notes(records: Records, rows: Rows, probability: Array, catalogue: Rows | None) -> list[Note]:
    notes = []
    if len(doubtful := rows[probability < _DOUBTFUL]):
        sentence = (
            f"Of the {len(rows)} inputs that were sorted into groups, {records.name(doubtful)} "
            f"may belong elsewhere: each has a probability under {_DOUBTFUL}."
        )
        notes.append(Note("doubtful_members", sentence))
    if catalogue is not None and len(rows) > 1 and not catalogue.any():
        sentence = "Every input has the same value of `one_per`, so each is a group of one."
        notes.append(Note("one_catalogue", sentence))
    if records.frame == "sky":
        sentence = (
            "Proper motion is not applied in matching. Bring the positions to one epoch, or allow "
            "for it with `floor`."
        )
        notes.append(Note("no_proper_motion", sentence))
    return notes


def with_clumps(fix: Fix, means: str) -> Fix:
    """If one result's inputs disagree because they fall into clumps, its first note says so."""
    codes = {note.code for note in fix.notes}
    if fix.mean.ndim > 1 or fix.design or not codes & {"split_rows", "floor_added"}:
        return fix
    from ..beyond.association import find_groups, sum_by

    sample = np.random.default_rng(0).permutation(len(fix.y))[:600]
    added = 0 if "floor_added" in codes else fix.floor**2 * np.eye(len(fix.mean))
    label = find_groups(y := fix.y[sample], fix.input_cov[sample] + added)[0]
    size = np.bincount(label)
    if len(centres := (sum_by(label, y) / size[:, None])[size > 1]) < 2:
        return fix
    # A track is cut into groups too, but they touch. A clump is far from the next for its size.
    nearest, second = np.sort(np.linalg.norm(y[:, None] - centres, axis=-1)).T[:2]
    if np.mean((size[label] > 1) & (second > 4 * nearest)) < 0.5 or size[0] > 0.9 * len(y):
        return fix
    sentence = f"The inputs fall into clumps, as if of several objects. Try {means}."
    advice = " ".join([sentence, *(note for note in fix.notes if note.code == "split_rows")])
    others = [note for note in fix.notes if note.code != "split_rows"]
    return replace(fix, notes=[Note("split_rows", advice), *others])
