"""The command line. pandas and matplotlib load inside the commands, so that --help is quick."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import __version__
from ..base.errors import InputError
from ..base.files import write_whole
from ..base.notes import Note
from ..base.options import Option, Values, only, validate_options
from ..base.text import printable
from ..output import display
from ..output.saving import check_target
from ..reading.options import READING
from ..tables.options import BUDGETING, CALIBRATING, FOR_TABLES, TableSettings, parse_table_settings
from .delivery import SOME_GROUPS_FAILED, deliver, first_rows, print_out, remarks_on
from .flags import OPTIONS, Decorator, Program, with_flags, with_options

if TYPE_CHECKING:
    from ..reading.records import Records

_PICTURES, _TABLES = (".png", ".svg", ".pdf"), (".csv", ".geojson", ".gpkg", ".html")
_HELP = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
_PATH = click.Path(path_type=Path, readable=False)


def _all_but(*names: str) -> list[Option]:
    return [option for option in FOR_TABLES.values() if option.name not in names]


def _path(flag: str, endings: str, description: str) -> Decorator:
    return click.option(flag, metavar=f"OUT.{endings}", type=_PATH, help=description)


_FILES = click.argument("files", nargs=-1, metavar="FILE...")
_JSON = click.option("--json", is_flag=True, help="Print JSON Lines at full precision.")
_EXAMPLE = click.option("--example", is_flag=True, help="Read the example day, with its truth.")
_ALL_NOTES = click.option("--all-notes", is_flag=True, help="Show every note, and not only three.")
_RESULTS = (
    _FILES,
    _EXAMPLE,
    _JSON,
    _ALL_NOTES,
    _path("--plot", "png|svg|pdf", "Draw the fixes and the result."),
    _path("--output", "csv|geojson|gpkg|html", "Write the results, or a report, to a file too."),
    _path("--contributions", "csv", "Write each input's share and residual, or its d and U(d)."),
)


def _settings(flags: Values, compare: bool = False) -> TableSettings:
    """The one place where a command's options are checked."""
    given = {name: value for name, value in flags.items() if name in OPTIONS and value != ()}
    if flags.get("example"):
        from ..tables.example import TRUTH

        if flags["columns"]:
            raise InputError("The example's columns are known. Leave `columns` out.")
        given |= {"error_unit": given["error_unit"] or "m", "truth": given.get("truth") or TRUTH}
    return parse_table_settings(validate_options(given, OPTIONS), compare)


def _check_outputs(flags: Values, endings: Sequence[str]) -> None:
    """Refuse a bad output before any work is done. `endings` are those that --output takes."""
    kinds = {"plot": _PICTURES, "output": tuple(endings), "contributions": (".csv",)}
    paths = {flag: flags[flag] for flag in kinds if flags.get(flag)}
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("Two outputs have one name, so one would be lost. Give each its own.")
    inputs = [*flags["files"], *(value for value in flags.values() if isinstance(value, str))]
    for flag, path in paths.items():
        check_target(f"--{flag}", path, kinds[flag], inputs)


def _read(files: Sequence[str], example: bool, settings: TableSettings) -> "Records":
    from ..reading.sources import read_records
    from ..tables.example import PATH

    if example == bool(files):
        raise InputError("Give one or more files, '-' for standard input, or else --example.")
    return read_records(files or [PATH], settings.reading)


def _combine(flags: Values, compare: bool) -> int:
    from ..output.files import check_ending
    from ..reading.account import reading_of
    from ..tables.running import combine_records, scored_if_stated

    settings = _settings(flags, compare)
    _check_outputs(flags, _TABLES)
    records = _read(flags["files"], flags["example"], settings)
    if flags["output"]:
        check_ending(flags["output"].suffix.lower(), on_earth=records.frame == "geographic")
    outcome = combine_records(records, scored_if_stated(records, settings))
    return deliver(outcome, flags, lambda: repr(reading_of(records, outcome.left_out)))


@click.group(cls=Program, context_settings=_HELP)
@click.version_option(__version__, prog_name="ellcomb", message="%(prog)s %(version)s")
def main() -> None:
    """Combine error ellipses whose correlations are unknown.

    \b
    Examples:
      ellcomb compare --example --plot day.png
      ellcomb combine fixes.csv --by target --output targets.geojson
      ellcomb difference march.csv june.csv --by pillar

    Results go to standard output, and the three most serious notes to standard error. The exit
    status is 0 on success, 1 if some groups failed, and 2 on bad input.
    """


