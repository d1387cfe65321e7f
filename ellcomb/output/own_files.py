"""Tell the files that ellcomb wrote from all others, which it must never replace."""

import csv
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from ..base.errors import InputError

HEAD_BYTES = 65_536
LAYERS = ("ellipses", "points")
RESULT_COLUMNS = frozenset({"method", "n", "chi2", "dof"})
_OTHER_TABLES = (
    {"distance", "confidence", "significant"},
    {"label", "share", "residual", "pull", "kept"},
)
_SIGNATURES = {
    ".geojson": rb'\{"type": "FeatureCollection", "features": \[(\]|\{"type": "Feature", '
    rb'"geometry": (null, "properties": \{("group": .*?, )?"error": '
    rb'|\{"type": "Point", [^{}]*\}, "properties": \{"kind": "point", .*?"chi2": ))',
    ".html": rb'<!DOCTYPE html>.{0,1000}(<meta name="generator" content="ellcomb">'
    rb"|<title>Combined result</title>)",
    ".json": rb'\s*\{\s*"format": *"ellcomb calibration"',
}


def header_of(head: bytes) -> list[str]:
    """The names in the first line of a CSV file, from its first bytes."""
    lines = head[:HEAD_BYTES].decode("utf-8-sig", "replace").replace("\0", "").splitlines()
    return next(csv.reader(lines[:1]), [])


def is_ours(head: bytes, ending: str) -> bool:
    """Whether a text file that starts with these bytes is one of our outputs of this kind."""
    if ending == ".csv":
        names = set(header_of(head))
        return any(names >= columns for columns in (RESULT_COLUMNS, *_OTHER_TABLES))
    return bool(re.match(_SIGNATURES[ending], head[:HEAD_BYTES], re.DOTALL))


def tables_in(package: Path) -> dict[str, set[str]]:
    """The columns of each table that a GeoPackage lists, by the table's name in lower case."""
    query = "SELECT table_name, name FROM gpkg_contents, pragma_table_info(table_name)"
    tables: dict[str, set[str]] = {}
    address = f"{package.resolve().as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        rows: Iterable[tuple[str, str]] = database.execute(query)
        for table, column in rows:
            tables.setdefault(table.lower(), set()).add(column)
    return tables


def _check_geopackage(flag: str, path: Path) -> None:
    # SQLite keeps recent changes in these files, and would apply them to the file that we write.
    if any(Path(f"{path.resolve()}-{log}").exists() for log in ("wal", "journal")):
        raise InputError(
            f"{flag} {path} is open in another program, whose changes would be lost. "
            "Close it there, or give another name."
        )
    try:
        tables = tables_in(path)
    except sqlite3.Error:
        raise InputError(
            f"{flag} {path} exists and is no GeoPackage, so it would be lost. Give another name."
        ) from None
    for layer in LAYERS:
        if not tables.get(layer, RESULT_COLUMNS) >= RESULT_COLUMNS:
            raise InputError(
                f"{flag} {path} has a layer '{layer}' that is no result of ellcomb's, and would "
                "be lost. Rename that layer, or give another name."
            )


def refuse_to_replace(flag: str, path: Path) -> None:
    """Refuse a path that holds someone else's table, map or page. Pictures may be replaced."""
    ending = path.suffix.lower()
    if not (path.exists() and path.stat().st_size):
        return
    if ending == ".gpkg":
        _check_geopackage(flag, path)
    elif ending in (".csv", *_SIGNATURES):
        with path.open("rb") as file:
            if not is_ours(file.read(HEAD_BYTES), ending):
                raise InputError(
                    f"{flag} {path} exists and is no result of ellcomb's, so it would be lost. "
                    "Give another name, or delete that file first."
                )
