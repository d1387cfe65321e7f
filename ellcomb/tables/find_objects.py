"""`associate`: divide each group of a table's rows among the objects that they are of."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.progress import track
from ..fusion.result import Fix
from ..fusion.settings import PerInput
from ..geo.frames import CURVED
from ..geo.geodesy import on_a_conformal_map
from ..reading.records import Records, Rows
from .grouping import Grouping
from .rows import entries_for

_DOUBTFUL = 0.9
_ONE_CATALOGUE = "Every input has the same value of `one_per`, so each is a group of one."
_NO_PROPER_MOTION = "Not every file states its epoch, so all positions were taken to be at one."


def split_by_object(
    records: Records, grouping: Grouping, one_per: "PerInput | None", floor: float
) -> Grouping:
    """A group for each object in each group. Skipped rows lie with its first, but are no one's."""
    from ..beyond.association import find_groups

    if grouping.keys.columns.empty and (reason := records.why_unusable()):
        raise InputError(reason)
    (label, catalogue), probability = np.zeros((2, len(records)), np.intp), np.zeros(len(records))
    if one_per is not None:
        catalogue[records.usable] = pd.factorize(entries_for(records, "one_per", one_per, True))[0]
    objects, notes = np.ones(len(grouping), np.intp), dict[int, list[Note]]()
    in_order = grouping.in_order(np.ones(len(records), bool))
    groups, starts = np.unique(grouping.of_row[in_order], return_index=True)
    each = list(zip(groups, np.split(in_order, starts[1:]), strict=False))
    for group, rows in track(each, "Associating groups"):
        if records.why_unusable(rows):
            continue  # The group stays whole, and will fail for that reason.
        notes[group] = records.notes_for_rows(records.remarks, rows[~records.usable[rows]])
        rows = rows[records.usable[rows]]
        y, cov = records.position[rows], records.cov[rows]
        cov += floor**2 * np.eye(y.shape[1])
        if records.frame in CURVED:
            y, cov = on_a_conformal_map(y, cov, records.frame == "sky")
        codes = None if one_per is None else np.unique(catalogue[rows], return_inverse=True)[1]
        label[rows], probability[rows] = find_groups(y, cov, codes)
        objects[group] = label[rows].max() + 1
        if codes is not None and len(rows) > 1 and not codes.any():
            notes[group].append(Note("one_catalogue", _ONE_CATALOGUE))
        if records.frame == "sky" and records.reference.epoch is None:
            notes[group].append(Note("no_proper_motion", _NO_PROPER_MOTION))
    first, parent = np.cumsum(objects) - objects, np.repeat(np.arange(len(objects)), objects)
    keys = grouping.keys.iloc[parent].reset_index(drop=True)
    keys["object" + " number" * ("object" in keys)] = np.arange(len(parent)) - first[parent]
    of_row = first[grouping.of_row] + label
    # What concerns no one object is told of all that were found together.
    told = {own: notes[whole] for own, whole in enumerate(parent.tolist()) if notes.get(whole)}
    found = Grouping(keys, of_row, probability, told)
    is_sorted = records.usable & np.isin(grouping.of_row, [*notes])
    doubtful = found.in_order(is_sorted & (probability < _DOUBTFUL))
    groups, starts = np.unique(of_row[doubtful], return_index=True)
    for group, rows in zip(groups.tolist(), np.split(doubtful, starts[1:]), strict=False):
        told[group] = [*told.get(group, []), *on_doubtful_members(records, rows, probability)]
    return found


def on_doubtful_members(records: Records, rows: Rows, probability: Array) -> list[Note]:
    """A note on those of the rows that may be in the wrong group, if any are."""
    doubtful = rows[probability[rows] < _DOUBTFUL]
    sentence = (
        f"{records.name(doubtful)} may belong elsewhere: each has a probability under {_DOUBTFUL}."
    )
    return [Note("doubtful_members", sentence)] if len(doubtful) else []


def with_clumps(fix: Fix, means: str) -> Fix:
    """If one result's inputs disagree because they fall into clumps, its first note says so."""
    codes = {note.code for note in fix.notes}
    if fix.design or not codes & {"split_rows", "floor_added"}:
        return fix
    from ..beyond.association import find_groups, sum_by

    sample = np.random.default_rng(0).permutation(len(fix.y))[:600]
    added = 0 if "floor_added" in codes else fix.floor**2 * np.eye(len(fix.mean))
    label = find_groups(y := fix.y[sample], fix.input_cov[sample] + added)[0]
    size = np.bincount(label)
    is_clump = size >= (2 if len(fix.mean) > 1 else 4)  # On a line, a few meet by chance.
    if len(centres := (sum_by(label, y) / size[:, None])[is_clump]) < 2:
        return fix
    # A track is cut into groups too, but they touch. A clump is far from the next for its size.
    nearest, second = np.sort(np.linalg.norm(y[:, None] - centres, axis=-1)).T[:2]
    if np.mean(is_clump[label] & (second > 4 * nearest)) < 0.5 or size[0] > 0.9 * len(y):
        return fix
    sentence = f"The inputs fall into clumps, as if of several objects. Try {means}."
    advice = " ".join([sentence, *(note for note in fix.notes if note.code == "split_rows")])
    notes = [Note("split_rows", advice), *(note for note in fix.notes if note.code != "split_rows")]
    return replace(fix, notes=notes)