@main.command()
@with_options(_all_but("methods"), *_RESULTS)
def combine(**flags: Any) -> int:
    """Combine the fixes in the files into one position for each group.

    A FILE is a table (CSV, TSV, xlsx, JSON Lines, Parquet, FITS, VOTable, ECSV), a map file
    (GeoJSON, GeoPackage, Shapefile, GPX), an RTKLIB solution, an NMEA, gpsd or GnssLogger log, or
    an ISF or QuakeML bulletin. '-' is standard input. Several files are pooled. 'inspect' shows how
    one is read.

    \b
    Examples:
      ellcomb combine fixes.csv
      ellcomb combine ellipses.xlsx --input-confidence 90% --by site --output sites.csv
      ellcomb combine sightings.csv --associate --plot map.png --contributions members.csv
      ellcomb combine xray.csv optical.csv --associate --one-per file --output matches.csv
      ellcomb combine day.pos --every 6h --dims 3 --json
      ellcomb combine day.pos --dims 3 --output report.html
      ellcomb combine bulletin.isf --robust --widen --contributions agencies.csv
      ellcomb combine day.pos --output-crs EPSG:25833 --output day.gpkg
      ellcomb combine day.pos --every 25min --truth 78.929557,11.865319
      ellcomb combine day.pos --every 25min --calibration cal.json
      ellcomb combine day.pos --method components --shared-fraction 0.6 --decay-time 30min \\
        --lasting-fraction 0.2
      ellcomb combine runs.csv --columns sigma=stat,shared_sigma=syst --instrument rig
      ellcomb combine speeds.csv --columns value=speed,sigma=error --floor scatter
    """
    return _combine(flags, compare=False)


@main.command()
@with_options(_all_but("method"), *_RESULTS)
def compare(**flags: Any) -> int:
    """Show every method that applies, side by side.

    It reads what 'combine' reads. The method components joins when --shared-fraction is given.

    \b
    Examples:
      ellcomb compare --example --plot day.png
      ellcomb compare fixes.csv --shared-fraction 0.8 --output methods.csv
    """
    return _combine(flags, compare=True)


@main.command()
@with_options(
    CALIBRATING.values(),
    _FILES,
    _EXAMPLE,
    click.option("--json", is_flag=True, help="Print the calibration's file."),
    _ALL_NOTES,
    _path("--plot", "png|svg|pdf", "Draw claimed against real coverage."),
    _path("--output", "json", "Write the calibration, for 'combine --calibration'."),
)
def calibrate(**flags: Any) -> int:
    """From fixes of a known point, find what makes a result hold the truth as often as it claims.

    Make the groups like those that you will combine later. 95% needs at least 20 of them.

    \b
    Examples:
      ellcomb calibrate --example --every 25min --plot coverage.png
      ellcomb calibrate *.pos --truth 78.929557,11.865319 --every 25min --holdout file
      ellcomb calibrate rests.csv --by bout --output cal.json
    """
    from ..tasks.calibration import calibrate_records

    settings = _settings(flags)
    _check_outputs(flags, [".json"])
    found = calibrate_records(_read(flags["files"], flags["example"], settings), settings)
    if plot := flags["plot"]:
        from ..drawing.groups import as_file

        figure = found.plot().figure
        write_whole(plot, as_file(figure, plot.suffix[1:].lower()))  # type: ignore[arg-type]
    if flags["output"]:
        found.save(flags["output"])
    text = found.as_json() if flags["json"] else f"{replace(found, notes=[])}\n"
    print_out(text, remarks_on([], found.notes, flags["all_notes"]))
    return 0


