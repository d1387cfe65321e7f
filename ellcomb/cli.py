"""The command line. pandas and matplotlib load inside the commands, so that --help is quick."""

import io
import os
import shlex
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from . import __version__
from .core.errors import InputError
from .core.notes import Note
from .core.options import Option, checked, respelled
from .core.text import printable
from .fixes.options import CALIBRATING, FOR_TABLES
from .output.saving import check_target, write_whole
from .reading.options import READING, split_options

SOME_GROUPS_FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_OPTIONS = FOR_TABLES | CALIBRATING
_PICTURES, _TABLES = (".png", ".svg", ".pdf"), (".csv", ".geojson", ".gpkg")
_PATH = click.Path(path_type=Path, readable=False)


def _flag(name: str, value: str | None = None) -> str:
    return f"--{name.replace('_', '-')}" + (f" {shlex.quote(value)}" if value else "")


def with_flags(text: str) -> str:
    return respelled(text, _OPTIONS, _flag)


def _as_flag(option: Option) -> Any:
    typed = {"type": option.parse, "multiple": option.repeats, "metavar": "VALUE"}
    settings: dict[str, Any] = {"is_flag": True} if option.is_switch else typed
    return click.option(_flag(option.name), help=with_flags(option.described()), **settings)


def _takes(options: Iterable[Option], *others: Any) -> Callable[[Any], Any]:
    """Give a command these options as flags, after its `others`."""

    def decorated(command: Any) -> Any:
        for flag in reversed([*others, *(_as_flag(option) for option in options if option.parse)]):
            command = flag(command)
        return command

    return decorated


def _all_but(*names: str) -> list[Option]:
    return [option for option in FOR_TABLES.values() if option.name not in names]


def _path(flag: str, endings: str, description: str) -> Any:
    return click.option(flag, metavar=f"OUT.{endings}", type=_PATH, help=description)


_FILES = click.argument("files", nargs=-1, metavar="FILE...")
_JSON = click.option("--json", is_flag=True, help="Print JSON Lines at full precision.")
_EXAMPLE = click.option("--example", is_flag=True, help="Read the example day, with its truth.")
_RESULTS = (
    _FILES,
    _EXAMPLE,
    _JSON,
    _path("--plot", "png|svg|pdf", "Draw the fixes and the result."),
    _path("--output", "csv|geojson|gpkg", "Write the results to a file as well."),
    _path("--contributions", "csv", "Write each input's share, residual and pull."),
)


