"""An outcome as a table, and as JSON objects."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..fixes.batches import Outcome

Result = dict[str, Any]

# These can hold a blank, for a group that failed, so a column's type never depends on the data.
_TYPES: dict[str, Any] = {"i": "Int64", "b": "boolean", "f": "float64"}


def as_table(outcome: Outcome, confidence: float) -> pd.DataFrame:
    """A row for each group and method, in the order of the groups."""
    template = outcome.template.columns(confidence) | {"skipped": 0, "error": ""}
    template["notes"] = template.pop("notes")
    failed = np.fromiter(outcome.errors, np.intp)
    groups = np.concatenate([*(batch.groups for batch in outcome.batches), failed])
    order = np.argsort(groups, kind="stable")
    parts = [
        replace(fix, notes=[]).columns(confidence) | {"skipped": outcome.skipped[own]}
        for own, fix, _ in outcome.batches
    ]
    # Failed groups come last in `groups`, and -1 takes a blank.
    solved = len(groups) - len(failed)
    rows = np.where(order < solved, order, -1)
    sizes = [len(batch.groups) for batch in outcome.batches]
    of_batch = np.append(np.repeat(np.arange(len(sizes)), sizes), -1)
    noted = {
        row: " ".join(notes)
        for row, notes in enumerate(chain.from_iterable(b.notes for b in outcome.batches))
        if notes
    }
    of_note = np.append(np.zeros(solved, np.intp), -1)
    of_note[list(noted)] = np.arange(1, len(noted) + 1)
    # Text is slow to convert, so each column lists its few texts and says where they go.
    texts = {
        "method": ([batch.fix.method for batch in outcome.batches], of_batch[rows]),
        "notes": (["", *noted.values()], of_note[rows]),
        "error": (list(outcome.errors.values()), np.maximum(order - solved, -1)),
    }
    table = {}
    for name, sample in template.items():
        if name in texts:
            values, places = pd.array(texts[name][0], "string"), texts[name][1]
        else:
            pieces = [np.ravel(part[name]) for part in parts] or [np.zeros(0)]
            values = pd.array(np.concatenate(pieces), _TYPES[np.asarray(sample).dtype.kind])
            places = rows
        table[name] = values.take(places, allow_fill=True)

    keys = outcome.grouping.keys
    if len(keys.columns) == 1:
        keys = keys.set_axis(["group"], axis="columns")
    elif len(keys.columns) > 1:
        keys = keys.rename(columns={name: f"by {name}" for name in [*table, "group"]})
        keys.insert(0, "group", pd.Series(outcome.grouping.names(), dtype="string"))
    keys = keys.iloc[groups[order]].reset_index(drop=True)
    return pd.concat([keys, pd.DataFrame(table, copy=False)], axis="columns")


def _batch_results(outcome: Outcome, confidence: float) -> Iterator[tuple[int, Result]]:
    for groups, fix, notes in outcome.batches:
        count, k = len(groups), fix.mean.shape[-1]

        def each(value: Any, *shape: int, count: int = count) -> list[Any]:
            return list(np.broadcast_to(value, (count, *shape)).tolist())

        fields = {"method": [fix.method] * count, "n": each(fix.n)}
        fields["skipped"] = each(outcome.skipped[groups])
        fields["dropped"] = each(fix.kept.shape[-1] - fix.n)
        if fix.lat is None:
            fields["mean"] = each(fix.mean, k)
        else:
            fields |= {name: each(getattr(fix, name)) for name in ("lat", "lon", "height")[:k]}
        fields |= {"cov": each(fix.cov, k, k), "std": each(fix.std, k)}
        if k == 2:
            shape = {
                name: v for name, v in vars(fix.ellipse(confidence)).items() if name != "center"
            }
            ellipses = zip(*map(each, shape.values()), strict=True)
            fields["ellipse"] = [dict(zip(shape, values, strict=True)) for values in ellipses]
        fields |= {
            name: each(getattr(fix, name)) for name in ("chi2", "dof", "consistent", "scale")
        }
        for group, *values in zip(groups.tolist(), *fields.values(), map(list, notes), strict=True):
            yield group, dict(zip([*fields, "notes"], values, strict=True))


def as_results(outcome: Outcome, confidence: float) -> list[Result]:
    """The objects that `--json` prints, in the order of `as_table`'s rows."""
    failed = [(group, {"error": error}) for group, error in outcome.errors.items()]
    found = sorted([*_batch_results(outcome, confidence), *failed], key=lambda pair: pair[0])
    names = outcome.grouping.names()
    return [({"group": names[group]} if names else {}) | result for group, result in found]


def as_json_lines(results: list[Result]) -> str:
    # A χ² can pass the largest float, and strict JSON has no infinity.
    finite = (r | {"chi2": None} if r.get("chi2") == np.inf else r for r in results)
    return "".join(json.dumps(result, allow_nan=False) + "\n" for result in finite)


def as_csv(table: pd.DataFrame) -> str:
    """The table as CSV in which no text can run as a spreadsheet formula."""

    def as_text(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return f"'{cell}" if risky else cell

    texts = table.select_dtypes(exclude=["number", "boolean", "datetime", "timedelta"])
    safe = table.assign(**{name: table[name].astype(object).map(as_text) for name in texts.columns})
    return safe.rename(columns=as_text).to_csv(index=False, lineterminator="\n")
