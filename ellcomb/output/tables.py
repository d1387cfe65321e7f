"""The results of many groups, as a DataFrame, as JSON objects, and as the text of those."""

import json
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.linalg import Array
from ..base.notes import Note
from .fields import Finding, Result, Values, as_columns, as_results

# These types can hold a blank, for a group that failed, so no column's type depends on the data.
_TYPE_OF_KIND = {"i": "Int64", "b": "boolean", "O": "string"}
_TYPE_OF_COLUMN = {"holds": "boolean", "miss": "float64"}
# Such text is written after an apostrophe. Its own apostrophes count, so that this can be undone.
RUNS_AS_FORMULA = r"'* *[-=+@\t\r\n]"


@dataclass(frozen=True)
class GroupResults:
    """The results of all groups, and the reason for each group that has none.

    `keys` has a row for each group, and no columns where all the rows are one group. Each of the
    `batches` holds one method's results for some groups. `layout` is a finding for no groups, which
    shows the fields, the frame and the unit that the others have. `times` and `inputs` have an
    entry for each row that was read, and a finding's fact "rows" says which are its own. `members`
    has a row for each group of a cross-match, with each catalogue's identifier. `left_out`
    counts the usable rows that took no part, by the reason.
    """

    keys: pd.DataFrame
    batches: list[tuple[NDArray[np.intp], Finding]]
    errors: dict[int, str]
    layout: Finding
    times: Array | None = None
    inputs: pd.DataFrame | None = None
    members: pd.DataFrame | None = None
    left_out: dict[str, int] = field(default_factory=dict)

    @property
    def is_associated(self) -> bool:
        return "probability" in self.layout.facts

    @cached_property
    def names(self) -> list[str]:
        """Each group's key as text, with " / " between its parts."""
        parts = []
        for name, column in self.keys.items():
            # A window's start is a measure of time, and no label, so it keeps its decimals.
            is_measure = str(name).startswith("window") and column.dtype.kind == "f"
            keys = column.astype("string") if is_measure else column
            parts.append(map(key_as_text, keys.tolist()))
        return [" / ".join(key) for key in zip(*parts, strict=True)]

    def reworded(self, reword: Callable[[str], str]) -> "GroupResults":
        def in_other_words(finding: Finding) -> Finding:
            notes = [Note(n.code, reword(n.sentence), n.problems) for n in finding.fix.notes]
            return finding._replace(fix=replace(finding.fix, notes=notes))

        batches = [(groups, in_other_words(finding)) for groups, finding in self.batches]
        errors = {group: reword(error) for group, error in self.errors.items()}
        return replace(self, batches=batches, errors=errors)

    def table(self) -> pd.DataFrame:
        """A row for each group and method, in the order of the groups."""
        failed = np.fromiter(self.errors, np.intp)
        groups = np.concatenate([*(own for own, _ in self.batches), failed])
        order, solved = np.argsort(groups, kind="stable"), len(groups) - len(failed)
        rows = np.where(order < solved, order, -1)  # The place -1 gives a failed group a blank.
        parts = [as_columns(finding) for _, finding in self.batches]
        table = {}
        facts = {**self.layout.facts, "error": ""}
        for name, empty in as_columns(self.layout._replace(facts=facts)).items():
            if name == "error":
                cells, places = np.array([*self.errors.values()]), np.maximum(order - solved, -1)
            else:
                each = (p[name] if name in p else np.full(len(p["n"]), np.nan) for p in parts)
                cells, places = np.concatenate([empty, *each]), rows
            kind = _TYPE_OF_COLUMN.get(name) or _TYPE_OF_KIND.get(empty.dtype.kind, empty.dtype)
            table[name] = pd.array(cells, kind).take(places, allow_fill=True)  # type: ignore[arg-type]

        keys = self.keys
        if len(keys.columns) == 1:
            keys = keys.set_axis(["group"], axis="columns")
        elif len(keys.columns) > 1:
            keys = keys.rename(columns={name: f"by {name}" for name in [*table, "group"]})
            keys.insert(0, "group", pd.Series(self.names, dtype="string"))
        keys = pd.concat([keys, self.members], axis="columns")
        keys = keys.iloc[groups[order]].reset_index(drop=True)
        return pd.concat([keys, pd.DataFrame(table, copy=False)], axis="columns")

    def contributions(self) -> pd.DataFrame:
        """A row for each input of each result."""
        parts, names = [], np.array(self.names or [""], object)
        for groups, (fix, _, facts) in self.batches:
            part = fix.contributions()
            part = part.assign(**self._of_inputs(facts))
            problems = part.pop("problem") if "problem" in part else [0] * len(part)
            part.index = pd.Index(groups[problems])
            parts.append(part.assign(group=names[part.index], method=fix.method))
        first = ["group"] * bool(self.names) + ["method"]
        nothing = self.layout.fix.contributions().drop(columns="problem", errors="ignore")
        table = pd.concat(parts or [nothing]).sort_index(kind="stable")
        return table.reindex(
            columns=[*first, *nothing.columns, *self._of_inputs(self.layout.facts)]
        )

    def _of_inputs(self, facts: Values) -> Values:
        """What the table knows of each input of a finding, beside its part in the result."""
        rows = np.ravel(facts.get("rows", []))
        columns = {"probability": np.ravel(facts["probability"])} if self.is_associated else {}
        if self.inputs is not None:
            columns |= {name: self.inputs[name].array[rows] for name in self.inputs.columns}
        return columns | ({} if self.times is None else {"time": self.times[rows]})

    def results(self) -> list[Result]:
        """A JSON object for each row of the table."""
        found = [(group, {"error": error}) for group, error in self.errors.items()]
        for groups, finding in self.batches:
            own = as_results(finding)
            if self.members is not None:
                members = self.members.iloc[groups]
                cells = np.where(members.isna(), np.array(None), members.to_numpy(object))
                each = zip(cells, own, strict=True)
                own = [dict(zip(members.columns, ids, strict=True)) | rest for ids, rest in each]
            found += zip(groups.tolist(), own, strict=True)
        found.sort(key=lambda pair: pair[0])
        names = self.names
        return [({"group": names[group]} if names else {}) | result for group, result in found]


