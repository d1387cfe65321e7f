"""Any number of epochs: each against the first, and one test of whether the mark moved at all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.text import printable
from ..output import display
from ..output.fields import Result, from_columns, p_as_text, reference_in
from . import differences
from .differences import Difference


class Epochs(NamedTuple):
    """A row for each group and later epoch, as a table and as JSON objects."""

    table: pd.DataFrame
    rows: list[Result]
    notes: list[Note]
    unit: str | None


def against_the_first(
    files: Sequence[str], tables: Sequence[pd.DataFrame], confidence: float
) -> Epochs:
    """The differences from the first table of results. With over two, each row has the test too."""
    (first, *later), on_depths = differences.with_common_axes(tables)
    pairs, notes = [], []
    for file, table in zip(files[1:], later, strict=True):
        about = f"{printable(file)}: " * bool(later[1:])
        try:
            pairs.append(differences.between_tables(first, table, confidence, on_depths))
        except InputError as error:
            if not about:
                raise
            raise InputError(f"{about}{error}") from None
        own = pairs[-1][1].notes
        notes += [Note(n.code, about * (n.code == "unmatched_groups") + n) for n in own]
    table = pd.concat([differences.table_of(*pair) for pair in pairs], ignore_index=True)
    rows = [row for pair in pairs for row in differences.as_objects(*pair)]
    if later[1:]:
        file_of_row = np.repeat(files[1:], [len(keys) for keys, _ in pairs])
        of_row = np.concatenate([keys.index for keys, _ in pairs])
        tests = _tested(first, of_row, [found for _, found in pairs])
        order = np.argsort(of_row, kind="stable")
        table.insert(int("group" in table), "file", file_of_row)
        table = table.join(tests).iloc[order]
        added = table[["file", *tests]].to_dict("records")
        rows = [
            rows[i] | {str(n): v for n, v in own.items()}
            for i, own in zip(order, added, strict=True)
        ]
    return Epochs(table, rows, notes, pairs[0][1].unit)


def _tested(first: pd.DataFrame, of_row: Array, found: Sequence[Difference]) -> pd.DataFrame:
    """For each offset, the χ² test of all its group's epochs about their weighted mean.

    The offsets of a group all hold the first epoch's error, so they cannot be tested one by one.
    `of_row` is each one's row in the first table.
    """
    offsets = np.concatenate([each.offset for each in found])
    groups, group = np.unique(of_row, return_inverse=True)
    own, k = from_columns(first.iloc[groups])[1], offsets.shape[-1]
    shift_error = np.square(reference_in(first.iloc[groups]).datum_error)
    own -= np.multiply.outer(shift_error, np.diag(np.arange(k) < 2))
    precisions = np.linalg.inv(np.concatenate([each.cov for each in found]) - own[group])
    first_precision = np.linalg.inv(own)
    total, weighted = first_precision.copy(), np.zeros((len(groups), k))
    np.add.at(total, group, precisions)
    np.add.at(weighted, group, (precisions @ offsets[..., None])[..., 0])
    mean = np.linalg.solve(total, weighted[..., None])[..., 0]
    misses = offsets - mean[group]
    chi2 = np.einsum("gi,gij,gj->g", mean, first_precision, mean)
    chi2 += np.bincount(group, np.einsum("ri,rij,rj->r", misses, precisions, misses))
    dof = k * np.bincount(group)
    p_value = chdtrc(dof, chi2)
    tests = {"epochs": dof // k + 1, "chi2": chi2, "dof": dof, "p_value": p_value}
    tests["moved"] = p_value < 1 - found[0].confidence
    return pd.DataFrame({name: values[group] for name, values in tests.items()})


def tests_shown(rows: Sequence[Result]) -> display.Table:
    """A row for each group, with the test of all its epochs."""
    cells = [
        ({"group": printable(row["group"])} if "group" in row else {})
        | {"moved": "yes" if row["moved"] else "no", "epochs": str(row["epochs"])}
        | {"chi2": f"{row['chi2']:.2f}", "dof": str(row["dof"]), "p": p_as_text(row["p_value"])}
        for row in {row.get("group"): row for row in rows}.values()
    ]
    return display.table_of(cells)


def tally(rows: Sequence[Result]) -> str:
    """How many of the groups moved, by the test of all their epochs if there is one."""
    moved = {row.get("group"): bool(row.get("moved", row["significant"])) for row in rows}
    return f"In all: {sum(moved.values())} of {len(moved)} groups moved."
