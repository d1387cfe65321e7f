"""The names that catalogues give their own rows, which association hands on exactly."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..output.display import IDENTIFIER
from ..output.tables import GroupResults, key_as_text
from ..reading.columns import find_column, key
from ..reading.records import Records, Rows
from .grouping import Grouping
from .options import TableSettings

# A header that matches an earlier pattern is preferred.
_HEADERS = (
    r"(source|src|obj(ect)?|main)?(id|identifier)",
    r"(source|obj(ect)?|iau)?name|designation|source|label",
    r".*(id|name)",
)
_MOST_CATALOGUES = 12  # With more, such as a radar's scans, only the contributions name the rows.


def _column_for(records: Records, rows: Rows, taken: set[str]) -> str | None:
    """The column that best names these rows: it has no other role, and no name comes twice."""

    def rank(name: str) -> int:
        matches = (i for i, header in enumerate(_HEADERS) if re.fullmatch(header, key(name)))
        return next(matches, len(_HEADERS))

    free = [name for name in records.table.columns if name not in taken]
    for name in sorted(free, key=rank):
        cells = records.table[name].iloc[rows].dropna().astype(str).str.strip()
        if (cells := cells[cells != ""]).empty:
            continue
        if rank(name) < len(_HEADERS) - 1:  # Its header says so, even if a name is repeated.
            return name
        is_measured = rank(name) == len(_HEADERS) and pd.to_numeric(cells, "coerce").notna().all()
        if cells.is_unique and not is_measured:
            return name
    return None


def identifiers_of(
    records: Records, labels: object = None, catalogue: Rows | int = 0, keys: Iterable[str] = ()
) -> NDArray[np.object_]:
    """Each row's name as text, from `labels` or its own catalogue's column of names, or else None.

    `catalogue` tells those apart that share a file, and `keys` are columns that name no row.
    """
    table, names = records.table, np.full(len(records), None, object)
    given = find_column(table.columns, labels, "`labels`") if isinstance(labels, str) else None
    for account in records.files:
        in_file = (table["file"] == account.file).to_numpy() if records.files[1:] else True
        taken = {"file", *keys, *(column.name for column in account.columns.values())}
        part = np.where(in_file & records.usable, catalogue, -1)
        for rows in (np.flatnonzero(part == own) for own in np.unique(part[part >= 0])):
            for column in filter(None, [_column_for(records, rows, taken), given]):
                cells = table[column].iloc[rows].tolist()
                texts = np.array([key_as_text(cell).strip() for cell in cells], object)
                names[rows[texts != ""]] = texts[texts != ""]
    return names


def with_identifiers(
    outcome: GroupResults, records: Records, grouping: Grouping, settings: TableSettings
) -> GroupResults:
    """An association's results, with each input's identifier, and a cross-match's members."""
    if settings.is_part:  # A lazy table's columns cannot depend on the catalogues in its cells.
        return outcome
    keys, inputs = [*grouping.keys.columns], pd.DataFrame(index=range(len(records)))
    codes, catalogues = np.zeros(len(records), np.intp), list[str]()
    if isinstance(settings.one_per, str):
        keys.append(find_column(records.table.columns, settings.one_per, "`one_per`"))
        codes, distinct = pd.factorize(records.column(keys[-1]).where(records.usable))
        catalogues = [*map(key_as_text, distinct)]
        inputs["catalogue"] = pd.array(catalogues, "string").take(codes, allow_fill=True)
    are_few = 0 < len(catalogues) <= _MOST_CATALOGUES
    names = identifiers_of(records, settings.lineup.settings[0].labels, codes * are_few, keys)
    if has_names := pd.notna(names).any():
        inputs.insert(0, "identifier", pd.Series(names.copy(), dtype="string"))
    if not (are_few and (has_names or records.files[1:])):
        return replace(outcome, inputs=inputs)

    stems = [PurePath(name).stem for name in catalogues]
    if keys[-1] == "file" and len({*map(str.lower, stems)}) == len(stems):
        catalogues = stems
    unnamed = np.flatnonzero(pd.isna(names))
    names[unnamed] = records.labels(unnamed)
    members = np.full((len(grouping), len(catalogues)), None, object)
    rows = np.flatnonzero(records.usable & ~np.isin(grouping.of_row, [*outcome.errors]))
    members[grouping.of_row[rows], codes[rows]] = names[rows]
    headers = [IDENTIFIER + catalogue for catalogue in catalogues]
    return replace(outcome, inputs=inputs, members=pd.DataFrame(members, None, headers, "string"))