def key_as_text(key: Hashable) -> str:
    """A group's key, or an identifier. A whole number is one, though blanks made it a float."""
    if pd.isna(key):
        return ""
    if isinstance(key, float) and key.is_integer() and abs(key) < 1e16:
        return str(int(key))
    return key.isoformat() + "Z" * (key.tz is None) if isinstance(key, pd.Timestamp) else str(key)


def as_json_lines(results: list[Result]) -> str:
    # A χ² can pass the largest float, and strict JSON has no infinity.
    finite = (r | {n: None for n in ("chi2", "model_chi2") if r.get(n) == np.inf} for r in results)
    return "".join(json.dumps(result, allow_nan=False) + "\n" for result in finite)


def as_csv(table: pd.DataFrame) -> str:
    """The table as CSV in which no text can run as a spreadsheet formula."""

    def as_text(cell: Hashable) -> Hashable:
        risky = isinstance(cell, str) and re.match(RUNS_AS_FORMULA, cell)
        return f"'{cell}" if risky else cell

    texts = table.select_dtypes(exclude=["number", "boolean", "datetime", "timedelta"])
    safe = table.assign(**{name: table[name].astype(object).map(as_text) for name in texts.columns})
    if "group" in table and table["group"].dtype.kind == "f":
        safe["group"] = table["group"].map(key_as_text)
    # The writer quotes a cell that holds either sign only if both end its lines.
    parts = safe.rename(columns=as_text).to_csv(index=False, lineterminator="\r\n").split('"')
    parts[::2] = [outside.replace("\r\n", "\n") for outside in parts[::2]]
    return '"'.join(parts)
