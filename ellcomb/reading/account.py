"""How a file was read, for people and for programs."""

import json
from collections import Counter
from dataclasses import dataclass
from html import escape
from typing import TypedDict

import numpy as np

from ..base.notes import Note
from ..base.text import printable
from ..output.display import as_text
from .columns import Column
from .records import Records
from .skipping import REASONS

_KINDS = ("author", "type", "quality")  # skipped rows are counted by these, where there are any
_FIRST_FIXES = 5
_AXES = {"geographic": "lat lon", "sky": "dec ra", "grid": "east north"}


class FileRead(TypedDict):
    file: str | None
    format: str
    dialect: str | None
    columns: list[dict[str, str | None]]


class Skipped(TypedDict):
    reason: str
    rows: int
    by: dict[str, dict[str, int]]


def _aligned(table: list[list[str]]) -> list[str]:
    rows = [[*map(printable, row)] for row in table]
    return as_text(rows, ["left"] * len(rows[0])).split("\n")


@dataclass(frozen=True, repr=False)
class Reading:
    """How fixes were read.

    Attributes
    ----------
    files
        For each file: `file`, `format`, `dialect` and `columns`. Each column has its `name`,
        `role`, `unit` and `level`, and `role_from`, `unit_from` and `level_from`, which are
        "file", "format", "option" or "assumption".
    used
        How many rows are fixes.
    skipped
        For each reason: `reason`, which is its note's code, `rows`, and `by`, which counts those
        rows by agency, type or quality.
    """

    files: list[FileRead]
    used: int
    skipped: list[Skipped]

    def __repr__(self) -> str:
        lines, facts = [], ["role", "unit", "level"]
        for file in self.files:
            dialect = file["dialect"] if str(file["dialect"]).lower() != file["format"] else None
            kind = ", ".join(filter(None, [file["format"], dialect]))
            table = [["column", *facts]]
            for column in file["columns"]:
                stated = (
                    f"{column[fact]} ({column[fact + '_from']})" * bool(column[fact])
                    for fact in facts
                )
                table.append([str(column["name"]), *stated])
            lines += [": ".join(filter(None, [file["file"], kind])), "", *_aligned(table), ""]
        lines.append(f"{self.used:>7} used")
        for skipped in self.skipped:
            kinds = "; ".join(
                f"{name} "
                + ", ".join(f"{value}: {count}" for value, count in list(counts.items())[:8])
                for name, counts in skipped["by"].items()
            )
            reason = skipped["reason"].replace("_", " ")
            lines.append(f"{skipped['rows']:>7} skipped: {reason}" + f" ({kinds})" * bool(kinds))
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _described(role: str, column: Column) -> dict[str, str | None]:
    squared = role.startswith(("var", "cov")) and column.unit and not column.unit.endswith("2")
    shown = {"unit": column.unit and column.unit + "²" * bool(squared)}
    shown["level"] = str(column.level) if column.level else None
    return {"name": column.name, "role": role} | vars(column) | shown


def reading_of(records: Records, unused: dict[str, int] | None = None) -> Reading:
    """`unused` counts the usable rows that took no part in a run, for each reason."""
    files, skipped, left_out = [], [], Counter[str]()
    for file, format, dialect, columns, lines, *_ in records.files:
        described = [*map(_described, columns, columns.values())]
        files.append(FileRead(file=file, format=format, dialect=dialect, columns=described))
        left_out += lines
    for code in REASONS:
        masks = [mask for note, mask in records.remarks.items() if note.code == code]
        if len(rows := np.flatnonzero(np.any(masks, axis=0))):
            counts = {name: records.tally(name, rows) for name in _KINDS if name in records.table}
            by = {name: tally for name, tally in counts.items() if list(tally) != ["blank"]}
            skipped.append(Skipped(reason=code, rows=len(rows), by=by))
    skipped += [Skipped(reason=code, rows=count, by={}) for code, count in left_out.items()]
    unused = unused or {}
    skipped += [Skipped(reason=reason, rows=count, by={}) for reason, count in unused.items()]
    return Reading(files, int(records.usable.sum()) - sum(unused.values()), skipped)


def _first_fixes(records: Records) -> list[dict[str, str | float]]:
    rows, k = np.flatnonzero(records.usable)[:_FIRST_FIXES], records.position.shape[1]
    third = "depth" if records.seen is not None else "height" if records.frame in _AXES else "z"
    axes, fixes = [*_AXES.get(records.frame, "value" if k == 1 else "x y").split(), third], []
    for row, label in zip(rows, records.labels(rows), strict=True):
        fix: dict[str, str | float] = {"row": label}
        if records.subject:
            fix[records.subject] = str(records.table[records.subject].iloc[row])
        if isinstance(records.time, np.ndarray):
            fix["time"] = str(records.time[row]).replace(".000000", "")
        fix |= dict(zip(axes, records.position[row].tolist(), strict=False))
        std = np.sqrt(np.diag(records.cov[row])).tolist()
        fix |= dict(
            zip(["sigma"] if k == 1 else [f"sigma_{axis}" for axis in "xyz"], std, strict=False)
        )
        if k > 1:
            fix["rho"] = records.cov[row, 0, 1] / std[0] / std[1] + 0.0
        fixes.append(fix)
    return fixes


def inspection(records: Records, notes: list[Note], as_json: bool) -> str:
    """Show how the files were read, and the first fixes that they gave."""
    reading, fixes = reading_of(records), _first_fixes(records)
    if as_json:
        said = {"notes": notes, "note_codes": [note.code for note in notes]}
        return json.dumps(vars(reading) | {"unit": records.unit, "fixes": fixes} | said) + "\n"

    def shown(name: str, value: str | float) -> str:
        digits = 4 if name.startswith(("sigma", "rho")) else 12
        return value if isinstance(value, str) else f"{value:.{digits}g}"

    table = [list(fix) for fix in fixes[:1]] + [[*map(shown, fix, fix.values())] for fix in fixes]
    unit = f", with sigmas in {printable(records.unit)}" if records.unit else ""
    first = ["", f"The first fixes{unit}:", *_aligned(table)] if fixes else []
    return "\n".join([repr(reading), *first, ""])
