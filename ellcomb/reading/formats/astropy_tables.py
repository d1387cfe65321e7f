"""FITS, VOTable and ECSV, and tables in memory, through astropy. Units go into the names."""

import io
import re
import warnings

import numpy as np
import pandas as pd
from astropy.io import fits, votable
from astropy.table import Table, represent_mixins_as_columns
from astropy.utils.exceptions import AstropyWarning

from ...base.errors import InputError
from ..columns import parts_of, quoted_names
from ..content import Content
from ..limits import check_shape
from ..options import ReadSettings
from ..sheet import Sheet, distinct_names
from . import FORMATS
from .header_and_rows import serves_as_header


def _names(table: Table) -> dict[str, str]:
    """Each column that has one value a row, with its name as a header would give it."""
    units = {column.name: str(column.unit or "") for column in table.itercols() if column.ndim == 1}
    return {
        name: f"{name} ({unit})" if unit.strip("-") and unit != parts_of(name)[1] else name
        for name, unit in units.items()
    }


def as_frame(table: Table) -> pd.DataFrame:
    table = Table(represent_mixins_as_columns(table), copy=False)
    check_shape(len(table), len(table.columns))
    names = _names(table)
    frame = table[[*names]].to_pandas(index=False)
    for name in names:
        if table[name].dtype.kind == "S":
            frame[name] = np.strings.decode(np.ma.filled(table[name].data, b""), "utf-8", "replace")
    return frame.set_axis(distinct_names(names.values()), axis="columns")


def _tables(content: Content) -> list[tuple[str, Table]]:
    """The file's tables with their names."""
    if content.matches(FORMATS["fits"].signature):
        parts = fits.open(io.BytesIO(content.data))
        tables = (part for part in parts if isinstance(part, fits.BinTableHDU | fits.TableHDU))
        return [(part.name, Table.read(part, unit_parse_strict="silent")) for part in tables]
    if not content.text.lstrip().startswith("<"):
        return [("", Table.read(content.text.split("\n"), format="ascii.ecsv"))]
    # astropy would open whatever file or address a stream points to.
    if re.search(
        r"<!ENTITY|<!ATTLIST|<(\w+:)?STREAM\b(?:[^>\"']|\"[^\"]*\"|'[^']*')*?href", content.text
    ):
        raise InputError("It links to data elsewhere, or declares entities. Give one with neither.")
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", content.text).lstrip()  # It is UTF-8 from here on.
    found = votable.parse(io.BytesIO(text.encode()), verify="ignore").iter_tables()
    return [(each.name or "", each.to_table(use_names_over_ids=True)) for each in found]


def read(content: Content, options: ReadSettings) -> Sheet:
    with warnings.catch_warnings(action="ignore", category=AstropyWarning):
        found = _tables(content)
        titles = distinct_names(title or str(number) for number, (title, _) in enumerate(found, 1))
        tables = dict(zip(titles, (table for _, table in found), strict=True))
        chosen = [title for title in tables if options.sheet in (None, title)]
        if not chosen:
            remedy = (
                f"Give `sheet` one of {quoted_names(tables)}." if tables else "Give a catalogue."
            )
            raise InputError(f"It holds no such table. {remedy}")
        serving = [
            title
            for title in chosen
            if serves_as_header([*_names(tables[title]).values()], options)
        ]
        if serving[1:]:
            raise InputError(
                f"The tables {quoted_names(serving)} each hold positions. "
                "Give `sheet` the one to read."
            )
        frame = as_frame(tables[(serving or chosen)[0]])
    return Sheet(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), "row")