class _Program(click.Group):
    """Ends every fault that is not ours with one message and an exit status."""

    def main(self, *arguments: Any, **settings: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # for a console that lacks a letter
        return super().main(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            if sys.stdout is None:
                raise InputError("Standard output is closed. Leave it open, or send it to a file.")
            sys.exit(super().invoke(ctx))
        except KeyboardInterrupt:
            click.echo("\nStopped.", err=True)
            sys.exit(INTERRUPTED)
        except InputError as error:
            message = with_flags(str(error))
        except MemoryError:
            message = "There is too little memory. Split the input, or combine it with Dask."
        except OSError as error:
            # Python flushes once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                sys.exit(PIPE_CLOSED)
            message = str(error)
        click.echo(f"error: {printable(message)}", err=True)
        sys.exit(BAD_INPUT)


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return checked({name: value for name, value in flags.items() if value != ()}, _OPTIONS)


def _print(text: str, messages: Iterable[str] = ()) -> None:
    # In pieces: Python takes one long write to a closed pipe for a success.
    sys.stdout.writelines(text.splitlines(keepends=True))
    sys.stdout.flush()
    for message in messages:
        click.echo(message, err=True)


def _read(files: tuple[str, ...], example: bool, flags: dict[str, Any], **outputs: Any) -> Any:
    """The records and the checked options. Bad outputs are refused before any work is done."""
    from .fixes import example as day
    from .reading.sources import read_records

    if example == bool(files):
        raise InputError("Give one or more files, '-' for standard input, or else --example.")
    if example and flags["columns"]:
        raise InputError("The example's columns are known. Leave `columns` out.")
    if len(paths := [path.resolve() for path, _ in outputs.values() if path]) > len(set(paths)):
        raise InputError("Two outputs have one name, so one would be lost. Give each its own.")
    files, options = files or (str(day.PATH),), _given(flags)
    for flag, (path, endings) in outputs.items():
        if path:
            check_target(f"--{flag}", path, endings, [*files, flags.get("calibration") or ""])
    options = {"truth": day.TRUTH, "error_unit": "m"} | options if example else options
    return read_records(files, split_options(options)[0]), options


def _combine(
    compare: bool,
    files: tuple[str, ...],
    example: bool,
    json: bool,
    plot: Path | None,
    output: Path | None,
    contributions: Path | None,
    **flags: Any,
) -> int:
    from .fixes.running import run_groups
    from .fixes.scoring import states_a_truth
    from .output import display, geodataframes, geojson, tables

    outputs = {"plot": (plot, _PICTURES), "output": (output, _TABLES)}
    records, options = _read(
        files, example, flags, **outputs, contributions=(contributions, (".csv",))
    )
    kind = output.suffix.lower() if output else ".csv"
    if kind != ".csv" and records.frame != "geographic":
        raise InputError(
            f"{'GeoJSON' if kind == '.geojson' else 'A GeoPackage'} needs latitudes and "
            "longitudes, or a grid that `crs` names. Or give --output a .csv file."
        )
    if kind == ".gpkg":
        geodataframes.require_geopandas()
    outcome = run_groups(records, options, compare, states_a_truth(records)).reworded(with_flags)
    results = outcome.results()

    contents = {}
    if plot:
        from .drawing.groups import picture

        contents[plot] = picture(outcome, plot.suffix[1:].lower())
    if output and kind == ".gpkg":
        crs, level = outcome.sample.facts.get("crs"), outcome.sample.confidence
        contents[output] = geodataframes.as_geopackage(outcome.table(), crs, level)
    elif output:
        text = tables.as_csv(outcome.table()) if kind == ".csv" else geojson.as_geojson(outcome)
        contents[output] = text.encode()
    if contributions:
        contents[contributions] = tables.as_csv(outcome.contributions()).encode()
    for path, content in contents.items():
        write_whole(path, content)

    if json:
        text = tables.as_json_lines(results)
    else:
        table = display.as_text(display.summary(results, outcome.sample.fix))
        text = "\n".join(
            [table, "", display.caption(outcome.sample), *display.tallies(results), ""]
        )
    _print(text, display.messages(results))
    return SOME_GROUPS_FAILED if outcome.errors else 0


@click.group(
    cls=_Program,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="ellcomb", message="%(prog)s %(version)s")
def main() -> None:
    """Combine error ellipses whose correlations are unknown.

    \b
    Examples:
      ellcomb compare --example --plot day.png
      ellcomb combine fixes.csv --by target --output targets.geojson
      ellcomb difference march.csv june.csv --by pillar

    Results go to standard output, and notes to standard error. The exit status is 0 on success,
    1 if some groups failed, and 2 on bad input.
    """


@main.command()
@_takes(_all_but("methods"), *_RESULTS)
def combine(**flags: Any) -> int:
    """Combine the fixes in the files into one position for each group.

    A FILE is a table (CSV, TSV, xlsx, JSON Lines, Parquet), a map file (GeoJSON, GeoPackage,
    Shapefile, GPX), an RTKLIB solution, an NMEA, gpsd or GnssLogger log, or an ISF or QuakeML
    bulletin. '-' is standard input. Several files are pooled. 'inspect' shows how one is read.

    \b
    Examples:
      ellcomb combine fixes.csv
      ellcomb combine ellipses.xlsx --input-confidence 90% --by site --output sites.csv
      ellcomb combine day.pos --every 6h --dims 3 --json
      ellcomb combine bulletin.isf --robust --widen --contributions agencies.csv
      ellcomb combine day.pos --output-crs EPSG:25833 --output day.gpkg
      ellcomb combine day.pos --every 25min --truth 78.929557,11.865319
      ellcomb combine day.pos --every 25min --calibration cal.json
      ellcomb combine day.pos --method components --shared-fraction 0.6 --decay-time 30min \\
        --lasting-fraction 0.2
      ellcomb combine speeds.csv --columns value=speed,sigma=error --floor scatter
    """
    return _combine(False, **flags)


@main.command()
@_takes(_all_but("method"), *_RESULTS)
def compare(**flags: Any) -> int:
    """Show every method that applies, side by side.

    It reads what 'combine' reads. The method components joins when --shared-fraction is given.

    \b
    Examples:
      ellcomb compare --example --plot day.png
      ellcomb compare fixes.csv --shared-fraction 0.8 --output methods.csv
    """
    return _combine(True, **flags)


@main.command()
@_takes(
    CALIBRATING.values(),
    _FILES,
    _EXAMPLE,
    click.option("--json", is_flag=True, help="Print the calibration's file."),
    _path("--plot", "png|svg|pdf", "Draw claimed against real coverage."),
    _path("--output", "json", "Write the calibration, for 'combine --calibration'."),
)
def calibrate(
    files: tuple[str, ...], example: bool, json: bool, plot: Any, output: Any, **flags: Any
) -> int:
    """From fixes of a known point, find what makes a result hold the truth as often as it claims.

    Make the groups like those that you will combine later. 95% needs at least 20 of them.

    \b
    Examples:
      ellcomb calibrate --example --every 25min --plot coverage.png
      ellcomb calibrate *.pos --truth 78.929557,11.865319 --every 25min --holdout file
      ellcomb calibrate rests.csv --by bout --output cal.json
    """
    from dataclasses import replace

    from .fixes.fit_calibration import calibrate_records

    outputs = {"plot": (plot, _PICTURES), "output": (output, (".json",))}
    found = calibrate_records(*_read(files, example, flags, **outputs))
    if plot:
        from .drawing.groups import as_file

        write_whole(plot, as_file(found.plot().figure, plot.suffix[1:].lower()))
    if output:
        found.save(output)
    text = found.as_json() if json else f"{replace(found, notes=[])}\n"
    _print(text, [f"note: {printable(with_flags(note))}" for note in found.notes])
    return 0


@main.command()
@_takes(READING.values(), _FILES, _EXAMPLE, _JSON)
def inspect(files: tuple[str, ...], example: bool, json: bool, **flags: Any) -> int:
    """Show how the files are read, and their first fixes. Nothing is combined.

    Each column's role, unit and level is marked as coming from the file, its format, an option or
    an assumption. Sigmas are one standard deviation.

    \b
    Examples:
      ellcomb inspect fixes.csv
      ellcomb inspect tag.csv --assume-sigma 30 --where 'class != B'
    """
    from .reading.account import inspection

    records, _ = _read(files, example, flags)
    notes = [
        *records.notes,
        *records.notes_for_rows(records.remarks),
        *records.notes_for_rows(records.faults),
    ]
    notes = [Note(note.code, with_flags(note)) for note in notes]
    _print(inspection(records, notes, json), [f"note: {printable(note)}" for note in notes])
    return 0


@main.command()
@_takes(
    _all_but("methods", "truth", "output_crs"),
    click.argument("files", nargs=2, metavar="BEFORE AFTER"),
    _JSON,
    _path("--plot", "png|svg|pdf", "Draw the results before and after."),
    _path("--output", "csv", "Write the differences to a file as well."),
)
def difference(files: tuple[str, str], json: bool, plot: Any, output: Any, **flags: Any) -> int:
    """Combine each file, and tell how far each group that both have has moved.

    \b
    Examples:
      ellcomb difference monday.pos friday.pos --calibration cal.json
      ellcomb difference march.csv june.csv --by pillar --output moved.csv
    """
    from .fixes import differences
    from .fixes.running import run_groups
    from .output import display, tables

    outputs = {"plot": (plot, _PICTURES), "output": (output, (".csv",))}
    read = [_read((file,), False, flags, **outputs) for file in files]
    before, after = (run_groups(*each).reworded(with_flags) for each in read)
    differences.check_units(before.sample.fix, after.sample.fix)
    level, unit = before.sample.confidence, before.sample.fix.unit
    keys, found = differences.between_tables(before.table(), after.table(), level)
    rows = differences.as_objects(keys, found)
    if plot:
        from .drawing.groups import as_file, draw_groups, groups_of

        groups = groups_of(before, "before") + groups_of(after, "after")
        write_whole(plot, as_file(draw_groups(groups, level), plot.suffix[1:].lower()))
    if output:
        write_whole(output, tables.as_csv(differences.table_of(keys, found)).encode())
    text = f"{display.as_text(differences.summary(rows))}\n\n{differences.caption(level, unit)}\n"
    said = [
        f"{printable(file)}: {message}"
        for file, outcome in zip(files, (before, after), strict=True)
        for message in display.messages(outcome.results())
    ]
    _print(
        tables.as_json_lines(rows) if json else text, [*said, *(f"note: {n}" for n in found.notes)]
    )
    return SOME_GROUPS_FAILED if before.errors or after.errors else 0
