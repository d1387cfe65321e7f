"""The formats. Each is a row here, and a module with `read(content, options) -> Sheet`."""

from typing import NamedTuple


class Format(NamedTuple):
    module: str  # loaded only when it is needed, so that the options can be listed without pandas
    telltale: bytes | str | None = None  # a pattern for the first bytes, or in the first lines
    extra: str | None = None  # what to install, where another library reads it


# The first whose telltale fits is taken, and otherwise "csv".
FORMATS = {
    "csv": Format("delimited"),
    "tsv": Format("delimited"),
    "xlsx": Format("xlsx", rb"PK\x03\x04", "excel"),
    "parquet": Format("parquet", rb"PAR1", "parquet"),
    "jsonl": Format("json_lines", r"\A\s*((```|//|#).*\n\s*)*(\[\s*)?\{"),
    # Bulletins in ISF are often saved from a web page.
    "quakeml": Format("quakeml", r"(?i)\A\s*<(?!html|!doctype html)"),
    "rtklib": Format(
        "rtklib", r"^ *%([ \t]*(GPST|UTC|JST)\W+(latitude|x-ecef|e-baseline)\(| program +: RTK)"
    ),
    "isf": Format("isf", r"(?i)^ *Date +Time +Err +RMS +Latitude|^DATA_TYPE +BULLETIN"),
    "nmea": Format("nmea", r"\$[A-Z]{2}(GGA|GNS|RMC|GST|GSV|GSA),"),
}