@main.command()
@with_options(
    BUDGETING.values(),
    click.argument("files", nargs=1, metavar="FILE", callback=lambda *given: [given[-1]]),
    _JSON,
    _ALL_NOTES,
    _path("--plot", "png|svg|pdf", "Draw the measurements, the result and each source's part."),
    _path("--output", "csv|html", "Write the result, or a report, to a file as well."),
    _RESULTS[-1],
)
def budget(**flags: Any) -> int:
    """Combine measurements of one quantity from their error budget, in CSV or Excel.

    It has a row for each measurement: a label, 'value', perhaps 'instrument', and a one-sigma
    error for each source. A row 'correlation' gives each source's coefficient: a number, a range
    such as 0.5:1, or ? for 0:1. A row 'correlation within' overrides it inside one instrument.
    The table may be transposed, its names may state units and levels, and its cells may be written
    as papers print them. With any range, the result is the worst case. One that fails its own test
    is scaled as the Particle Data Group does, unless you give --no-widen.

    \b
    Examples:
      ellcomb budget budget.csv --plot budget.png
      ellcomb budget budget.xlsx --output report.html
    """
    from ..tasks.budgets import answer

    _check_outputs(flags, [".csv", ".html"])
    outcome, reading = answer(flags["files"][0], only(flags, BUDGETING))
    return deliver(outcome, flags, lambda: reading)


@main.command()
@with_options(READING.values(), _FILES, _EXAMPLE, _JSON)
def inspect(**flags: Any) -> int:
    """Show how the files are read, and their first fixes. Nothing is combined.

    Each column's role, unit and level is marked as coming from the file, its format, an option or
    an assumption. Sigmas are one standard deviation. Every note is shown.

    \b
    Examples:
      ellcomb inspect fixes.csv
      ellcomb inspect tag.csv --assume-sigma 30 --where 'class != B'
    """
    from ..reading.account import inspection

    records = _read(flags["files"], flags["example"], _settings(flags))
    notes = [*records.notes, *records.notes_for_rows(records.remarks | records.faults)]
    notes = [Note(note.code, with_flags(note)) for note in notes]
    print_out(inspection(records, notes, flags["json"]), remarks_on([], notes, all_notes=True))
    return 0


@main.command()
@with_options(
    _all_but("methods", "truth", "output_crs", "associate", "one_per"),
    click.argument("files", nargs=-1, metavar="FIRST LATER..."),
    _JSON,
    _ALL_NOTES,
    _path("--plot", "png|svg|pdf", "Draw the results of every epoch."),
    _path("--output", "csv", "Write the differences to a file as well."),
)
def difference(**flags: Any) -> int:
    """Combine each file, and tell how far each group has moved since the first.

    With three files or more, one test of all the epochs also tells whether it moved at all.

    \b
    Examples:
      ellcomb difference monday.pos friday.pos --calibration cal.json
      ellcomb difference march.csv june.csv september.csv --by pillar --output moved.csv
    """
    from ..output import tables
    from ..tables.running import combine_records
    from ..tasks import differences, epochs

    settings, files = _settings(flags), flags["files"]
    if len(files) < 2:
        raise InputError("A difference needs two files or more. Give the first epoch's first.")
    _check_outputs(flags, [".csv"])
    read = [_read([file], False, settings) for file in files]
    outcomes = [combine_records(records, settings).reworded(with_flags) for records in read]
    level = settings.confidence
    found = epochs.against_the_first(files, [outcome.table() for outcome in outcomes], level)
    if plot := flags["plot"]:
        from ..drawing.groups import as_file, draw_groups, groups_of

        names = [printable(Path(file).name) for file in files] if files[2:] else ["before", "after"]
        groups = [group for own in map(groups_of, outcomes, names) for group in own]
        write_whole(plot, as_file(draw_groups(groups, level), plot.suffix[1:].lower()))
    if output := flags["output"]:
        write_whole(output, tables.as_csv(found.table).encode())
    if flags["json"]:
        text = tables.as_json_lines(found.rows)
    else:
        shown, on_the_rest = first_rows(found.rows, output)
        blocks = [differences.summary(shown), *([epochs.tests_shown(shown)] if files[2:] else [])]
        lines = [differences.caption(level, found.unit, several=len(files) > 2), *on_the_rest]
        lines += [epochs.tally(found.rows)] * bool(on_the_rest)
        text = "\n".join([*(f"{display.as_text(table)}\n" for table in blocks), *lines, ""])
    results = [
        result | {"group": ": ".join(filter(None, [file, result.get("group")]))}
        for file, outcome in zip(files, outcomes, strict=True)
        for result in outcome.results()
    ]
    print_out(text, remarks_on(results, found.notes, flags["all_notes"]))
    return SOME_GROUPS_FAILED if any(outcome.errors for outcome in outcomes) else 0
